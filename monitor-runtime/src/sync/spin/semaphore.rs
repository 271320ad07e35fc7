//! The semaphore as first defined: `while value <= 0 {}`, then `value -= 1`.

use super::spin_until;
use crate::observe::Tag;
use crate::shim::atomic::AtomicUsize;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

/// A counting semaphore that busy-waits, to compare with [`Semaphore`](crate::sync::Semaphore).
///
/// **Fairness:** none. A permit goes to whoever looks first.
///
/// ```
/// use monitor_runtime::sync::spin::SpinSemaphore;
///
/// static DONE: SpinSemaphore = SpinSemaphore::new(0);
///
/// std::thread::scope(|scope| {
///     scope.spawn(|| DONE.signal());
///     scope.spawn(|| DONE.signal());
///     DONE.wait_many(2);
/// });
/// assert_eq!(DONE.value(), 0);
/// ```
#[derive(Debug, Default)]
pub struct SpinSemaphore {
    value: AtomicUsize,
    tag: Tag,
}

impl SpinSemaphore {
    const_fn! {
        /// A semaphore that holds `permits`.
        pub fn new(permits: usize) -> Self {
            Self { value: AtomicUsize::new(permits), tag: Tag::new() }
        }
    }

    #[inline]
    fn word(&self) -> &AtomicUsize {
        self.tag.note_unseen_use("SpinSemaphore");
        &self.value
    }

    /// Takes a permit, and loops until there is one.
    #[inline]
    pub fn wait(&self) {
        self.wait_many(1);
    }

    /// Takes a permit if there is one. Returns whether it did.
    #[inline]
    pub fn try_wait(&self) -> bool {
        self.try_wait_many(1)
    }

    /// Like [`Self::wait`], but gives up after `timeout`. Returns whether it took a permit.
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.wait_many_timeout(1, timeout)
    }

    /// Takes `permits` in one step, and loops until there are that many.
    #[inline]
    pub fn wait_many(&self, permits: usize) {
        spin_until(None, || self.try_wait_many(permits));
    }

    /// Takes `permits` if there are that many. Returns whether it did.
    #[inline]
    pub fn try_wait_many(&self, permits: usize) -> bool {
        let take = |value: usize| value.checked_sub(permits);
        self.word().fetch_update(Acquire, Relaxed, take).is_ok()
    }

    /// Like [`Self::wait_many`], but gives up after `timeout`. Returns whether it took them.
    pub fn wait_many_timeout(&self, permits: usize, timeout: Duration) -> bool {
        spin_until(Some(timeout), || self.try_wait_many(permits))
    }

    /// Adds a permit.
    ///
    /// # Panics
    ///
    /// If the count would pass `usize::MAX`. It is then unchanged.
    #[inline]
    #[track_caller]
    pub fn signal(&self) {
        self.signal_many(1);
    }

    /// Adds `permits` in one step.
    ///
    /// # Panics
    ///
    /// As for [`Self::signal`].
    #[inline]
    #[track_caller]
    pub fn signal_many(&self, permits: usize) {
        let add = |value: usize| value.checked_add(permits);
        assert!(
            self.word().fetch_update(Release, Relaxed, add).is_ok(),
            "semaphore overflow: adding {permits} would pass `usize::MAX` permits"
        );
    }

    /// Like [`Self::wait`], but the permit goes back when the result is dropped.
    pub fn acquire(&self) -> SpinPermit<'_> {
        self.wait();
        SpinPermit(self)
    }

    /// Like [`Self::try_wait`], with a [`SpinPermit`].
    pub fn try_acquire(&self) -> Option<SpinPermit<'_>> {
        self.acquire_timeout(Duration::ZERO)
    }

    /// Like [`Self::wait_timeout`], with a [`SpinPermit`].
    pub fn acquire_timeout(&self, timeout: Duration) -> Option<SpinPermit<'_>> {
        self.wait_timeout(timeout).then(|| SpinPermit(self))
    }

    /// How many permits there are at this moment.
    pub fn value(&self) -> usize {
        self.word().load(Relaxed)
    }
}

/// A permit of a [`SpinSemaphore`]. Dropping it signals.
///
/// ```
/// let slots = monitor_runtime::sync::spin::SpinSemaphore::new(1);
/// drop(slots.acquire());
/// assert_eq!(slots.value(), 1);
/// ```
#[derive(Debug)]
#[must_use = "the permit goes back as soon as it is dropped"]
pub struct SpinPermit<'a>(&'a SpinSemaphore);

impl Drop for SpinPermit<'_> {
    fn drop(&mut self) {
        self.0.signal();
    }
}
