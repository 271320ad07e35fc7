//! The wakers that are due. A waker may run its task at once, panic, or drop a future, so none is
//! woken or dropped while this thread may be inside the monitor.
//!
//! They are on the heap, since a condition can outlive its monitor, and have tasks that were leaked.

use crate::observe;
use crate::shim::Mutex;
use crate::shim::atomic::Ordering::{AcqRel, Relaxed};
use crate::shim::atomic::{AtomicU8, AtomicUsize};
use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::task::Waker;
use std::thread;

/// The monitor has an owner, and its entry will not be released without a delivery. Only owners
/// change this bit.
const HELD_BACK: u8 = 1;
const HAS_NEWS: u8 = 2;

thread_local!(static IS_QUEUED: Cell<bool> = const { Cell::new(false) });

/// Whether a poll must wait until a new thread has woken its task again. That is so if a waker has
/// begun it on a thread that waits in a monitor: handed that monitor, the thread would block for it.
pub(crate) fn postpone(waker: &Waker) -> bool {
    IS_QUEUED.get() && {
        let waker = waker.clone();
        thread::Builder::new().spawn(|| waker.wake()).is_ok()
    }
}

#[derive(Debug)]
pub(super) struct Wakes {
    state: AtomicU8,
    /// How many wakers were ever added, wrapping. It changes under the lock of `due`.
    added: AtomicUsize,
    /// Each with whether to wake it, or just to drop it.
    due: Mutex<VecDeque<(Waker, bool)>>,
}

impl Wakes {
    pub(super) fn new() -> Self {
        Self {
            state: AtomicU8::new(0),
            added: AtomicUsize::new(0),
            due: Mutex::new(VecDeque::new()),
        }
    }

    /// Returns `false` if nobody is inside, so that the caller must [deliver](Self::deliver).
    #[must_use]
    pub(super) fn add(&self, waker: Waker, is_wanted: bool) -> bool {
        let mut due = self.due.lock();
        due.push_back((waker, is_wanted));
        self.added.store(self.added().wrapping_add(1), Relaxed);
        drop(due);
        self.state.fetch_or(HAS_NEWS, AcqRel) & HELD_BACK != 0
    }

    /// It may lag behind what a thread outside has added.
    pub(super) fn added(&self) -> usize {
        self.added.load(Relaxed)
    }

    /// For a new owner. Any news that this overwrites is being delivered by whoever brought it.
    pub(super) fn hold_back(&self) {
        if self.state.load(Relaxed) & HELD_BACK == 0 {
            self.state.store(HELD_BACK, Relaxed);
        }
    }

    /// For the owner that is about to release the entry: whether it must then deliver.
    pub(super) fn let_go(&self) -> bool {
        self.state.swap(0, AcqRel) & HAS_NEWS != 0
    }

    /// For a thread that has just begun to wait. See [`postpone`].
    pub(super) fn deliver_while_queued(&self) {
        // A model's threads are all its own.
        let outer = IS_QUEUED.replace(!cfg!(loom) && !observe::in_checker());
        self.deliver();
        IS_QUEUED.set(outer);
    }

    /// Never unwinds: a waker's panic is no fault of this thread's call.
    pub(super) fn deliver(&self) {
        // Later owners may add more meanwhile, which are theirs to deliver.
        let mut left = usize::MAX;
        while left > 0 {
            let mut due = self.due.lock();
            let Some((waker, is_wanted)) = due.pop_front() else {
                return;
            };
            left = due.len().min(left - 1);
            drop(due);
            let wake = AssertUnwindSafe(|| is_wanted.then(|| waker.wake()));
            if let Err(payload) = observe::shielded(|| panic::catch_unwind(wake)) {
                super::panics::discard(payload);
            }
        }
    }
}
