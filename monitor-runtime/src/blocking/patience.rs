//! How long a thread stays awake before it sleeps. This decides speed only, never an outcome.

use crate::shim::busy_waiting_helps;
use std::time::{Duration, Instant};

/// Polls `ready` for as long as that is likely to pay, then calls `sleep` unless it came true.
pub(crate) fn wait(
    deadline: Option<Instant>,
    mut ready: impl FnMut() -> bool,
    sleep: impl FnOnce(),
) {
    if busy_waiting_helps() {
        for _ in 0..40 {
            if ready() {
                return;
            }
            std::hint::spin_loop();
        }
        let limit = Instant::now() + Duration::from_micros(50);
        let limit = deadline.map_or(limit, |deadline| deadline.min(limit));
        while Instant::now() < limit {
            if ready() {
                return;
            }
            std::thread::yield_now();
        }
    }
    sleep();
}

/// Notes that this thread has woken another, whose answer will take a while.
pub(crate) fn woke_a_sleeper() {}
