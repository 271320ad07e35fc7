//! What a visit does for suspended tasks before it gives up the monitor. Only a visit has the types
//! that their guards and cancellations need.

use super::{Inside, Monitor, is_checked};
use crate::monitor::algorithm::Queue;
use crate::monitor::algorithm::task_guards::ErasedVisit;
use crate::monitor::api::Rules;
use crate::monitor::api::inspection::is_inspected;
use std::ptr::NonNull;

impl<S, R: Rules<S>> Inside<'_, S, R> {
    /// The procedure is about to return.
    #[inline]
    #[track_caller]
    pub(in crate::monitor::api) fn conclude(&mut self) {
        self.review();
        if is_checked::<S, R>() && !self.monitor.raw.is_kept() {
            self.check_invariant("when a procedure leaves");
        }
        if is_inspected() {
            self.note_exit();
        }
    }

    /// Runs the cancellations that were put off, and wakes the tasks whose guards are true.
    #[inline]
    pub(in crate::monitor::api) fn review(&mut self) {
        self.review_as(true, None);
    }

    /// The same before joining `queue`. A cancellation may signal, and this waiter would miss that.
    /// So one runs only if the waiter `can_retry`, and the result is whether it must.
    #[inline]
    pub(in crate::monitor::api) fn review_as(
        &mut self,
        can_retry: bool,
        queue: Option<&Queue>,
    ) -> bool {
        if !self.monitor.raw.needs_review() {
            return false;
        }
        std::hint::cold_path();
        // Only a declared monitor has tasks.
        let Some(whole) = self.whole else {
            return false;
        };
        let visit = ErasedVisit {
            whole: NonNull::from(whole).cast(),
            monitor: NonNull::from(self.monitor).cast(),
        };
        // SAFETY: the loan has ended every borrow of the state.
        unsafe { self.lend().raw().review(visit, can_retry, queue) }
    }
}

impl ErasedVisit {
    /// # Safety
    ///
    /// It must be that of a review in progress, in a monitor of these types. The result is for use
    /// within that review.
    pub(in crate::monitor::api) unsafe fn restore<'a, S, R>(self) -> (&'a R, Inside<'a, S, R>) {
        // SAFETY: the reviewer borrows both, owns the monitor, and has lent its visit.
        unsafe {
            let (whole, monitor) = (self.whole.cast().as_ref(), self.monitor.cast());
            (whole, Monitor::visit(monitor.as_ref(), Some(whole)))
        }
    }
}
