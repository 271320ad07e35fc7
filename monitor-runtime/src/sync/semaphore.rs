//! The counting semaphore and its permit.

use super::gate::{Gate, MAX_VALUE, Take};
use super::reports::Probe;
use super::wait_queue::{FOREVER, TRY, WaitQueue};
use crate::observe::told;
use std::fmt;
use std::time::Duration;

/// A counting semaphore: Dijkstra's P is [`wait`](Self::wait) and V is [`signal`](Self::signal).
///
/// **Fairness:** waiters are served strictly in [arrival order](super#arrival-order). One that
/// wants more permits than there are holds up all behind it, so large requests do not starve.
///
/// Without contention each operation is one atomic read-modify-write.
///
/// ```
/// use monitor_runtime::sync::Semaphore;
///
/// static READY: Semaphore = Semaphore::new(0);
///
/// let worker = std::thread::spawn(|| READY.signal());
/// READY.wait();
/// assert!(!READY.try_wait());
/// # worker.join().unwrap();
/// ```
pub struct Semaphore {
    gate: Gate<Take>,
}

impl Semaphore {
    /// The most permits that a semaphore can hold.
    pub const MAX_PERMITS: usize = MAX_VALUE;

    const_fn! {
        /// A semaphore that holds `permits`.
        ///
        /// # Panics
        ///
        /// If `permits` exceeds [`Self::MAX_PERMITS`].
        #[track_caller]
        pub fn new(permits: usize) -> Self {
            assert!(permits <= MAX_VALUE, "semaphore overflow: more than `MAX_PERMITS` permits");
            Self { gate: Gate::new(permits) }
        }
    }

    /// Takes a permit, and blocks until there is one.
    #[inline]
    #[track_caller]
    pub fn wait(&self) {
        self.take(1, FOREVER);
    }

    /// Takes a permit if there is one and nobody is queued. Returns whether it did.
    #[inline]
    #[track_caller]
    pub fn try_wait(&self) -> bool {
        self.take(1, TRY)
    }

    /// Like [`Self::wait`], but gives up after `timeout`. Returns whether it took a permit.
    #[inline]
    #[track_caller]
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.take(1, Some(timeout))
    }

    /// Takes `permits` in one step, and holds none of them while it blocks.
    ///
    /// ```
    /// let memory = monitor_runtime::sync::Semaphore::new(64);
    /// memory.wait_many(48);
    /// assert!(!memory.try_wait_many(32));
    /// memory.signal_many(48);
    /// ```
    ///
    /// # Panics
    ///
    /// If `permits` exceeds [`Self::MAX_PERMITS`], as do all forms that take a number of permits.
    #[inline]
    #[track_caller]
    pub fn wait_many(&self, permits: usize) {
        self.take(permits, FOREVER);
    }

    /// Takes `permits` if they are there and nobody is queued. Returns whether it did.
    #[inline]
    #[track_caller]
    pub fn try_wait_many(&self, permits: usize) -> bool {
        self.take(permits, TRY)
    }

    /// Like [`Self::wait_many`], but gives up after `timeout`. Returns whether it took them.
    #[inline]
    #[track_caller]
    pub fn wait_many_timeout(&self, permits: usize, timeout: Duration) -> bool {
        self.take(permits, Some(timeout))
    }

    /// Adds a permit. Any thread may do so, whether or not it has taken one.
    ///
    /// # Panics
    ///
    /// If the count would pass [`Self::MAX_PERMITS`]. It is then unchanged.
    #[inline]
    #[track_caller]
    pub fn signal(&self) {
        self.signal_many(1);
    }

    /// Adds `permits` in one step, and wakes every waiter that they suffice for.
    ///
    /// # Panics
    ///
    /// If the count would pass [`Self::MAX_PERMITS`]. It is then unchanged.
    #[inline]
    #[track_caller]
    pub fn signal_many(&self, permits: usize) {
        let add = |value: usize| value.checked_add(permits).filter(|&sum| sum <= MAX_VALUE);
        assert!(
            Probe::lock(&self.gate.tag, "Semaphore", "signal")
                .release(|| told(self.gate.release(add))),
            "semaphore overflow: adding {permits} would pass the maximum of {MAX_VALUE} permits"
        );
    }

    /// Like [`Self::wait`], but the permit goes back when the result is dropped.
    #[inline]
    #[track_caller]
    pub fn acquire(&self) -> Permit<'_> {
        self.acquire_many(1)
    }

    /// Like [`Self::try_wait`], with a [`Permit`].
    #[inline]
    #[track_caller]
    pub fn try_acquire(&self) -> Option<Permit<'_>> {
        self.try_acquire_many(1)
    }

    /// Like [`Self::wait_timeout`], with a [`Permit`].
    #[inline]
    #[track_caller]
    pub fn acquire_timeout(&self, timeout: Duration) -> Option<Permit<'_>> {
        self.acquire_many_timeout(1, timeout)
    }

    /// Like [`Self::wait_many`], with a [`Permit`].
    #[inline]
    #[track_caller]
    pub fn acquire_many(&self, permits: usize) -> Permit<'_> {
        self.wait_many(permits);
        self.permit(permits)
    }

    /// Like [`Self::try_wait_many`], with a [`Permit`].
    #[inline]
    #[track_caller]
    pub fn try_acquire_many(&self, permits: usize) -> Option<Permit<'_>> {
        self.try_wait_many(permits).then(|| self.permit(permits))
    }

    /// Like [`Self::wait_many_timeout`], with a [`Permit`].
    #[inline]
    #[track_caller]
    pub fn acquire_many_timeout(&self, permits: usize, timeout: Duration) -> Option<Permit<'_>> {
        self.wait_many_timeout(permits, timeout)
            .then(|| self.permit(permits))
    }

    /// How many permits there are at this moment.
    #[track_caller]
    pub fn value(&self) -> usize {
        super::reports::reading(&self.gate.tag, "Semaphore");
        told(self.gate.value())
    }

    /// How many threads are queued at this moment.
    #[track_caller]
    pub fn waiters(&self) -> usize {
        super::reports::reading(&self.gate.tag, "Semaphore");
        told(self.gate.waiters())
    }

    #[inline]
    #[track_caller]
    fn take(&self, permits: usize, timeout: Option<Duration>) -> bool {
        assert!(
            permits <= MAX_VALUE,
            "a request for {permits} permits can never be met: the maximum is {MAX_VALUE}"
        );
        Probe::lock(&self.gate.tag, "Semaphore", "wait")
            .acquire(timeout, || self.gate.request(Take(permits), timeout))
    }

    fn permit(&self, permits: usize) -> Permit<'_> {
        Permit {
            semaphore: self,
            permits,
        }
    }
}

/// A semaphore with no permits.
impl Default for Semaphore {
    fn default() -> Self {
        Self::new(0)
    }
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore")
            .field("value", &self.value())
            .field("waiters", &self.waiters())
            .finish()
    }
}

/// Permits taken from a [`Semaphore`]. Dropping it gives them back, on whichever thread.
///
/// ```
/// let connections = monitor_runtime::sync::Semaphore::new(1);
/// let permit = connections.acquire();
/// assert!(connections.try_acquire().is_none());
/// drop(permit);
/// assert_eq!(connections.value(), 1);
/// ```
#[derive(Debug)]
#[must_use = "the permit goes back as soon as it is dropped"]
pub struct Permit<'a> {
    semaphore: &'a Semaphore,
    permits: usize,
}

impl Permit<'_> {
    /// Keeps the permits out of the semaphore for good.
    pub fn forget(self) {
        std::mem::forget(self);
    }
}

impl Drop for Permit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.semaphore.signal_many(self.permits);
    }
}
