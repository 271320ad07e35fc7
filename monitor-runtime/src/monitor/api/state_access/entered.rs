//! One call's ownership of a monitor, from its entry to its return or panic.

use super::{Inside, Monitor, is_checked};
use crate::monitor::algorithm::RawMonitor;
use crate::monitor::algorithm::reports::{self, Visit};
use crate::monitor::api::inspection::is_inspected;
use crate::monitor::api::{MonitorControl, Rules};
use std::fmt;
use std::mem::MaybeUninit;

impl<S, R: Rules<S>> Monitor<S, R> {
    #[inline]
    #[track_caller]
    pub(in crate::monitor::api) fn begin<'m>(
        &'m self,
        whole: Option<&'m R>,
        name: &'static str,
    ) -> Entered<'m, S, R> {
        self.begin_visit(Visit::entering(self.__door(), name), whole, name)
    }

    #[inline]
    #[track_caller]
    pub(in crate::monitor::api) fn begin_visit<'m>(
        &'m self,
        visit: Visit,
        whole: Option<&'m R>,
        name: &'static str,
    ) -> Entered<'m, S, R> {
        self.raw.begin_visit(R::NAME, name);
        let mut entered = Entered {
            unwinding: LeaveOnDrop {
                raw: &self.raw,
                poison: R::POISON.then_some(name),
            },
            call: visit,
            monitor: self,
            whole,
        };
        if is_inspected() {
            entered.visit().note_entry();
        }
        if is_checked::<S, R>() && !self.raw.initial_state_checked.replace(true) {
            entered.visit().check_invariant("after initialization");
        }
        entered
    }
}

/// A thread's ownership of a monitor for one call. Dropping it counts as a panic.
///
/// An entry procedure uses this and no closure, so that `#[track_caller]` reaches its body.
pub struct Entered<'m, S, R> {
    unwinding: LeaveOnDrop<'m>,
    call: Visit,
    monitor: &'m Monitor<S, R>,
    whole: Option<&'m R>,
}

impl<S, R: Rules<S>> Entered<'_, S, R> {
    /// The visit, kept in `room`. It is only lent, since a function that took it by value would
    /// claim the state for its whole call, waits included.
    #[inline]
    pub fn inside<'e>(
        &'e mut self,
        room: &'e mut MaybeUninit<Inside<'e, S, R>>,
    ) -> &'e mut Inside<'e, S, R> {
        room.write(self.visit())
    }

    #[inline]
    pub(super) fn visit(&mut self) -> Inside<'_, S, R> {
        // SAFETY: we are the owner, and any earlier visit has ended with its borrow of `self`.
        unsafe { self.monitor.visit(self.whole) }
    }

    /// The caller takes over the duty to leave.
    #[inline]
    pub(in crate::monitor::api) fn disarm(self) -> Visit {
        std::mem::forget(self.unwinding);
        self.call
    }

    /// Leaves the monitor.
    #[expect(
        clippy::inline_always,
        reason = "a call would keep all of `self` in memory"
    )]
    #[inline(always)]
    #[track_caller]
    pub fn finish(mut self) {
        self.visit().conclude();
        std::mem::forget(self.unwinding);
        self.monitor.raw.end_visit();
    }
}

impl<S, R> fmt::Debug for Entered<'_, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entered").finish_non_exhaustive()
    }
}

pub(super) struct LeaveOnDrop<'a> {
    pub(super) raw: &'a RawMonitor,
    /// The procedure to blame, if leaving this way poisons the monitor.
    pub(super) poison: Option<&'static str>,
}

impl Drop for LeaveOnDrop<'_> {
    // Passing the fields by value keeps the guard out of memory when nothing panics.
    #[inline]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn leave(raw: &RawMonitor, poison: Option<&'static str>) {
            if std::thread::panicking() {
                reports::interrupted(raw);
            }
            raw.note_failure(poison);
            raw.end_visit();
        }
        leave(self.raw, self.poison);
    }
}
