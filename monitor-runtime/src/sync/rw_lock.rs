//! The readers-writers lock and its three policies.

use super::lock_front::debug_lock;
use super::raw_locks::RawRwLock;
use std::fmt;
use std::time::Duration;

/// Whom a [`RwLock`] admits first. Writers among themselves always go in arrival order.
///
/// ```
/// use monitor_runtime::sync::{RwLock, RwPolicy};
///
/// static ROUTES: RwLock<Vec<u32>> = RwLock::with_policy(Vec::new(), RwPolicy::PreferWriters);
/// assert_eq!(ROUTES.policy(), RwPolicy::PreferWriters);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RwPolicy {
    /// Nobody passes a queued thread, and readers next to each other in the queue go in together.
    /// Nobody starves.
    #[default]
    ArrivalOrder,
    /// A reader waits only while a writer is inside. Writers can starve.
    PreferReaders,
    /// No reader goes in while a writer is queued. Readers can starve.
    PreferWriters,
}

/// A lock that admits any number of readers or one writer, and owns its data.
///
/// **Fairness:** as its [`RwPolicy`] says, among the threads that have
/// [arrived](super#arrival-order).
///
/// A panic unlocks it and does not poison it. Only under [`RwPolicy::PreferReaders`] may a reader
/// take a second read guard: otherwise it can queue behind a writer that waits for its first.
///
/// ```
/// let setting = monitor_runtime::sync::RwLock::new(5);
/// {
///     let reader = setting.read();
///     assert_eq!(setting.try_read().as_deref(), Some(&*reader));
///     assert!(setting.try_write().is_none());
/// }
/// *setting.write() += 1;
/// assert_eq!(setting.into_inner(), 6);
/// ```
///
/// Readers share the data, so it must be `Sync`:
///
/// ```compile_fail,E0277
/// fn share(_: &impl Sync) {}
/// share(&monitor_runtime::sync::RwLock::new(std::cell::Cell::new(0)));
/// ```
pub struct RwLock<T: ?Sized>(lock_api::RwLock<RawRwLock, T>);

/// Shared access to the data of a [`RwLock`]. It stays on the thread that locked:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(monitor_runtime::sync::RwLock::new(0).read());
/// ```
pub type RwLockReadGuard<'a, T> = lock_api::RwLockReadGuard<'a, RawRwLock, T>;

/// Exclusive access to the data of a [`RwLock`]. It can become a read guard without letting another
/// writer in:
///
/// ```
/// use monitor_runtime::sync::{RwLock, RwLockWriteGuard};
///
/// let cache = RwLock::new(None);
/// let mut writer = cache.write();
/// *writer = Some(7);
/// assert_eq!(*RwLockWriteGuard::downgrade(writer), Some(7));
/// ```
pub type RwLockWriteGuard<'a, T> = lock_api::RwLockWriteGuard<'a, RawRwLock, T>;

impl<T> RwLock<T> {
    const_fn! {
        /// A lock that owns `value` and admits threads in arrival order.
        pub fn new(value: T) -> Self {
            Self::with_policy(value, RwPolicy::ArrivalOrder)
        }
    }

    const_fn! {
        /// A lock that owns `value` and admits threads as `policy` says.
        pub fn with_policy(value: T, policy: RwPolicy) -> Self {
            Self(lock_api::RwLock::from_raw(RawRwLock::guarding(size_of::<T>(), policy), value))
        }
    }

    /// Gives up the lock and returns its data.
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized> RwLock<T> {
    /// Blocks until this thread may read.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> RwLockReadGuard<'_, T> {
        granted(self.0.try_read_for(Duration::MAX))
    }

    /// Like [`Self::read`], but returns `None` where that would block.
    #[inline]
    #[track_caller]
    pub fn try_read(&self) -> Option<RwLockReadGuard<'_, T>> {
        self.0.try_read()
    }

    /// Like [`Self::read`], but gives up after `timeout`.
    #[track_caller]
    pub fn read_timeout(&self, timeout: Duration) -> Option<RwLockReadGuard<'_, T>> {
        self.0.try_read_for(timeout)
    }

    /// Blocks until this thread alone may write.
    #[inline]
    #[track_caller]
    pub fn write(&self) -> RwLockWriteGuard<'_, T> {
        granted(self.0.try_write_for(Duration::MAX))
    }

    /// Like [`Self::write`], but returns `None` where that would block.
    #[inline]
    #[track_caller]
    pub fn try_write(&self) -> Option<RwLockWriteGuard<'_, T>> {
        self.0.try_write()
    }

    /// Like [`Self::write`], but gives up after `timeout`.
    #[track_caller]
    pub fn write_timeout(&self, timeout: Duration) -> Option<RwLockWriteGuard<'_, T>> {
        self.0.try_write_for(timeout)
    }

    /// The data, without locking: the borrow proves that nobody else can reach it.
    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    /// The policy that the lock was made with.
    pub fn policy(&self) -> RwPolicy {
        RawRwLock::of(&self.0).policy
    }

    /// How many readers and writers are queued at this moment.
    #[track_caller]
    pub fn waiters(&self) -> usize {
        RawRwLock::of(&self.0).waiters()
    }
}

/// The guard of a wait for `Duration::MAX`, which the checker can unwind, unlike `lock_api`'s own.
#[inline]
fn granted<G>(guard: Option<G>) -> G {
    guard.expect("an untimed wait succeeds")
}

impl<T: Default> Default for RwLock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for RwLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug_lock(f, "RwLock", self.try_read().as_deref())
    }
}
