//! The semaphore whose value is 0 or 1.

use super::gate::{Gate, Take};
use super::reports::Probe;
use super::wait_queue::{FOREVER, TRY, WaitQueue};
use crate::observe::told;
use std::fmt;
use std::time::Duration;

/// A semaphore that holds at most one permit. Unlike a mutex it has no owner: any thread may
/// signal it.
///
/// **Fairness:** waiters are served strictly in [arrival order](super#arrival-order).
///
/// ```
/// use monitor_runtime::sync::BinarySemaphore;
///
/// let doorbell = BinarySemaphore::new(false);
/// assert!(doorbell.signal());
/// assert!(!doorbell.signal()); // Signals do not add up.
/// doorbell.wait();
/// assert!(!doorbell.try_wait());
/// ```
pub struct BinarySemaphore {
    gate: Gate<Take>,
}

impl BinarySemaphore {
    const_fn! {
        /// A semaphore whose permit is there or not.
        #[allow(clippy::bool_to_int_with_if, reason = "`usize::from` is not const")]
        pub fn new(available: bool) -> Self {
            Self { gate: Gate::new(if available { 1 } else { 0 }) }
        }
    }

    /// Takes the permit, and blocks until it is there.
    #[inline]
    #[track_caller]
    pub fn wait(&self) {
        self.take(FOREVER);
    }

    /// Takes the permit if it is there. Returns whether it did.
    #[inline]
    #[track_caller]
    pub fn try_wait(&self) -> bool {
        self.take(TRY)
    }

    /// Like [`Self::wait`], but gives up after `timeout`. Returns whether it took the permit.
    #[inline]
    #[track_caller]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.take(Some(timeout))
    }

    /// Gives the permit to the first queued thread, or else to the semaphore. Returns `false`, and
    /// changes nothing, if the semaphore already has it.
    #[inline]
    #[track_caller]
    pub fn signal(&self) -> bool {
        // Writing 1 over 1 still publishes this thread's work to whoever takes the permit.
        let was_taken = std::cell::Cell::new(false);
        let give = |value| {
            was_taken.set(told(value == 0));
            Some(1)
        };
        Probe::lock(&self.gate.tag, "BinarySemaphore", "signal")
            .release_once(|| self.gate.release(give));
        was_taken.get()
    }

    /// Like [`Self::wait`], but the permit goes back when the result is dropped.
    #[inline]
    #[track_caller]
    pub fn acquire(&self) -> BinaryPermit<'_> {
        self.wait();
        BinaryPermit(self)
    }

    /// Like [`Self::try_wait`], with a [`BinaryPermit`].
    #[inline]
    #[track_caller]
    pub fn try_acquire(&self) -> Option<BinaryPermit<'_>> {
        self.try_wait().then(|| BinaryPermit(self))
    }

    /// Like [`Self::wait_timeout`], with a [`BinaryPermit`].
    #[inline]
    #[track_caller]
    pub fn acquire_timeout(&self, timeout: Duration) -> Option<BinaryPermit<'_>> {
        self.wait_timeout(timeout).then(|| BinaryPermit(self))
    }

    /// Whether the permit is there at this moment.
    #[track_caller]
    pub fn is_available(&self) -> bool {
        super::reports::reading(&self.gate.tag, "BinarySemaphore");
        told(self.gate.value() == 1)
    }

    /// How many threads are queued at this moment.
    #[track_caller]
    pub fn waiters(&self) -> usize {
        super::reports::reading(&self.gate.tag, "BinarySemaphore");
        told(self.gate.waiters())
    }

    #[inline]
    #[track_caller]
    fn take(&self, timeout: Option<Duration>) -> bool {
        Probe::lock(&self.gate.tag, "BinarySemaphore", "wait")
            .acquire(timeout, || self.gate.request(Take(1), timeout))
    }
}

/// A semaphore without its permit.
impl Default for BinarySemaphore {
    fn default() -> Self {
        Self::new(false)
    }
}

impl fmt::Debug for BinarySemaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BinarySemaphore")
            .field("available", &self.is_available())
            .field("waiters", &self.waiters())
            .finish()
    }
}

/// The permit of a [`BinarySemaphore`]. Dropping it signals, on whichever thread.
///
/// ```
/// let turn = monitor_runtime::sync::BinarySemaphore::new(true);
/// let permit = turn.acquire();
/// assert!(!turn.is_available());
/// drop(permit);
/// assert!(turn.is_available());
/// ```
#[derive(Debug)]
#[must_use = "the permit goes back as soon as it is dropped"]
pub struct BinaryPermit<'a>(&'a BinarySemaphore);

impl Drop for BinaryPermit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.signal();
    }
}
