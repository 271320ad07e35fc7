//! The blocking mutex.

use super::lock_front::lock_front;
use super::raw_locks::RawMutex;
use std::time::Duration;

/// A lock that owns its data and puts waiters to sleep.
///
/// **Fairness:** waiters are served strictly in [arrival order](super#arrival-order).
///
/// A panic unlocks it and does not poison it. A thread that locks it twice waits for itself.
///
/// ```
/// use monitor_runtime::sync::Mutex;
///
/// static TOTAL: Mutex<u32> = Mutex::new(0);
///
/// std::thread::scope(|scope| {
///     scope.spawn(|| *TOTAL.lock() += 1);
///     scope.spawn(|| *TOTAL.lock() += 2);
/// });
/// assert_eq!(*TOTAL.lock(), 3);
/// ```
///
/// It can be shared only if its data can be sent:
///
/// ```compile_fail,E0277
/// fn share(_: &impl Sync) {}
/// share(&monitor_runtime::sync::Mutex::new(std::rc::Rc::new(0)));
/// ```
pub struct Mutex<T: ?Sized>(lock_api::Mutex<RawMutex, T>);

/// Access to the data of a [`Mutex`]. It stays on the thread that locked:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(monitor_runtime::sync::Mutex::new(0).lock());
/// ```
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;

lock_front!(
    Mutex,
    RawMutex,
    MutexGuard,
    lock,
    RawMutex::guarding(size_of::<T>())
);

/// Unlike `lock_api`'s `lock`, this is a wait that the checker can unwind.
#[inline]
#[track_caller]
fn lock<T: ?Sized>(mutex: &lock_api::Mutex<RawMutex, T>) -> MutexGuard<'_, T> {
    mutex
        .try_lock_for(Duration::MAX)
        .expect("an untimed wait succeeds")
}

impl<T: ?Sized> Mutex<T> {
    /// How many threads are queued at this moment.
    #[track_caller]
    pub fn waiters(&self) -> usize {
        RawMutex::of(&self.0).waiters()
    }
}
