//! Names for monitors, conditions and threads that take no room unless a feature needs them.

use super::{Scheduler, WATCHED, with_scheduler};
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

/// One element with a feature on, and none otherwise.
const PRESENT: usize = WATCHED as usize;

/// Set in a tag once a thread outside the checker has used the object.
const OUTSIDER: u32 = 1;

static NEXT_TAG: AtomicU32 = AtomicU32::new(2);

/// The tag that the next object will get. Tags count up, and wrap.
pub(crate) fn next_tag() -> u32 {
    NEXT_TAG.load(Relaxed)
}

/// An identity that survives a move, given at first use. Nothing's safety depends on it.
#[derive(Debug, Default)]
pub(crate) struct Tag([AtomicU32; PRESENT]);

impl Tag {
    pub(crate) const fn new() -> Self {
        Self([const { AtomicU32::new(0) }; PRESENT])
    }

    #[inline]
    pub(crate) fn id(&self) -> usize {
        let Some(tag) = self.0.first() else { return 0 };
        if tag.load(Relaxed) & !OUTSIDER == 0 {
            let fresh = NEXT_TAG.fetch_add(2, Relaxed).max(2);
            let claim = |tag| (tag & !OUTSIDER == 0).then_some(tag | fresh);
            let _ = tag.fetch_update(Relaxed, Relaxed, claim);
        }
        (tag.load(Relaxed) & !OUTSIDER) as usize
    }

    #[inline]
    pub(crate) fn mark(&self) -> Mark {
        Mark(std::array::from_fn(|_| self.id()))
    }

    /// Notes a use by this thread. Returns whether a thread outside the checker has ever used it.
    #[inline]
    pub(crate) fn note_use(&self) -> bool {
        let Some(tag) = self.0.first().filter(|_| cfg!(feature = "check")) else {
            return false;
        };
        let seen = tag.load(Relaxed) & OUTSIDER != 0;
        if !seen && !super::in_checker() {
            self.id(); // Its age tells the checker whether this was during a schedule.
            tag.fetch_or(OUTSIDER, Relaxed);
        }
        seen
    }
}

/// A copy of a [`Tag`]'s id.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark([usize; PRESENT]);

impl Mark {
    pub(crate) fn id(self) -> usize {
        self.0.first().copied().unwrap_or(0)
    }
}

/// A thread's number: in its schedule under the checker, and in the process otherwise.
pub(crate) type ThreadKey = usize;

/// The thread that made this value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Who([ThreadKey; PRESENT]);

impl Who {
    #[inline]
    pub(crate) fn current() -> Self {
        Self(std::array::from_fn(|_| {
            with_scheduler(Scheduler::thread).unwrap_or_else(real_thread_key)
        }))
    }

    pub(crate) fn key(self) -> ThreadKey {
        self.0.first().copied().unwrap_or(0)
    }
}

fn real_thread_key() -> ThreadKey {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    thread_local!(static KEY: Cell<ThreadKey> = const { Cell::new(0) });
    if KEY.get() == 0 {
        KEY.set(NEXT.fetch_add(1, Relaxed));
    }
    KEY.get()
}

/// A number that no other call returns. It is not 0.
pub(crate) fn fresh_serial() -> u64 {
    // Not every target has 64-bit atomics, and `parking_lot` would touch a thread-local.
    static LAST: std::sync::Mutex<u64> = std::sync::Mutex::new(0);
    let mut last = LAST
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner);
    *last += 1;
    *last
}
