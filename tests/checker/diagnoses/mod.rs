//! Classic bugs, each with the one hint that it must get, and failures that must get none.

mod absent;
mod locks;
mod signals;
mod stale;
mod starvation;
mod wakeups;

use crate::support::watchdog;
use monitor_dsl::check::{Explorer, Failure, FailureKind, thread};

/// Runs each of `bodies` on a thread of its own, from "thread 1" on.
pub fn together(bodies: &[&(dyn Fn() + Sync)]) {
    thread::scope(|scope| {
        for body in bodies {
            scope.spawn(body);
        }
    });
}

/// The paragraphs between the story and the replay string.
pub fn hints(failure: &Failure) -> Vec<String> {
    let text = failure.to_string();
    let paragraphs = text[failure.message().len()..].split("\n\n");
    let others = [" ", "These steps", "Found in", "To run it"];
    let is_hint = |text: &&str| !text.is_empty() && !others.iter().any(|it| text.starts_with(it));
    paragraphs.filter(is_hint).map(str::to_owned).collect()
}

/// Asserts that there is one hint, which starts with the first phrase and has the others. With no
/// phrases, there must be no hint.
#[track_caller]
fn diagnose(kind: FailureKind, phrases: &[&str], scenario: fn()) -> Failure {
    diagnose_with(Explorer::new(), kind, phrases, scenario)
}

#[track_caller]
fn diagnose_with(
    explorer: Explorer,
    kind: FailureKind,
    phrases: &[&str],
    scenario: fn(),
) -> Failure {
    let failure = watchdog(move || explorer.explore(scenario)).unwrap_err();
    let hints = hints(&failure);
    let is_right = match (hints.as_slice(), phrases) {
        ([], []) => true,
        ([hint], [name, rest @ ..]) => {
            hint.starts_with(name) && rest.iter().all(|it| hint.contains(it))
        }
        _ => false,
    };
    assert!(is_right, "expected {phrases:?} in:\n{failure}");
    assert_eq!(failure.kind(), kind, "{failure}");
    failure
}
