//! A mutex on the kernel's priority-inheritance futex; see futex(2).
//!
//! # Invariants
//!
//! - **P1.** `owner` is 0 or the holder's thread id, plus bits that the kernel sets. Without those
//!   bits it changes hands in user space; with them only through the kernel.
//! - **P2.** `guarded` is set while a guard exists, leaked or not. The kernel passes on the futex
//!   of a thread that exits, but borrows of a leaked guard may live on, so the futex alone does not
//!   entitle anyone to the data. Clearing `guarded` releases and reading it acquires.
#![allow(unsafe_code)]

use super::time::{has_passed, on_clock};
use crate::blocking::deadline_after;
use crate::sync::lock_front::lock_front;
use lock_api::GuardNoSend;
use std::cell::Cell;
use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::time::{Duration, Instant};

/// A mutex whose holder runs at the priority of the most urgent thread that waits for it. That
/// keeps a thread of middle priority from delaying the urgent one without bound.
///
/// **Fairness:** real-time waiters are served by priority, and equal priorities in arrival order.
/// Ordinary threads come after them, and a running one may pass one that sleeps.
///
/// Without contention it makes no system call. A panic unlocks it and does not poison it.
/// [`lock`](Self::lock) panics if this thread holds it already, or its holder has exited after
/// leaking the guard.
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
pub type PiMutexGuard<'a, T> = lock_api::MutexGuard<'a, RawPiMutex, T>;

lock_front!(PiMutex, RawPiMutex, PiMutexGuard);

/// The lock of a [`PiMutex`].
#[derive(Debug)]
pub struct RawPiMutex {
    owner: AtomicU32,
    guarded: AtomicBool,
}

impl RawPiMutex {
    const fn new() -> Self {
        Self {
            owner: AtomicU32::new(0),
            guarded: AtomicBool::new(false),
        }
    }

    /// Turns ownership of the futex into a guard, unless a leaked one exists (P2).
    #[inline]
    fn claim(&self) -> Option<GuardNoSend> {
        if self.guarded.load(Acquire) {
            self.release_futex();
            return None;
        }
        self.guarded.store(true, Relaxed);
        Some(GuardNoSend::new())
    }

    #[inline]
    fn release_futex(&self) {
        let alone = self
            .owner
            .compare_exchange(thread_id(), 0, Release, Relaxed);
        if alone.is_err() {
            self.futex(libc::FUTEX_UNLOCK_PI, None)
                .expect("the holder of a PiMutex can unlock it");
        }
    }

    #[cold]
    #[track_caller]
    fn lock_in_kernel(&self, deadline: Option<Instant>) -> Option<GuardNoSend> {
        const LEAKED: &str = "its holder leaked the guard and exited";
        loop {
            let hopeless = match self.wait(deadline) {
                Ok(()) => match self.claim() {
                    Some(guard) => return Some(guard),
                    None => Some(LEAKED),
                },
                Err(error) => match error.raw_os_error() {
                    Some(libc::ESRCH) => Some(LEAKED),
                    Some(libc::EDEADLK) if self.is_mine() => Some("this thread holds it already"),
                    // A cycle of waiters, which another thread's timeout may yet break.
                    Some(libc::EDEADLK | libc::ETIMEDOUT | libc::EAGAIN | libc::EINTR) => None,
                    _ => panic!("the kernel refused to lock a PiMutex: {error}"),
                },
            };
            if let (Some(reason), None) = (hopeless, deadline) {
                panic!("a PiMutex can never be locked: {reason}");
            }
            if has_passed(deadline) {
                return None;
            }
            std::thread::sleep(Duration::from_micros(100));
        }
    }

    fn is_mine(&self) -> bool {
        self.owner.load(Relaxed) & libc::FUTEX_TID_MASK == thread_id()
    }

    fn wait(&self, deadline: Option<Instant>) -> io::Result<()> {
        let Some(deadline) = deadline else {
            return self.futex(libc::FUTEX_LOCK_PI, None);
        };
        let until = |operation, clock| self.futex(operation, Some(&on_clock(clock, deadline)));
        match until(libc::FUTEX_LOCK_PI2, libc::CLOCK_MONOTONIC) {
            // Before Linux 5.14 only the wall clock can be used.
            Err(error) if error.raw_os_error() == Some(libc::ENOSYS) => {
                until(libc::FUTEX_LOCK_PI, libc::CLOCK_REALTIME)
            }
            outcome => outcome,
        }
    }

    fn futex(&self, operation: libc::c_int, until: Option<&libc::timespec>) -> io::Result<()> {
        let operation = operation | libc::FUTEX_PRIVATE_FLAG;
        let until = until.map_or(std::ptr::null(), std::ptr::from_ref);
        // SAFETY: the word is an aligned, live `u32`, and `until` is null or a live `timespec`.
        match unsafe { libc::syscall(libc::SYS_futex, self.owner.as_ptr(), operation, 0, until) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

// SAFETY: one thread at a time owns the futex (P1), and it makes a guard only if there is none (P2).
unsafe impl lock_api::RawMutex for RawPiMutex {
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
        free.ok().and_then(|_| self.claim())
    }

    #[inline]
    unsafe fn unlock(&self, _: GuardNoSend) {
        self.guarded.store(false, Release);
        self.release_futex();
    }

    fn is_locked(&self) -> bool {
        self.guarded.load(Relaxed)
    }
}

// SAFETY: these get their guards from `claim`, as `lock` does.
unsafe impl lock_api::RawMutexTimed for RawPiMutex {
    type Duration = Duration;
    type Instant = Instant;

    fn try_lock_for(&self, timeout: Duration) -> Option<GuardNoSend> {
        lock_api::RawMutex::try_lock(self).or_else(|| self.lock_in_kernel(deadline_after(timeout)))
    }

    fn try_lock_until(&self, deadline: Instant) -> Option<GuardNoSend> {
        self.lock_in_kernel(Some(deadline))
    }
}

thread_local!(static THREAD_ID: Cell<u32> = const { Cell::new(0) });

/// The kernel's id of this thread, remembered because asking costs a system call.
#[inline]
fn thread_id() -> u32 {
    match THREAD_ID.get() {
        0 => look_up_thread_id(),
        id => id,
    }
}

#[cold]
fn look_up_thread_id() -> u32 {
    extern "C" fn forget_in_child() {
        THREAD_ID.set(0);
    }
    // Not a `Once`: waiting for another thread here would itself be a priority inversion.
    static REGISTERED: AtomicBool = AtomicBool::new(false);
    if !REGISTERED.swap(true, Relaxed) {
        // SAFETY: the handler only writes a thread-local that has no destructor.
        unsafe { libc::pthread_atfork(None, None, Some(forget_in_child)) };
    }
    // SAFETY: `gettid` takes no arguments and cannot fail.
    let id = unsafe { libc::syscall(libc::SYS_gettid) };
    THREAD_ID.set(id.try_into().expect("a thread id has 30 bits"));
    THREAD_ID.get()
}
