//! Names the classic bug behind a failure.
//!
//! **Invariant:** a hint says only what the steps, the values and the source show. Where one of
//! those is needed and missing, or a correct monitor could have taken the same steps, there is none.

mod history;
mod locks;
mod predicate;
mod signals;
mod stale;
mod starvation;
mod tasks;
mod wait_site;
mod wakeups;

use super::FailureKind;
use super::endless::last_block;
use super::standstill::Standstill;
use crate::story::{Cycle, Story};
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
    if hints.is_empty() {
        hints.extend(tasks::not_undone(&history));
    }
    (kind, hints)
}

/// At most one for each starving thread.
pub(super) fn for_starvation(story: &Story, cycle: &Cycle) -> Vec<String> {
    let history = History::of(story);
    let waits = cycle
        .starving
        .iter()
        .filter_map(|&thread| last_block(story, thread));
    waits
        .filter_map(|wait| starvation::hint(&history, wait, cycle.from..history.end()))
        .collect()
}

/// The story ends with the panic.
pub(super) fn for_panic(story: &Story) -> Option<String> {
    let history = History::of(story);
    wakeups::undone(&history)
        .or_else(|| wakeups::before_panic(&history))
        .or_else(|| stale::hint(&history))
        .or_else(|| tasks::not_undone(&history))
}
