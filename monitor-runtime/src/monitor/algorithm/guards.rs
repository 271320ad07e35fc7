//! Waiting for an expression. Whoever gives up the monitor evaluates the guards of the waiters, and
//! hands it to the first whose guard is true.
//!
//! A guard may enter other monitors. If it comes to one that the evaluating thread holds, it can
//! neither go in, which is that thread's right, nor wait. It is then *deferred*: unwound, and
//! evaluated again by its own thread.
#![allow(unsafe_code)]

use super::hand_off::Departure;
use super::node::{Guard, INNER, List, Node, NodeRef, Notice};
use super::{RawMonitor, panics, reports};
use crate::observe::{self, Fate};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, Location};
use std::ptr::NonNull;
use std::time::Instant;

/// What this thread is doing about another thread's guard.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evaluation {
    Idle,
    Running,
    Deferred,
}

thread_local!(static EVALUATION: Cell<Evaluation> = const { Cell::new(Evaluation::Idle) });

/// For a thread that calls `monitor` and holds it already. Unwinds if that call comes from another
/// thread's guard.
#[track_caller]
pub(super) fn defer_foreign_guard(monitor: &str) {
    if EVALUATION.get() == Evaluation::Idle {
        return;
    }
    if cfg!(panic = "abort") {
        panics::guard_cannot_be_deferred(monitor);
    }
    EVALUATION.set(Evaluation::Deferred);
    panic::resume_unwind(Box::new(()));
}

/// Whether this thread unwinds only because of [`defer_foreign_guard`].
pub(super) fn is_deferring() -> bool {
    EVALUATION.get() == Evaluation::Deferred
}

impl RawMonitor {
    /// Returns as the owner again: `true` if `guard` is true, and `false` on a timeout.
    ///
    /// # Safety
    ///
    /// `guard` must be fit to run on any thread that owns the monitor.
    #[track_caller]
    pub(crate) unsafe fn wait_for_guard(
        &self,
        monitor: &str,
        text: &'static str,
        guard: &mut dyn FnMut() -> bool,
        deadline: Option<Instant>,
    ) -> bool {
        let (site, mut ahead) = (Location::caller(), None);
        loop {
            let mut node = self.node_for_wait(monitor, deadline);
            // SAFETY: this only erases a lifetime, and the node does not outlive the borrow.
            node.guard = Some(unsafe {
                std::mem::transmute::<NonNull<dyn FnMut() -> bool + '_>, Guard>(
                    (&mut *guard).into(),
                )
            });
            let wait = |me| {
                self.join_guards(me, ahead);
                reports::awaiting(self, text, site);
                self.leave(Departure::Waits(me));
                self.await_signal(me, deadline);
                let timed_out = List::<INNER>::is_linked(me);
                if timed_out {
                    self.guards().remove(me);
                }
                timed_out
            };
            // SAFETY: as in `wait_on`, with the guard list for the condition's queue.
            let timed_out = unsafe { node.lend(wait) };
            reports::resumed(self, &node, Fate::of_guard(timed_out));
            observe::unwind_if_cancelled();
            let Some(Notice::GuardDeferred { ahead: place }) = self.heed_notice(monitor, &node)
            else {
                return !timed_out;
            };
            if guard() {
                return true;
            }
            ahead = Some(place);
        }
    }

    /// Joins at the end, or takes again the place that had so many waiters `ahead` of it.
    fn join_guards(&self, me: NodeRef, ahead: Option<usize>) {
        let guards = self.guards();
        match ahead {
            Some(ahead) => guards.insert(guards.iter().take(ahead).last(), me),
            None => guards.push_back(me),
        }
        self.maybe_guards.set(true);
    }

    /// Moves the first waiter whose guard is true to the urgent queue. Returns whether that has a
    /// thread now, which may also be one that a guard has signalled (M3).
    #[cold]
    #[inline(never)]
    pub(super) fn promote_guard(&self, departure: Departure) -> bool {
        let guards = self.guards();
        // The guard of a thread that is about to wait is known to be false.
        let is_next = |&(ahead, node): &(usize, NodeRef)| {
            departure != Departure::Waits(node) && is_ready(node.get(), ahead)
        };
        if let Some((_, ready)) = guards.iter().enumerate().find(is_next) {
            guards.remove(ready);
            self.urgent.push_back(ready);
        }
        self.maybe_guards.set(guards.front().is_some());
        let has_next = self.urgent.front().is_some();
        if has_next && departure == Departure::Returns {
            self.entry.note_parting_hand_off();
        }
        has_next
    }
}

/// For the owner. A guard that panics or is deferred counts as true, and its thread gets a notice.
fn is_ready(node: &Node, ahead: usize) -> bool {
    let Some(mut guard) = node.guard else {
        return false;
    };
    // SAFETY: alive by N1, fit for this thread by the contract of `wait_for_guard`, and not in
    // use, since only the owner calls it.
    let guard = AssertUnwindSafe(unsafe { guard.as_mut() });
    let outer = EVALUATION.replace(Evaluation::Running);
    let result = panic::catch_unwind(move || { guard }.0());
    let notice = match (EVALUATION.replace(outer), result) {
        (Evaluation::Deferred, result) => {
            // Our payload owns no memory, and any other could panic when dropped.
            std::mem::forget(result);
            Notice::GuardDeferred { ahead }
        }
        (_, Err(payload)) => Notice::GuardPanicked(payload),
        (_, Ok(is_true)) => return is_true,
    };
    node.notice.set(Some(notice));
    true
}
