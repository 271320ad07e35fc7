//! Names the classic bug behind a failure.
//!
//! **Invariant:** a hint says only what the steps, the values and the source show. Where one of
//! those is needed and missing, or a correct monitor could have taken the same steps, there is none.

mod history;
mod locks;
mod predicate;
mod signals;
mod stale;
mod wait_site;
mod wakeups;

use super::FailureKind;
use super::standstill::Standstill;
use crate::story::Story;
use history::History;

/// The most telling kind of deadlock, and the hints.
pub(super) fn for_deadlock(story: &Story, end: &Standstill<'_>) -> (FailureKind, Vec<String>) {
    let history = History::of(story);
    let (is_lockout, locks) = locks::hints(&history, end);
    let (is_lost, signals) = signals::hints(&history, end);
    let kind = if is_lockout {
        FailureKind::Lockout
    } else if is_lost {
        FailureKind::LostSignal
    } else {
        FailureKind::Deadlock
    };
    let mut hints = [locks, signals].concat();
    if hints.is_empty() {
        hints.extend(wakeups::undone(&history));
    }
    (kind, hints)
}

/// The story ends with the panic.
pub(super) fn for_panic(story: &Story) -> Option<String> {
    let history = History::of(story);
    wakeups::undone(&history)
        .or_else(|| wakeups::before_panic(&history))
        .or_else(|| stale::hint(&history))
}
