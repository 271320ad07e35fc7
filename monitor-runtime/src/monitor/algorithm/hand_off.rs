//! How the monitor passes from thread to thread: `wait` and `signal` on the textbook's semaphores.
//!
//! The functions that give up the monitor are for its owner. Those that block return as the owner.
#![allow(unsafe_code)]

use super::node::{ABANDONED, GRANTED, Node, NodeRef, RECALLED};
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

    /// `next_count > 0`. A thread whose guard has come true joins an empty urgent queue first.
    #[inline]
    pub(super) fn has_next(&self, departure: Departure) -> bool {
        self.urgent.front().is_some() || self.maybe_guards.get() && self.promote_guard(departure)
    }

    /// `signal(next)`
    #[cold]
    #[inline(never)]
    pub(super) fn hand_to_next(&self) {
        if let Some(next) = self.urgent.pop_front() {
            self.hand_to(next);
        }
    }

    /// `signal` on the semaphore that `thread` sleeps on.
    pub(super) fn hand_to(&self, thread: NodeRef) {
        self.disown();
        drop(thread.post(GRANTED));
    }

    /// `wait(next)`
    pub(super) fn await_hand_off(&self, me: NodeRef) {
        me.get().waiter.wait(GRANTED, None);
        self.become_owner();
    }

    /// `wait(x_sem)`. Returns `false` if the thread set out for the entry unsignalled: on a timeout,
    /// or because the condition was dropped.
    pub(super) fn await_signal(&self, me: NodeRef, deadline: Option<Instant>) -> bool {
        reports::sleeping(self);
        let events = (me.get().waiter).wait(GRANTED | RECALLED | ABANDONED, deadline);
        reports::woke(self, events);
        if events != GRANTED {
            self.entry.acquire(me, None);
        }
        self.become_owner();
        events & (GRANTED | RECALLED) != 0
    }
}
