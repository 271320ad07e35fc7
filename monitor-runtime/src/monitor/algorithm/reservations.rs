//! Holding the entry for a thread's next call.

use super::ownership::RESERVED;
use super::reports::{self, Visit};
use super::{Door, RawMonitor, panics};
use crate::blocking::deadline_after;
use crate::shim::atomic::Ordering::{Acquire, Release};
use crate::shim::thread_token;
use std::time::Duration;

impl Door<'_> {
    /// Reserves the monitor if it is free, or becomes so within `timeout`.
    #[track_caller]
    pub(crate) fn reserve(self, call: &'static str, timeout: Option<Duration>) -> bool {
        let raw = self.raw;
        let _visit = if timeout == Some(Duration::MAX) {
            Visit::entering(self, call)
        } else {
            Visit::trying(self, call)
        };
        if raw.is_owned_by_this_thread() || raw.is_reserved_by_this_thread() {
            panics::reentered(self.name, call);
        }
        let queue = |timeout| raw.queue_at_entry(deadline_after(timeout));
        if !raw.entry.try_acquire() && !timeout.is_some_and(queue) {
            reports::gave_up(raw);
            return false;
        }
        raw.owner.store(thread_token() | RESERVED, Release);
        reports::entered(raw);
        true
    }

    /// Releases the monitor, unless a call has used the reservation.
    pub(crate) fn cancel_reservation(self) {
        if self.raw.is_reserved_by_this_thread() {
            let _visit = Visit::begin(self, "drop");
            self.raw.become_owner();
            self.raw.end_visit();
        }
    }
}

impl RawMonitor {
    /// Acquires, because a thread that forgot its reservation may have died and left us its token.
    pub(super) fn is_reserved_by_this_thread(&self) -> bool {
        self.owner.load(Acquire) == thread_token() | RESERVED
    }
}
