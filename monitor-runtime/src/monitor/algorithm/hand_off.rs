//! How the monitor passes from thread to thread: `wait` and `signal` on the textbook's semaphores.
//!
//! The functions that give up the monitor are for its owner. Those that block return as the owner.
#![allow(unsafe_code)]

use super::alerts::{GUARDS, TASKS};
use super::node::{ABANDONED, GRANTED, Node, NodeRef, RECALLED};
use super::proxy::{Shift, Turn};
use super::{RawMonitor, guards, panics, reports};
use crate::observe;
use std::time::Instant;

/// Why the owner gives up the monitor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Departure {
    Returns,
    Waits(NodeRef),
}

impl RawMonitor {
    /// `wait(mutex)`, for a thread that found the entry taken. It may have reserved it itself.
    #[cold]
    #[track_caller]
    pub(super) fn await_entry(&self, monitor: &str, procedure: &str) {
        let depth = guards::evaluation_depth();
        match self.reservation_of_this_thread() {
            Some(ticket) if ticket.depth >= depth => {}
            None if !self.is_owned_by_this_thread() => _ = self.queue_at_entry(None),
            _ if depth > 0 => guards::defer(monitor),
            _ => panics::reentered(monitor, procedure),
        }
    }

    /// Returns `false` on a timeout.
    pub(super) fn queue_at_entry(&self, deadline: Option<Instant>) -> bool {
        reports::queueing(self);
        let acquire = |me| observe::cancellable(|| self.entry.acquire(me, deadline));
        // SAFETY: `acquire` returns with the node out of the entry queue.
        let entered = unsafe { Node::new().lend(acquire) };
        if !entered {
            observe::unwind_if_cancelled();
        }
        entered
    }

    /// `signal(mutex)`
    #[inline]
    pub(super) fn release_entry(&self, departure: Departure) {
        self.disown();
        reports::releasing_entry(self);
        self.entry.release(departure != Departure::Returns);
    }

    /// `next_count > 0`, or it takes a closer look to tell.
    #[inline]
    pub(super) fn may_have_next(&self) -> bool {
        self.urgent.front().is_some() || self.alerts.any(GUARDS | TASKS)
    }

    /// `signal(next)`, or `signal(mutex)` if nobody is next after all. By proxy, this thread runs
    /// the next procedure itself, and is then the one to leave again.
    #[cold]
    #[inline(never)]
    pub(super) fn pass_on(&self, departure: Departure) {
        if self.urgent.front().is_some() || self.alerts.any(GUARDS) {
            self.end_shift(Shift::new(departure));
        } else {
            self.release_and_wake(departure, None);
        }
    }

    pub(super) fn end_shift(&self, mut shift: Shift) {
        while let Some(next) = self.take_next(shift.latest()) {
            match self.stand_in(next, &mut shift) {
                Turn::Over => {}
                Turn::Theirs => return self.hand_to(next),
            }
        }
        self.release_and_wake(shift.departure(), Some(shift));
    }

    #[inline]
    fn release_and_wake(&self, departure: Departure, shift: Option<Shift>) {
        let due = self.stop_holding_back_wakes();
        self.release_entry(departure);
        drop(shift);
        match (due, departure) {
            (Some(wakes), Departure::Returns) => wakes.deliver(),
            (Some(wakes), Departure::Waits(_)) => wakes.deliver_while_queued(),
            (None, _) => {}
        }
    }

    /// A thread whose guard has come true joins an empty urgent queue first.
    fn take_next(&self, departure: Departure) -> Option<NodeRef> {
        if self.alerts.any(GUARDS) {
            match self.urgent.front() {
                None => self.promote_guard(departure),
                Some(head) => self.promote_guard_past_skippers(head, departure),
            }
        }
        self.urgent.pop_front()
    }

    /// The owner will give the monitor to `waiter` on its way out.
    pub(super) fn expect_parting_hand_off(&self, waiter: NodeRef) {
        if waiter.errand().is_none() {
            self.entry.note_parting_hand_off();
        }
    }

    /// `signal` on the semaphore that `thread` sleeps on.
    pub(super) fn hand_to(&self, thread: NodeRef) {
        self.disown();
        drop(thread.post(GRANTED));
    }

    /// `wait(next)`
    pub(super) fn await_hand_off(&self, me: NodeRef) {
        me.waiter().wait(GRANTED, None);
        self.become_owner();
    }

    /// `wait(x_sem)`. Returns `false` if the thread set out for the entry unsignalled: on a timeout,
    /// or because the condition was dropped.
    pub(super) fn await_signal(&self, me: NodeRef, deadline: Option<Instant>) -> bool {
        reports::sleeping(self);
        let events = me.waiter().wait(GRANTED | RECALLED | ABANDONED, deadline);
        reports::woke(self, events);
        if events != GRANTED {
            self.entry.acquire(me, None);
        }
        self.become_owner();
        events & (GRANTED | RECALLED) != 0
    }
}
