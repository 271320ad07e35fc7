//! Waiting for an expression. Whoever gives up the monitor evaluates the guards of the waiters, and
//! hands it to the first whose guard is true.
//!
//! A guard may enter other monitors. If it comes to one that the evaluating thread holds, it can
//! neither go in, which is that thread's right, nor wait. It is then *deferred*: unwound, and
//! evaluated again by its own thread.
#![allow(unsafe_code)]

use super::alerts::GUARDS;
use super::hand_off::Departure;
use super::node::{Guard, INNER, List, NodeRef, Notice};
use super::{RawMonitor, panics, reports};
use crate::observe::{self, Fate};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, Location};
use std::ptr::NonNull;
use std::time::Instant;

/// What this thread is doing about other threads' guards. It has no padding, which the checker
/// could take for a changed thread-local.
#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Evaluation {
    /// How many it is in the middle of. One may leave a monitor, and so evaluate the next.
    depth: u32,
    is_deferred: bool,
}

thread_local! {
    static EVALUATION: Cell<Evaluation> = const { Cell::new(Evaluation { depth: 0, is_deferred: false }) };
}

/// 0 in this thread's own code. What was taken at a lower depth is not the running guard's.
pub(super) fn evaluation_depth() -> u32 {
    EVALUATION.get().depth
}

/// For a guard that must wait for `monitor`, which the thread that evaluates it holds.
#[track_caller]
pub(super) fn defer(monitor: &str) -> ! {
    let evaluation = EVALUATION.get();
    if cfg!(panic = "abort") || evaluation.is_deferred {
        panics::guard_cannot_be_deferred(monitor);
    }
    EVALUATION.set(Evaluation {
        is_deferred: true,
        ..evaluation
    });
    panic::resume_unwind(Box::new(()))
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
                if !List::<INNER>::is_linked(me) {
                    return Fate::GuardTrue;
                }
                self.guards().remove(me);
                Fate::TimedOut
            };
            // SAFETY: as in `wait_on`, with the guard list for the condition's queue.
            let fate = unsafe { node.lend(wait) };
            reports::resumed(self, &node, fate);
            observe::unwind_if_cancelled();
            let Some(Notice::GuardDeferred { ahead: place }) =
                self.heed_notice(monitor, node.notice.take())
            else {
                return fate == Fate::GuardTrue;
            };
            if guard() {
                return true;
            }
            ahead = Some(place);
        }
    }

    /// Joins at the end, or takes again the place that had so many waiters `ahead` of it.
    pub(super) fn join_guards(&self, me: NodeRef, ahead: Option<usize>) {
        let guards = self.guards();
        match ahead {
            Some(ahead) => guards.insert(guards.iter().take(ahead).last(), me),
            None => guards.push_back(me),
        }
        self.alerts.set(GUARDS, true);
    }

    /// Moves the first waiter whose guard is true to the urgent queue. A guard may signal, and so
    /// put others there too.
    pub(super) fn promote_guard(&self, departure: Departure) {
        let (guards, evictions) = (self.guards(), &self.annex().evictions);
        // A guard that polls a task of this monitor poisons it, which moves nodes to another list.
        let before = evictions.get();
        let has_changed = || evictions.get() != before;
        // The guard of a thread that is about to wait is known to be false.
        let is_next = |&(ahead, node): &(usize, NodeRef)| {
            departure != Departure::Waits(node) && (is_ready(node, ahead) || has_changed())
        };
        if let Some((_, ready)) = guards.iter().enumerate().find(is_next) {
            if has_changed() {
                return self.promote_guard(departure);
            }
            let notice = ready.get().notice.take();
            if notice.is_some() {
                reports::interrupted(self);
            }
            ready.get().notice.set(notice);
            guards.remove(ready);
            self.urgent.push_back(ready);
        }
        self.alerts.set(GUARDS, guards.front().is_some());
        if let Some(next) = self.urgent.front()
            && departure == Departure::Returns
        {
            self.expect_parting_hand_off(next);
        }
    }
}

/// For the owner. A guard that panics or is deferred counts as true, and its thread gets a notice.
fn is_ready(node: NodeRef, ahead: usize) -> bool {
    node.prefetch_errand();
    let node = node.get();
    let Some(mut guard) = node.guard else {
        return false;
    };
    // SAFETY: alive by N1, fit for this thread by the contract of `wait_for_guard`, and not in
    // use, since only the owner calls it.
    evaluate(unsafe { guard.as_mut() }, ahead).unwrap_or_else(|notice| {
        node.notice.set(Some(notice));
        true
    })
}

/// Evaluates the guard of a waiter that has so many `ahead` of it. Never unwinds.
pub(super) fn evaluate(guard: &mut dyn FnMut() -> bool, ahead: usize) -> Result<bool, Notice> {
    let outer = EVALUATION.get();
    EVALUATION.set(Evaluation {
        depth: outer.depth + 1,
        is_deferred: false,
    });
    // The checker's unwinding of this thread must not be taken for the guard's panic.
    let result = observe::shielded(|| panic::catch_unwind(AssertUnwindSafe(guard)));
    if EVALUATION.replace(outer).is_deferred {
        // Our payload owns no memory, and any other could panic when dropped.
        std::mem::forget(result);
        return Err(Notice::GuardDeferred { ahead });
    }
    result.map_err(Notice::GuardPanicked)
}
