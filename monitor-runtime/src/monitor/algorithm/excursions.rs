//! Leaving the monitor in the middle of a procedure, and entering again as a newcomer.
#![allow(unsafe_code)]

use super::hand_off::Departure;
use super::holds::HoldNumber;
use super::node::Node;
use super::{RawMonitor, reports};
use crate::observe::Site;

/// A thread's time outside, from [`RawMonitor::step_out`] to [`RawMonitor::step_in`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Excursion {
    site: Site,
    suspended_holds: Option<HoldNumber>,
}

impl Excursion {
    pub(super) fn without_holds(site: Site) -> Self {
        Self {
            site,
            suspended_holds: None,
        }
    }
}

impl RawMonitor {
    /// For the owner. Never unwinds.
    pub(crate) fn step_out(&self, site: Site) -> Excursion {
        let suspended_holds = self.suspend_holds();
        Excursion {
            suspended_holds,
            ..self.step_out_as_task(site)
        }
    }

    /// The same for a procedure that may come back on another thread, whose holds are not its own.
    pub(crate) fn step_out_as_task(&self, site: Site) -> Excursion {
        reports::stepping_out(self, site);
        self.leave(Departure::Returns);
        reports::stepped_out();
        Excursion::without_holds(site)
    }

    /// Makes this thread the owner again, poisoned or not. Never unwinds.
    pub(crate) fn step_in(&self, excursion: Excursion) {
        self.take_entry();
        self.resume_holds(excursion.suspended_holds);
        reports::stepped_in(self, excursion.site);
    }

    /// The same for a moment, in the middle of an excursion.
    pub(crate) fn regain(&self) {
        self.take_entry();
        reports::entered(self);
    }

    /// What the thread did outside may have left the monitor reserved for it.
    pub(super) fn take_entry(&self) {
        if self.reservation_of_this_thread().is_none() && !self.entry.try_acquire() {
            reports::queueing(self);
            // SAFETY: `acquire` returns with the node out of the entry queue.
            unsafe { Node::new().lend(|me| self.entry.acquire(me, None)) };
        }
        self.become_owner();
    }
}
