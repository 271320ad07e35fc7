//! Waiting for an expression. Whoever gives up the monitor evaluates the guards of the waiters, and
//! hands it to the first whose guard is true.
#![allow(unsafe_code)]

use super::hand_off::Departure;
use super::node::{Failure, Guard, INNER, List, Node};
use super::{RawMonitor, reports};
use crate::observe::{self, Fate};
use std::panic::{self, AssertUnwindSafe, Location};
use std::ptr::NonNull;
use std::time::Instant;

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
        self.refuse_if_poisoned(monitor);
        // SAFETY: this only erases a lifetime, and the node does not outlive the call.
        let guard = unsafe {
            std::mem::transmute::<NonNull<dyn FnMut() -> bool + '_>, Guard>(NonNull::from(guard))
        };
        let (node, site) = (Node::new(Some(guard)), Location::caller());
        let wait = |me| {
            self.guards().push_back(me);
            self.maybe_guards.set(true);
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
        self.raise_failure(monitor, &node);
        !timed_out
    }

    /// Moves the first waiter whose guard is true to the urgent queue. Returns whether that has a
    /// thread now, which may also be one that a guard has signalled (M3).
    #[cold]
    #[inline(never)]
    pub(super) fn promote_guard(&self, departure: Departure) -> bool {
        let guards = self.guards();
        // The guard of a thread that is about to wait is known to be false.
        let mut others = guards
            .iter()
            .filter(|&node| departure != Departure::Waits(node));
        if let Some(ready) = others.find(|node| is_ready(node.get())) {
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

/// For the owner. A guard that panics counts as true: its own thread resumes and takes the panic.
fn is_ready(node: &Node) -> bool {
    let Some(mut guard) = node.guard else {
        return false;
    };
    // SAFETY: alive by N1, fit for this thread by the contract of `wait_for_guard`, and not in
    // use, since only the owner calls it.
    let guard = AssertUnwindSafe(unsafe { guard.as_mut() });
    panic::catch_unwind(move || { guard }.0()).unwrap_or_else(|payload| {
        node.failure.set(Some(Failure::GuardPanicked(payload)));
        true
    })
}
