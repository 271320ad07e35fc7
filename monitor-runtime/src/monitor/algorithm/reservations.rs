//! Holding the entry for a thread's next call.

use super::ownership::RESERVED;
use super::reports::{self, Visit};
use super::{Door, RawMonitor, guards, panics};
use crate::blocking::deadline_after;
use crate::observe::thread_serial;
use crate::shim::atomic::Ordering::{Acquire, Release};
use crate::shim::thread_token;
use std::time::Duration;

/// Tells one reservation of a monitor from all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ticket {
    /// A token does not do for this, since a new thread may get that of a dead one.
    thread: u64,
    number: u64,
    /// The thread's [`guards::evaluation_depth`] when it made the reservation.
    pub(super) depth: u32,
}

impl Door<'_> {
    /// Reserves the monitor if it is free, or becomes so within `timeout`.
    #[track_caller]
    pub(crate) fn reserve(self, call: &'static str, timeout: Option<Duration>) -> Option<Ticket> {
        let raw = self.raw;
        let _visit = if timeout == Some(Duration::MAX) {
            Visit::entering(self, call)
        } else {
            Visit::trying(self, call)
        };
        if raw.is_between_held_calls() {
            return Some(raw.reserve_for_next_call());
        }
        let (depth, is_held) = (guards::evaluation_depth(), raw.is_held_by_this_thread());
        if is_held && depth == 0 {
            panics::reentered(self.name, call);
        } else if is_held && timeout == Some(Duration::MAX) {
            guards::defer(self.name);
        }
        // Another thread's guard finds the monitor as that thread would: taken.
        let timeout = timeout.filter(|_| !is_held);
        let queue = |timeout| raw.queue_at_entry(deadline_after(timeout));
        if !raw.entry.try_acquire() && !timeout.is_some_and(queue) {
            reports::gave_up(raw);
            return None;
        }
        let ticket = raw.reserve_for_next_call();
        reports::entered(raw);
        Some(ticket)
    }

    /// Releases the monitor, unless a call has used the reservation.
    pub(crate) fn cancel_reservation(self, ticket: Ticket) {
        if self.raw.reservation_of_this_thread() == Some(ticket) {
            let _visit = Visit::begin(self, "drop");
            self.raw.become_owner();
            self.raw.end_visit();
        }
    }
}

impl RawMonitor {
    /// For the thread that has the entry, and no use for the state until its next call.
    #[cold]
    pub(super) fn reserve_for_next_call(&self) -> Ticket {
        let latest = &self.annex().latest_reservation;
        latest.set(Ticket {
            thread: thread_serial(),
            number: latest.get().number + 1,
            depth: guards::evaluation_depth(),
        });
        self.owner.store(thread_token() | RESERVED, Release);
        latest.get()
    }

    /// If our token is there, either we own the monitor or a dead thread does (M2). No other thread
    /// can touch the annex then, and the load acquires what the dead one wrote to it.
    pub(super) fn reservation_of_this_thread(&self) -> Option<Ticket> {
        let has_our_token = self.owner.load(Acquire) == thread_token() | RESERVED;
        let ticket = has_our_token.then(|| self.annex().latest_reservation.get());
        ticket.filter(|ticket| ticket.thread == thread_serial())
    }
}
