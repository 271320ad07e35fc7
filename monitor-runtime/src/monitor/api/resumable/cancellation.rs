//! What a call of an async procedure does when it is dropped while suspended.

use super::in_task::{InTask, TaskSeat};
use super::{Call, Declared, Inside};
use crate::monitor::algorithm::task_guards::ErasedVisit;
use crate::monitor::algorithm::tasks::{Berth, Undo};
use crate::monitor::algorithm::{a_panic_would_abort, panics, reports};
use crate::observe::Fate;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};

/// An `#[on_cancel]`, given copies of the parameters that it names.
type Action<M, A> = fn(&M, &mut Inside<'_, <M as Declared>::State, M>, A);

type Packer<M, A> = fn(Action<M, A>, A) -> Undo;

/// Runs an `#[on_cancel]` if it is dropped with a cancelled call.
pub struct OnCancel<'c, M: Declared, A> {
    call: &'c Call<'c, M, InTask>,
    arguments: Option<A>,
    action: Action<M, A>,
    /// How to leave the action to the procedure that drops the call, if that is possible.
    put_off: Option<Packer<M, A>>,
}

impl<'c, M: Declared> TaskSeat<'c, M> {
    /// For an action whose arguments borrow nothing.
    pub fn on_cancel<A: Send + 'static>(
        &self,
        arguments: A,
        action: Action<M, A>,
    ) -> OnCancel<'c, M, A> {
        let mut on_cancel = self.on_cancel_borrowing(arguments, action);
        on_cancel.put_off = Some(|action, arguments| {
            let undo: Box<dyn FnOnce(_) + Send + '_> = Box::new(move |visit: ErasedVisit| {
                // SAFETY: only a review in the call's own monitor runs an `Undo`.
                let (whole, mut inside) = unsafe { visit.restore() };
                action(whole, &mut inside, arguments);
            });
            // SAFETY: it owns nothing with a lifetime, and the monitor that keeps it is an `M`.
            unsafe { std::mem::transmute::<Box<dyn FnOnce(_) + Send + '_>, Undo>(undo) }
        });
        on_cancel
    }

    /// For any other action.
    pub fn on_cancel_borrowing<A>(&self, arguments: A, action: Action<M, A>) -> OnCancel<'c, M, A> {
        OnCancel {
            call: self.call,
            arguments: Some(arguments),
            action,
            put_off: None,
        }
    }
}

impl<M: Declared, A> Drop for OnCancel<'_, M, A> {
    #[inline]
    fn drop(&mut self) {
        let call = self.call;
        if call.tether.seen_from_here().is_some()
            && call.way.is_cancelled.get()
            && let Some(arguments) = self.arguments.take()
        {
            std::hint::cold_path();
            call.tidy_up(|inside| match (inside, self.put_off) {
                (Some(inside), _) => (self.action)(call.whole, inside, arguments),
                (None, Some(put_off)) => call.raw().put_off(put_off(self.action, arguments)),
                (None, None) if a_panic_would_abort() => {}
                (None, None) => panics::cancelled_inside(M::NAME, call.procedure),
            });
        }
    }
}

impl<M: Declared> Call<'_, M, InTask> {
    /// For a call that is outside and will not go on: gives up its berth, and runs `chore` as the
    /// owner, poisoned or not. If this thread is inside already, the state is in use, and `chore`
    /// gets no visit.
    pub(super) fn tidy_up(&self, chore: impl FnOnce(Option<&mut Inside<'_, M::State, M>>)) {
        let raw = self.raw();
        if raw.is_owned_by_this_thread() {
            self.resume_holds();
            if let Some(berth) = self.way.berth.take() {
                let _visit = self.begin_visit();
                reports::task_withdrawn(raw, berth.site());
                raw.abandon_berth(&berth);
            }
            return chore(None);
        }
        let _visit = self.approach();
        raw.return_as_task();
        self.resume_holds();
        let berth = self.way.berth.take();
        let fate = if self.way.is_cancelled.get() {
            Fate::Cancelled
        } else {
            Fate::Failed
        };
        reports::task_resumed(raw, berth.as_ref().map_or(self.way.site, Berth::site), fate);
        if let Some(berth) = berth {
            raw.abandon_berth(&berth);
        }
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            // SAFETY: we have just become the owner, and the seat gives out no visit meanwhile (B2).
            let mut inside = unsafe { self.visit() };
            chore(Some(&mut inside));
            if !raw.is_poisoned() {
                inside.conclude();
            }
        }));
        if outcome.is_err() {
            reports::interrupted(raw);
            raw.note_failure(self.poison());
        }
        raw.end_visit();
        match outcome {
            Err(payload) if a_panic_would_abort() => panics::discard(payload),
            Err(payload) => panic::resume_unwind(payload),
            Ok(()) => {}
        }
    }
}

impl<M: Declared, A> fmt::Debug for OnCancel<'_, M, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OnCancel").field(self.call).finish()
    }
}
