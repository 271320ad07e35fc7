//! Waits and signals in the form that both `Inside`'s methods and the macro's expansion use.
//!
//! A wait or a Hoare signal takes two steps. The first turns `&Condition`, which borrows the
//! state, into a target that borrows nothing; the second takes `&mut Inside`.

use super::{Condition, Discipline, Hoare, Inside, Priority, Rules, is_checked};
use crate::monitor::algorithm::{Queue, RawMonitor, Signal, Wait, reports};
use crate::observe::{ConditionName, Kind, Label, QueueChange, Reach, thread_key};
use std::panic::Location;
use std::sync::Arc;
use std::time::Instant;

/// How a timed wait ended. Either way the thread is inside the monitor again.
///
/// ```
/// use monitor_runtime::{Condition, Monitor};
/// use std::time::Duration;
///
/// let bell: Monitor<_> = Monitor::new(Condition::new());
/// let result = bell.enter(|inside| inside.wait_timeout(|bell| bell, Duration::from_millis(1)));
/// assert!(result.timed_out());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitResult {
    pub(super) timed_out: bool,
}

impl WaitResult {
    /// Whether the time ran out. If so, the wait has consumed no signal.
    pub fn timed_out(self) -> bool {
        self.timed_out
    }
}

/// A condition that is about to be waited on. No signal on it may come between the two steps.
#[derive(Debug)]
pub struct WaitTarget {
    pub(super) queue: Arc<Queue>,
    pub(super) name: ConditionName,
}

impl WaitTarget {
    /// The first step of a wait.
    #[inline]
    pub fn new(condition: &Condition, label: Label) -> Self {
        std::hint::cold_path();
        let queue = condition.queue_to_join();
        let name = condition.name(label);
        Self { queue, name }
    }

    /// Out of line, so that a procedure stays small enough to be inlined.
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn wait(
        self,
        raw: &RawMonitor,
        monitor: &'static str,
        priority: impl Priority,
        deadline: Option<Instant>,
    ) -> bool {
        raw.wait_on(&Wait {
            monitor,
            queue: &self.queue,
            condition: self.name,
            rank: priority.rank(),
            deadline,
            site: Location::caller(),
        })
    }
}

/// A condition that is about to be signalled.
#[derive(Debug)]
pub struct SignalTarget {
    pub(super) queue: Option<Arc<Queue>>,
    pub(super) name: ConditionName,
}

impl SignalTarget {
    /// The first step of a Hoare signal.
    #[inline]
    pub fn new(condition: &Condition, label: Label) -> Self {
        #[cold]
        #[inline(never)]
        fn share_queue(condition: &Condition) -> Option<Arc<Queue>> {
            condition.queue_to_signal().cloned()
        }

        let queue = condition
            .may_have_waiters()
            .then(|| share_queue(condition))
            .flatten();
        let name = condition.name(label);
        Self { queue, name }
    }

    /// Whether the signal will hand the monitor over.
    #[inline]
    pub fn has_waiters(&self) -> bool {
        self.queue.is_some()
    }
}

/// Leaves the monitor, waits on `target`, and resumes inside.
#[expect(
    clippy::inline_always,
    reason = "a call would keep the visit in memory on every path"
)]
#[inline(always)]
#[track_caller]
pub fn wait<S, R: Rules<S>>(
    inside: &mut Inside<'_, S, R>,
    target: WaitTarget,
    priority: impl Priority,
    deadline: Option<Instant>,
) -> WaitResult {
    if !prepare_to_wait(inside, &target) {
        return WaitResult { timed_out: false };
    }
    let joins = || QueueChange::Joins(priority.rank().key(), thread_key());
    inside.note_suspension(|| Some((&target.queue, joins())), deadline);
    let timed_out = !target.wait(inside.lend().raw(), R::NAME, priority, deadline);
    WaitResult { timed_out }
}

/// Returns `false` if the state has changed meanwhile, so that a Mesa waiter must test it again.
#[inline]
#[track_caller]
pub(super) fn prepare_to_wait<S, R: Rules<S>>(
    inside: &mut Inside<'_, S, R>,
    target: &WaitTarget,
) -> bool {
    if inside.review_as(R::Discipline::KIND == Kind::Mesa, Some(&target.queue)) {
        return false;
    }
    if is_checked::<S, R>() {
        let _counted = target.queue.count_one_more();
        inside.check_invariant("when a procedure waits");
    }
    true
}

/// A Hoare signal or broadcast.
#[inline]
#[track_caller]
pub fn signal_and_wait<S, R: Rules<S, Discipline = Hoare>>(
    inside: &mut Inside<'_, S, R>,
    target: SignalTarget,
    reach: Reach,
) {
    hand_over(inside, target, reach);
}

#[inline]
#[track_caller]
pub(super) fn hand_over<S, R: Rules<S>>(
    inside: &mut Inside<'_, S, R>,
    target: SignalTarget,
    reach: Reach,
) {
    if let Some(queue) = target.queue {
        std::hint::cold_path();
        inside.check_invariant("when a signal hands the monitor over");
        let change = match reach {
            Reach::First => QueueChange::LosesFirst,
            Reach::All => QueueChange::LosesAll,
        };
        inside.note_suspension(|| Some((&queue, change)), None);
        let signal = signal(&queue, target.name, reach);
        inside.lend().raw().signal_and_give_way(R::NAME, &signal);
    } else {
        inside.note_fields();
        reports::signalling_nobody(target.name, reach);
    }
}

/// A Mesa signal or broadcast. It gives up nothing, so other borrows of the state may span it.
#[inline]
#[track_caller]
pub fn signal_and_continue(condition: &Condition, label: Label, reach: Reach) {
    signal_and_go_on(condition, label, reach, Kind::Mesa);
}

/// A no-barging signal or broadcast. It gives up nothing either.
#[inline]
#[track_caller]
pub fn signal_and_promote(condition: &Condition, label: Label, reach: Reach) {
    signal_and_go_on(condition, label, reach, Kind::NoBarging);
}

/// A signal or broadcast that takes effect when this thread leaves the monitor.
#[inline]
#[track_caller]
pub fn signal_and_exit(condition: &Condition, label: Label, reach: Reach) {
    signal_and_go_on(condition, label, reach, Kind::SignalAndExit);
}

#[inline]
#[track_caller]
fn signal_and_go_on(condition: &Condition, label: Label, reach: Reach, kind: Kind) {
    // The label comes apart to travel in registers. Whole, it would be written to the stack even
    // for a signal that finds nobody.
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn send(
        condition: &Condition,
        field: &'static str,
        index: Option<usize>,
        reach: Reach,
        kind: Kind,
    ) {
        let name = condition.name(Label { field, index });
        match condition.queue_to_signal() {
            Some(queue) => RawMonitor::signal_and_go_on(&signal(queue, name, reach), kind),
            None => reports::signalling_nobody(name, reach),
        }
    }

    if condition.may_have_waiters() {
        send(condition, label.field, label.index, reach, kind);
    } else {
        reports::signalling_nobody(condition.name(label), reach);
    }
}

#[inline]
#[track_caller]
fn signal(queue: &Queue, condition: ConditionName, reach: Reach) -> Signal<'_> {
    Signal {
        queue,
        condition,
        reach,
        site: Location::caller(),
    }
}
