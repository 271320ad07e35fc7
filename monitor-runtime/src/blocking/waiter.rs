//! The private semaphore that a blocked thread sleeps on. It lives on that thread's stack.
//!
//! # Invariants
//!
//! - **W1.** A waker's last access to a waiter is the one read-modify-write in [`Waiter::post`],
//!   so the woken thread may free the waiter as soon as it sees the event.
//! - **W2.** `post` releases and every read of the events acquires: what the waker did before
//!   posting is visible to the woken thread.
//! - **W3.** `PARKED` is set by a read-modify-write of the word that `post` modifies, so either
//!   the sleeper sees the event or the waker sees `PARKED`.
#![allow(unsafe_code)]

use super::patience;
pub(crate) use crate::observe::Events;
use crate::observe::with_scheduler;
use crate::shim::atomic::AtomicU32;
use crate::shim::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use crate::shim::{Parker, Unparker};
use std::ptr::NonNull;
use std::time::Instant;

const PARKED: Events = 1 << 31;

#[derive(Debug)]
pub(crate) struct Waiter {
    events: AtomicU32,
    parker: Parker,
}

impl Waiter {
    pub(crate) fn new() -> Self {
        Self {
            events: AtomicU32::new(0),
            parker: Parker::new(),
        }
    }

    /// Those of `wanted` that have been posted.
    #[inline]
    pub(crate) fn posted(&self, wanted: Events) -> Events {
        self.events.load(Acquire) & wanted
    }

    /// Forgets `events`, so that they can be awaited again.
    pub(crate) fn clear(&self, events: Events) {
        self.events.fetch_and(!events, Relaxed);
    }

    /// Spins, then yields, then sleeps until one of `wanted` is posted. Returns those posted:
    /// none if the deadline passed first.
    pub(crate) fn wait(&self, wanted: Events, deadline: Option<Instant>) -> Events {
        patience::wait(
            deadline,
            || self.posted(wanted) != 0,
            || {
                self.sleep(wanted, deadline);
            },
        );
        self.posted(wanted)
    }

    /// Like [`Self::wait`], but sleeps at once.
    pub(crate) fn sleep(&self, wanted: Events, deadline: Option<Instant>) -> Events {
        let scheduled = with_scheduler(|scheduler| {
            if self.posted(wanted) == 0 {
                scheduler.sleep(std::ptr::from_ref(self).addr(), wanted, deadline);
            }
        });
        if scheduled.is_some() {
            return self.posted(wanted);
        }
        let mut seen = self.events.fetch_or(PARKED, Acquire) | PARKED;
        while seen & wanted == 0 && self.parker.park(&self.events, seen, deadline) {
            seen = self.events.load(Acquire);
        }
        self.events.fetch_and(!PARKED, Acquire) & wanted
    }

    /// Posts `events`. A sleeping thread is woken when the result is dropped, which lets the caller
    /// release its locks before the system call.
    ///
    /// # Safety
    ///
    /// `this` must be alive until the events are posted; it need not outlive the call (W1).
    #[inline]
    pub(crate) unsafe fn post(this: NonNull<Self>, events: Events) -> Wakeup {
        let this = this.as_ptr();
        with_scheduler(|scheduler| scheduler.posted(this.addr(), events));
        // SAFETY: alive by the contract. No reference to the whole waiter spans the `fetch_or`.
        let (unparker, word) = unsafe { ((*this).parker.unparker(), &(*this).events) };
        let parked = word.fetch_or(events, AcqRel) & PARKED != 0;
        Wakeup(parked.then_some(unparker))
    }
}

/// The second half of [`Waiter::post`]: wakes the thread, if it sleeps, when dropped.
#[derive(Debug, Default)]
pub(crate) struct Wakeup(Option<Unparker>);

impl Wakeup {
    pub(crate) fn finds_thread_asleep(&self) -> bool {
        self.0.is_some()
    }

    /// Lets the thread sleep on. The caller must see to a later post.
    pub(crate) fn cancel(mut self) {
        self.0 = None;
    }
}

impl Drop for Wakeup {
    #[inline]
    fn drop(&mut self) {
        if let Some(unparker) = &self.0 {
            unparker.unpark();
            patience::woke_a_sleeper();
        }
    }
}
