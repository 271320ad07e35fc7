//! How a thread waits and is woken. Monitors and the other primitives all block through here.

pub(crate) mod cache;
pub(crate) mod one_shot;
pub(crate) mod patience;
mod ranked_queue;
mod stalls;
mod waiter;

pub(crate) use ranked_queue::{QueueTicket, RankedQueue};
pub(crate) use waiter::{Events, Waiter, Wakeup};

use std::time::{Duration, Instant};

/// The deadline `timeout` from now, or `None` if no clock reaches that far.
pub fn deadline_after(timeout: Duration) -> Option<Instant> {
    crate::observe::start_of_timeout().checked_add(timeout)
}

/// Aborts if dropped. It covers the time in which other threads point into this thread's stack.
/// Only a bug of ours can unwind there, and unwinding would leave those pointers dangling.
pub(crate) struct AbortOnUnwind;

impl AbortOnUnwind {
    pub(crate) fn disarm(self) {
        std::mem::forget(self);
    }
}

impl Drop for AbortOnUnwind {
    fn drop(&mut self) {
        std::process::abort();
    }
}
