//! The shim under loom.

use std::sync::Arc;
use std::time::Instant;

pub(crate) use loom::cell::{Cell, UnsafeCell};
pub(crate) use loom::sync::atomic::{self, AtomicU64};

/// Never reused: loom does not see that freeing an address happens before its next use.
pub(crate) fn thread_token() -> usize {
    static NEXT: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(2);
    loom::thread_local!(static TOKEN: usize = NEXT.fetch_add(2, atomic::Ordering::Relaxed));
    TOKEN.with(|token| *token)
}

/// loom's mutex with the interface of `parking_lot`'s.
#[derive(Debug)]
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> loom::sync::MutexGuard<'_, T> {
        self.0.lock().expect("nothing panics under this lock")
    }
}

#[derive(Debug)]
struct Bed {
    woken: Mutex<bool>,
    changed: loom::sync::Condvar,
}

#[derive(Debug)]
pub(crate) struct Parker {
    bed: Arc<Bed>,
    /// Read by a waker and written on drop, so loom reports a waker that touches a freed waiter.
    alive: Cell<bool>,
}

#[derive(Debug)]
pub(crate) struct Unparker(Arc<Bed>);

impl Parker {
    pub(crate) fn new() -> Self {
        let bed = Arc::new(Bed {
            woken: Mutex::new(false),
            changed: loom::sync::Condvar::new(),
        });
        let alive = Cell::new(true);
        Self { bed, alive }
    }

    pub(crate) fn unparker(&self) -> Unparker {
        assert!(self.alive.get());
        Unparker(Arc::clone(&self.bed))
    }

    /// Every deadline has passed in a model. loom may delay the thread for any number of steps
    /// first, so this covers a timeout at every moment, and a wake-up that beats it.
    pub(crate) fn park(
        &self,
        word: &atomic::AtomicU32,
        expected: u32,
        deadline: Option<Instant>,
    ) -> bool {
        if deadline.is_some() {
            return false;
        }
        let mut woken = self.bed.woken.lock();
        // An unpark counts only if it finds the thread asleep, as with the real parker.
        *woken = false;
        if word.load(atomic::Ordering::Relaxed) == expected {
            while !*woken {
                woken = self.bed.changed.wait(woken).expect("never poisoned");
            }
        }
        true
    }
}

impl Drop for Parker {
    fn drop(&mut self) {
        self.alive.set(false);
    }
}

impl Unparker {
    pub(crate) fn unpark(&self) {
        *self.0.woken.lock() = true;
        self.0.changed.notify_one();
    }
}
