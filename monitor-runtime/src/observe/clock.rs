//! The time, which is the schedule's own under the checker.

use super::with_scheduler;
use std::time::Instant;

/// `Instant::now()`, except in the checker. There time stands still, until a timeout that fires or
/// a sleep moves it to that deadline. So a loop that tests the time after a timed wait ends.
///
/// ```
/// use monitor_runtime::{Condition, Monitor, now};
///
/// let due = now() + std::time::Duration::from_millis(1);
/// let bell: Monitor<_> = Monitor::new(Condition::new());
/// bell.enter(|inside| {
///     while now() < due {
///         inside.wait_deadline(|bell| bell, due);
///     }
/// });
/// ```
#[inline]
pub fn now() -> Instant {
    with_scheduler(|scheduler| scheduler.now(true)).unwrap_or_else(Instant::now)
}

/// The same for the runtime's own use, from which the thread learns nothing.
#[inline]
pub(crate) fn start_of_timeout() -> Instant {
    with_scheduler(|scheduler| scheduler.now(false)).unwrap_or_else(Instant::now)
}
