//! What ties a procedure whose body is a future to the code that polls it.
//!
//! Safe code can send, leak or keep the body's end of it. So that end checks at each use that its
//! own thread is polling the body, and that the procedure is inside the monitor.
//!
//! # Invariants
//!
//! - **B1.** `poller` has a thread's token only while that thread polls or drops the body. Only that
//!   thread, or else the one that drives the call, touches the cells here.
//! - **B2.** While `poller` is a bare token, that thread owns the monitor for this procedure.
//! - **B3.** The monitor is given up only by a call that borrows the body's end mutably, which ends
//!   all borrows of the state, or after that end was dropped.

use super::{Excursion, panics};
use crate::shim::{Cell, thread_token};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// Added to the token in `poller` unless the procedure is [`Whereabouts::Inside`].
const NOT_SETTLED: usize = 1;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Whereabouts {
    Inside,
    /// Inside after an excursion, and it has yet to look for poison.
    Back,
    Away(Excursion),
    Suspended,
}

pub(crate) struct Tether {
    poller: AtomicUsize,
    whereabouts: Cell<Whereabouts>,
    is_cut: AtomicBool,
}

impl Tether {
    #[inline]
    pub(crate) fn new() -> Self {
        Self {
            poller: AtomicUsize::new(0),
            whereabouts: Cell::new(Whereabouts::Inside),
            is_cut: AtomicBool::new(false),
        }
    }

    /// This thread is about to poll the body, or is polling it, and the procedure is there.
    #[inline]
    pub(crate) fn attend(&self, whereabouts: Whereabouts) {
        self.whereabouts.set(whereabouts);
        let is_settled = matches!(whereabouts, Whereabouts::Inside);
        let poller = thread_token() | if is_settled { 0 } else { NOT_SETTLED };
        self.poller.store(poller, Relaxed);
    }

    /// This thread has finished polling.
    #[inline]
    pub(crate) fn let_go(&self) {
        self.poller.store(0, Relaxed);
    }

    /// B2.
    #[inline]
    pub(crate) fn is_settled_here(&self) -> bool {
        self.poller.load(Relaxed) == thread_token()
    }

    /// Where the procedure is, if this thread is polling it.
    #[inline]
    pub(crate) fn seen_from_here(&self) -> Option<Whereabouts> {
        let is_poller = self.poller.load(Relaxed) & !NOT_SETTLED == thread_token();
        is_poller.then(|| self.whereabouts.get())
    }

    /// For the code that drives the call.
    #[inline]
    pub(crate) fn whereabouts(&self) -> Whereabouts {
        self.whereabouts.get()
    }

    /// The body's end is dropped, on whatever thread.
    #[inline]
    pub(crate) fn cut(&self) {
        self.is_cut.store(true, Release);
    }

    /// B3. Otherwise a reference to the state may live on, and the monitor can never be left.
    #[inline]
    pub(crate) fn abort_unless_cut(&self) {
        if !self.is_cut.load(Acquire) {
            panics::abort("the state of a monitor is still borrowed after its procedure has ended");
        }
    }
}
