//! A safe handle with which another thread wakes a [`Waiter`] on this thread's stack, once.
//!
//! # Invariants
//!
//! - **O1.** A [`Sleeper`] has one handle: its [`Waker`], or the place in a [`WakeList`] that the
//!   waker was turned into. Only the handle's owner touches `next`.
//! - **O2.** `ANSWERED` is posted only by giving up the handle, as its last access (W1).
//! - **O3.** [`scope`] neither returns nor unwinds before `ANSWERED` is posted, so a handle always
//!   points to a live sleeper. Leaking a handle blocks the thread for ever, which is safe.
#![allow(unsafe_code)]

use super::{Events, Waiter};
use crate::shim::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::time::Instant;

const ANSWERED: Events = 1;
const GRANTED: Events = 1 << 1;

/// Runs `body`, then waits until the waker is gone. Returns whether it was granted, not dropped.
pub(crate) fn scope(body: impl FnOnce(Waker, &Sleeper)) -> bool {
    struct AwaitAnswer<'a>(&'a Sleeper);
    impl Drop for AwaitAnswer<'_> {
        fn drop(&mut self) {
            while !self.0.is_answered() {
                self.0.waiter.wait(ANSWERED, None);
            }
        }
    }

    let sleeper = Sleeper {
        waiter: Waiter::new(),
        next: Cell::new(None),
    };
    let answer = AwaitAnswer(&sleeper);
    body(Waker(NonNull::from(&sleeper)), &sleeper);
    drop(answer);
    sleeper.waiter.posted(GRANTED) != 0
}

/// The blocked thread's end.
pub(crate) struct Sleeper {
    waiter: Waiter,
    next: Cell<Option<NonNull<Sleeper>>>,
}

impl Sleeper {
    /// Sleeps until the waker is granted or dropped, or the deadline passes.
    pub(crate) fn sleep(&self, deadline: Option<Instant>) {
        self.waiter.sleep(ANSWERED, deadline);
    }

    pub(crate) fn is_answered(&self) -> bool {
        self.waiter.posted(ANSWERED) != 0
    }
}

/// The other end. Dropping it wakes the thread with a refusal.
pub(crate) struct Waker(NonNull<Sleeper>);

// SAFETY: the waiter is made for posts from any thread, and `next` goes with the handle (O1).
unsafe impl Send for Waker {}

impl Waker {
    pub(crate) fn wakes(&self, sleeper: &Sleeper) -> bool {
        self.0 == NonNull::from(sleeper)
    }
}

impl Drop for Waker {
    fn drop(&mut self) {
        // SAFETY: this is the sleeper's handle, and it ends here.
        unsafe { answer(self.0, ANSWERED) };
    }
}

/// # Safety
///
/// The caller must own the sleeper's handle, and gives it up.
unsafe fn answer(sleeper: NonNull<Sleeper>, events: Events) {
    // SAFETY: the sleeper lives until the post (O2, O3), so its field is a valid place.
    unsafe {
        let waiter = &raw mut (*sleeper.as_ptr()).waiter;
        Waiter::post(NonNull::new_unchecked(waiter), events);
    }
}

/// Wakers that are granted, in order, when the list is dropped. It never allocates.
///
/// Declare it before taking a queue's lock. Then no system call is made under the lock, and the
/// primitive is not touched once a thread has been woken.
#[derive(Default)]
pub(crate) struct WakeList {
    first: Option<NonNull<Sleeper>>,
    last: Option<NonNull<Sleeper>>,
}

impl WakeList {
    pub(crate) fn push(&mut self, waker: Waker) {
        let sleeper = Some(ManuallyDrop::new(waker).0);
        match std::mem::replace(&mut self.last, sleeper) {
            // SAFETY: the list holds the handle of `last`, so it is alive (O3) and `next` is ours.
            Some(last) => unsafe { last.as_ref() }.next.set(sleeper),
            None => self.first = sleeper,
        }
    }
}

impl Drop for WakeList {
    fn drop(&mut self) {
        while let Some(sleeper) = self.first {
            // SAFETY: the list holds this handle (O1), and reads the link before giving it up.
            unsafe {
                self.first = sleeper.as_ref().next.get();
                answer(sleeper, ANSWERED | GRANTED);
            }
        }
    }
}
