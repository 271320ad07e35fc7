//! Keeping the monitor over several calls: each call of a thread with a hold ends by reserving the
//! monitor for the next. Waits and signals give it up as ever.

use super::alerts::HOLDS;
use super::reports::Visit;
use super::{Door, RawMonitor, Ticket, guards};
use crate::observe::thread_serial;

/// Tells one hold of a monitor from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct HoldNumber(u64);

/// The holds of the thread on which an async call gave up the monitor.
pub(crate) struct SuspendedHolds {
    latest: HoldNumber,
    thread: u64,
}

#[derive(Default)]
pub(super) struct Holds {
    all: Vec<Record>,
    taken: u64,
}

struct Record {
    number: HoldNumber,
    thread: u64,
    /// How many excursions of its thread began after it, and have not ended. Calls made on those
    /// are not its own.
    suspensions: usize,
}

impl Door<'_> {
    /// Waits for the entry, as a procedure does, and leaves the monitor reserved.
    #[track_caller]
    pub(crate) fn begin_hold(self) -> HoldNumber {
        let (raw, _visit) = (self.raw, Visit::entering(self, "hold"));
        raw.begin_visit(self.name, "hold");
        let mut holds = raw.annex().holds.borrow_mut();
        holds.taken += 1;
        let number = HoldNumber(holds.taken);
        holds.all.push(Record {
            number,
            thread: thread_serial(),
            suspensions: 0,
        });
        drop(holds);
        raw.alerts.set(HOLDS, true);
        raw.end_visit();
        number
    }

    /// Whether the monitor is free for others once this hold ends.
    pub(crate) fn is_last_hold(self, number: HoldNumber) -> bool {
        let raw = self.raw;
        raw.is_between_held_calls() && raw.is_in_force(number) && raw.holds_in_force() == 1
    }

    /// Releases the monitor, unless another hold or a call in progress still needs it.
    #[track_caller]
    pub(crate) fn end_hold(self, number: HoldNumber, has_failed: bool) {
        let raw = self.raw;
        let _visit = Visit::begin(self, "hold");
        let is_reserved = raw.reservation_of_this_thread().is_some();
        if is_reserved && raw.is_in_force(number) {
            raw.become_owner();
            raw.remove_hold(number);
            if has_failed && self.poisons {
                raw.poison("hold");
            }
            raw.end_visit();
        } else if is_reserved || raw.is_owned_by_this_thread() {
            // A procedure was given the hold, and drops it inside or on an excursion.
            raw.remove_hold(number);
        } else {
            raw.regain();
            raw.remove_hold(number);
            raw.end_visit();
        }
    }
}

impl RawMonitor {
    /// For the owner: whether it keeps the monitor when its call ends.
    #[inline]
    pub(crate) fn is_kept(&self) -> bool {
        self.alerts.any(HOLDS) && self.holds_in_force() > 0
    }

    pub(super) fn is_between_held_calls(&self) -> bool {
        let is_for_this_code = |ticket: Ticket| ticket.depth >= guards::evaluation_depth();
        self.reservation_of_this_thread()
            .is_some_and(is_for_this_code)
            && self.is_kept()
    }

    #[cold]
    #[inline(never)]
    fn holds_in_force(&self) -> usize {
        let (holds, thread) = (self.annex().holds.borrow(), thread_serial());
        let is_in_force = |hold: &&Record| hold.thread == thread && hold.suspensions == 0;
        holds.all.iter().filter(is_in_force).count()
    }

    fn is_in_force(&self, number: HoldNumber) -> bool {
        let holds = self.annex().holds.borrow();
        (holds.all.iter()).any(|hold| hold.number == number && hold.suspensions == 0)
    }

    fn remove_hold(&self, number: HoldNumber) {
        let mut holds = self.annex().holds.borrow_mut();
        holds.all.retain(|hold| hold.number != number);
        self.alerts.set(HOLDS, !holds.all.is_empty());
    }

    /// For the owner, before an excursion. Returns the latest hold that there is.
    pub(super) fn suspend_holds(&self) -> Option<HoldNumber> {
        let latest =
            (self.alerts.any(HOLDS)).then(|| HoldNumber(self.annex().holds.borrow().taken));
        self.count_suspensions(latest, thread_serial, |count| count + 1);
        latest
    }

    /// For the owner, after that excursion.
    pub(super) fn resume_holds(&self, latest: Option<HoldNumber>) {
        self.count_suspensions(latest, thread_serial, |count| count - 1);
    }

    /// For the owner, before an async call gives up the monitor. The thread then runs other tasks,
    /// and a call of theirs that kept the monitor would also keep back this one's wake-up.
    #[inline]
    pub(crate) fn suspend_holds_for_task(&self) -> Option<SuspendedHolds> {
        let (latest, thread) = (self.suspend_holds()?, thread_serial());
        Some(SuspendedHolds { latest, thread })
    }

    /// For the owner, on whatever thread that call has come back.
    pub(crate) fn resume_holds_for_task(&self, holds: &SuspendedHolds) {
        self.count_suspensions(Some(holds.latest), || holds.thread, |count| count - 1);
    }

    fn count_suspensions(
        &self,
        latest: Option<HoldNumber>,
        thread: impl FnOnce() -> u64,
        change: fn(usize) -> usize,
    ) {
        let Some(latest) = latest else { return };
        let thread = thread();
        for hold in &mut self.annex().holds.borrow_mut().all {
            if hold.thread == thread && hold.number <= latest {
                hold.suspensions = change(hold.suspensions);
            }
        }
    }
}
