//! A mutex on the kernel's priority-inheritance futex; see futex(2).
//!
//! # Invariants
//!
//! - **P1.** `owner` is 0 or the holder's thread id, plus bits that the kernel sets. Without those
//!   bits it changes hands in user space; with them only through the kernel.
//! - **P2.** `guard` is not `NONE` while a guard exists, leaked or not, and only the thread that
//!   changes it from `NONE` makes one. That alone keeps the data safe: the futex only queues the
//!   threads. It could not do more, since the kernel passes on the futex of a thread that exits
//!   while borrows of a leaked guard may live on, and reuses thread ids.
#![allow(unsafe_code)]

use super::futex;
use super::thread_id::thread_id;
use super::time::has_passed;
use crate::blocking::deadline_after;
use crate::sync::lock_front::lock_front;
use crate::sync::raw_locks::time_until;
use lock_api::{GuardNoSend, RawMutex};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU32};
use std::thread;
use std::time::{Duration, Instant};

/// A mutex whose holder runs at the priority of the most urgent thread that waits for it. That
/// keeps a thread of middle priority from delaying the urgent one without bound.
///
/// **Fairness:** real-time waiters are served by priority, and equal priorities in arrival order.
/// Ordinary threads come after them, and a running one may pass one that sleeps.
///
/// Without contention it makes no system call. A panic unlocks it and does not poison it.
/// [`lock`](Self::lock) panics if this thread holds it already, or its holder has exited after
/// leaking the guard. The other ways to lock it then give `None`.
///
/// ```
/// use monitor_runtime::sync::os::PiMutex;
///
/// static SETPOINT: PiMutex<f64> = PiMutex::new(0.0);
///
/// std::thread::spawn(|| *SETPOINT.lock() = 21.5).join().unwrap();
/// assert_eq!(*SETPOINT.lock(), 21.5);
/// ```
pub struct PiMutex<T: ?Sized>(lock_api::Mutex<RawPiMutex, T>);

/// Access to the data of a [`PiMutex`]. The kernel knows the holder, so it stays on its thread:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(monitor_runtime::sync::os::PiMutex::new(0).lock());
/// ```
///
/// `PiMutexGuard::unlocked` must get the lock back before it returns or unwinds. Where
/// [`lock`](PiMutex::lock) would panic, it prints that message and aborts the process.
pub type PiMutexGuard<'a, T> = lock_api::MutexGuard<'a, RawPiMutex, T>;

lock_front!(PiMutex, RawPiMutex, PiMutexGuard);

/// The lock of a [`PiMutex`].
#[derive(Debug)]
pub struct RawPiMutex {
    owner: AtomicU32,
    guard: AtomicU8,
}

const NONE: u8 = 0;
const EXISTS: u8 = 1;
/// Its thread has exited. That is remembered because the id in `owner` may come to mean another.
const ORPHANED: u8 = 2;

/// The pause before the kernel is asked again, if it would not let this thread wait.
const RETRY: Duration = Duration::from_micros(100);

/// Why a wait in the kernel gave no guard.
#[derive(Debug, PartialEq)]
enum Refusal {
    ForNow,
    Relocked,
    Orphaned,
}

impl RawPiMutex {
    const fn new() -> Self {
        Self {
            owner: AtomicU32::new(0),
            guard: AtomicU8::new(NONE),
        }
    }

    /// Turns ownership of the futex into a guard, unless a leaked one exists (P2).
    #[inline]
    fn claim(&self) -> Result<GuardNoSend, Refusal> {
        if self.guard.compare_exchange(NONE, EXISTS, Acquire, Relaxed) == Ok(NONE) {
            return Ok(GuardNoSend::new());
        }
        let refusal = self.note_orphan();
        self.release_futex();
        Err(refusal)
    }

    #[cold]
    fn note_orphan(&self) -> Refusal {
        _ = (self.guard).compare_exchange(EXISTS, ORPHANED, Relaxed, Relaxed);
        Refusal::Orphaned
    }

    #[inline]
    fn release_futex(&self) {
        let alone = self
            .owner
            .compare_exchange(thread_id(), 0, Release, Relaxed);
        if alone.is_err() {
            self.release_in_kernel();
        }
    }

    #[cold]
    fn release_in_kernel(&self) {
        match futex::unlock(&self.owner) {
            Ok(()) => {}
            // The guard was taken before a `fork`, so the id is that of the parent's thread.
            Err(error) if error.raw_os_error() == Some(libc::EPERM) => self.owner.store(0, Release),
            Err(error) => panic!("the kernel refused to unlock a PiMutex: {error}"),
        }
    }

    #[cold]
    #[track_caller]
    fn lock_in_kernel(&self, deadline: Option<Instant>) -> Option<GuardNoSend> {
        let reason = loop {
            match self.wait(deadline) {
                Ok(guard) => return Some(guard),
                Err(Refusal::Relocked) => break "this thread holds it already",
                Err(Refusal::Orphaned) => break "its holder leaked the guard and exited",
                Err(Refusal::ForNow) if has_passed(deadline) => return None,
                Err(Refusal::ForNow) => thread::sleep(RETRY),
            }
        };
        let Some(deadline) = deadline else {
            panic!("a PiMutex can never be locked: {reason}");
        };
        thread::sleep(time_until(deadline));
        None
    }

    #[track_caller]
    fn wait(&self, deadline: Option<Instant>) -> Result<GuardNoSend, Refusal> {
        if self.guard.load(Relaxed) == ORPHANED {
            return Err(Refusal::Orphaned);
        }
        let Err(error) = futex::lock(&self.owner, deadline) else {
            return self.claim();
        };
        Err(match error.raw_os_error() {
            // No thread has the owner's id any more, or one of the kernel's own has.
            Some(libc::ESRCH | libc::EPERM) => self.note_orphan(),
            Some(libc::EDEADLK) if self.is_mine() => Refusal::Relocked,
            // EDEADLK: a cycle of waiters, which another thread's timeout may yet break.
            // EINVAL: the owner has exited, and the waiter that it woke has yet to take over.
            Some(
                libc::EDEADLK
                | libc::EINVAL
                | libc::ETIMEDOUT
                | libc::EAGAIN
                | libc::EINTR
                | libc::ENOMEM,
            ) => Refusal::ForNow,
            _ => panic!("the kernel refused to lock a PiMutex: {error}"),
        })
    }

    fn is_mine(&self) -> bool {
        self.owner.load(Relaxed) & libc::FUTEX_TID_MASK == thread_id()
    }
}

// SAFETY: `claim` makes a guard only if there is none (P2), and acquires what `unlock` released.
unsafe impl RawMutex for RawPiMutex {
    const INIT: Self = Self::new();
    type Guard = GuardNoSend;

    #[inline]
    #[track_caller]
    fn lock(&self) -> GuardNoSend {
        match self.try_lock() {
            Some(guard) => guard,
            None => self.lock_in_kernel(None).expect("an untimed wait succeeds"),
        }
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardNoSend> {
        let free = self
            .owner
            .compare_exchange(0, thread_id(), Acquire, Relaxed);
        free.ok().and_then(|_| self.claim().ok())
    }

    #[inline]
    unsafe fn unlock(&self, _: GuardNoSend) {
        self.guard.store(NONE, Release);
        self.release_futex();
    }

    fn is_locked(&self) -> bool {
        self.guard.load(Relaxed) != NONE
    }
}

// SAFETY: these get their guards from `claim`, as `lock` does.
unsafe impl lock_api::RawMutexTimed for RawPiMutex {
    type Duration = Duration;
    type Instant = Instant;

    fn try_lock_for(&self, timeout: Duration) -> Option<GuardNoSend> {
        self.try_lock()
            .or_else(|| self.lock_in_kernel(deadline_after(timeout)))
    }

    fn try_lock_until(&self, deadline: Instant) -> Option<GuardNoSend> {
        self.lock_in_kernel(Some(deadline))
    }
}

/// A test cannot make the kernel reuse an id, so these write the id into `owner` instead.
#[cfg(test)]
mod reused_ids {
    use super::*;

    fn leaked_by_an_exited_thread() -> RawPiMutex {
        let mutex = RawPiMutex::new();
        thread::scope(|scope| scope.spawn(|| _ = mutex.lock()).join().unwrap());
        mutex
    }

    fn refusal(mutex: &RawPiMutex) -> Option<Refusal> {
        let watchdog = Instant::now() + Duration::from_secs(30);
        mutex.wait(Some(watchdog)).err()
    }

    #[test]
    fn the_heir_of_the_id_gets_no_guard() {
        let mutex = leaked_by_an_exited_thread();
        mutex.owner.store(thread_id(), Relaxed);
        assert!(mutex.try_lock().is_none());
        assert_eq!(refusal(&mutex), Some(Refusal::Relocked));
    }

    #[test]
    fn nobody_waits_for_the_heir_once_the_exit_is_known() {
        let mutex = leaked_by_an_exited_thread();
        assert_eq!(refusal(&mutex), Some(Refusal::Orphaned));
        mutex.owner.store(thread_id(), Relaxed);
        let later = thread::scope(|scope| scope.spawn(|| refusal(&mutex)).join().unwrap());
        assert_eq!(later, Some(Refusal::Orphaned));
    }
}
