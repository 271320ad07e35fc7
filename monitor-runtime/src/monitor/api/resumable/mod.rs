//! Procedures whose bodies are futures: those that run by proxy, and async ones.
//!
//! Such a body has a [`Seat`], and takes its visit from there anew after each suspension. A wait
//! could be leaked, which would end its borrow of the seat too early. So the seat checks, by the
//! invariants of its [`Tether`], that the procedure is inside.
#![allow(unsafe_code)]

mod by_proxy;
mod cancellation;
mod in_task;
mod task_waits;

pub use by_proxy::{ProxyCall, ProxySeat};
pub use cancellation::OnCancel;
pub use in_task::{TaskCall, TaskSeat};
pub use task_waits::{Shareable, forever};

use super::{Declared, Inside, Monitor};
use crate::monitor::algorithm::tether::{Tether, Whereabouts};
use crate::monitor::algorithm::{Excursion, RawMonitor, panics};
use std::cell::UnsafeCell;
use std::fmt;
use std::mem::MaybeUninit;

/// How a call is driven.
pub trait Way: Sized {
    /// Ends `excursion`, unless the call is being dropped or this thread is inside already.
    #[doc(hidden)]
    #[expect(private_interfaces, reason = "only the runtime implements it")]
    fn step_in<M: Declared>(call: &Call<'_, M, Self>, excursion: Excursion) -> bool;
}

/// One call of an entry procedure. It stays in the caller's frame.
pub struct Call<'m, M: Declared, W> {
    whole: &'m M,
    monitor: &'m Monitor<M::State, M>,
    procedure: &'static str,
    tether: Tether,
    room: Room,
    way: W,
}

/// Holds the seat's visit. It is not in the seat, which is moved about and so should be small.
struct Room(UnsafeCell<MaybeUninit<[*const (); 3]>>);

impl Room {
    #[inline]
    fn new() -> Self {
        Self(UnsafeCell::new(MaybeUninit::uninit()))
    }
}

// SAFETY: B1 gives its cells to one thread at a time. Whichever that is may use the monitor.
unsafe impl<M: Declared + Sync, W> Send for Call<'_, M, W> where M::State: Send {}
// SAFETY: the same.
unsafe impl<M: Declared + Sync, W> Sync for Call<'_, M, W> where M::State: Send {}

impl<M: Declared, W: Way> Call<'_, M, W> {
    #[inline]
    fn raw(&self) -> &RawMonitor {
        self.monitor.raw()
    }

    /// The procedure to blame, if its panic poisons the monitor.
    #[inline]
    fn poison(&self) -> Option<&'static str> {
        M::POISON.then_some(self.procedure)
    }

    /// # Safety
    ///
    /// This thread must own the monitor, and have no other visit in use while it uses this one.
    #[inline]
    unsafe fn visit(&self) -> Inside<'_, M::State, M> {
        // SAFETY: by the contract.
        unsafe { self.monitor.visit(Some(self.whole)) }
    }

    /// Ends any excursion that this thread is on for the call.
    fn come_back(&self) {
        if let Some(Whereabouts::Away(excursion)) = self.tether.seen_from_here()
            && W::step_in(self, excursion)
        {
            self.tether.attend(Whereabouts::Back);
        }
    }

    /// Returns with B2 true, or panics.
    #[inline]
    #[track_caller]
    fn settle(&self) {
        if !self.tether.is_settled_here() {
            self.settle_after_excursion();
        }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn settle_after_excursion(&self) {
        self.come_back();
        match self.tether.seen_from_here() {
            Some(Whereabouts::Back) => self.tether.attend(Whereabouts::Inside),
            Some(Whereabouts::Away(_)) if self.raw().is_owned_by_this_thread() => {
                panics::reentered(M::NAME, self.procedure)
            }
            _ => panics::not_inside(),
        }
        self.raw().heed_poison(M::NAME);
    }

    /// For the thread whose poll has finished the body.
    #[inline]
    #[track_caller]
    fn conclude(&self) {
        self.tether.abort_unless_cut();
        self.settle();
        // SAFETY: we own the monitor (B2), and the seat is gone with all its borrows.
        unsafe { self.visit() }.conclude();
    }
}

/// A body's end of a [`Call`].
pub struct Seat<'c, M: Declared, W> {
    call: &'c Call<'c, M, W>,
}

// SAFETY: it gives out a visit only on the thread that polls the body, and borrowed from itself.
unsafe impl<M: Declared + Sync, W> Send for Seat<'_, M, W> where M::State: Send {}

impl<'c, M: Declared, W: Way> Seat<'c, M, W> {
    #[inline]
    fn new(call: &'c Call<'c, M, W>) -> Self {
        Self { call }
    }

    /// The visit, until the next suspension. After an excursion, poison is reported here.
    #[inline]
    #[track_caller]
    pub fn inside<'s>(&'s mut self) -> &'s mut Inside<'s, M::State, M> {
        self.call.settle();
        const { assert!(size_of::<Inside<'s, M::State, M>>() == size_of::<Room>()) };
        let room = self.call.room.0.get().cast::<Inside<'s, M::State, M>>();
        // SAFETY: we own the monitor (B2) for as long as `self` is borrowed (B3). A call has one
        // seat, and its room is never used but through this result.
        unsafe {
            room.write(self.call.visit());
            &mut *room
        }
    }
}

impl<M: Declared, W> Drop for Seat<'_, M, W> {
    #[inline]
    fn drop(&mut self) {
        self.call.tether.cut();
    }
}

/// Enters the monitor again when dropped.
pub struct Outing<'s, M: Declared, W: Way>(&'s Call<'s, M, W>);

impl<M: Declared, W: Way> Drop for Outing<'_, M, W> {
    fn drop(&mut self) {
        self.0.come_back();
    }
}

impl<M: Declared, W> fmt::Debug for Call<'_, M, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.procedure)
    }
}

impl<M: Declared, W> fmt::Debug for Seat<'_, M, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Seat").field(self.call).finish()
    }
}

impl<M: Declared, W: Way> fmt::Debug for Outing<'_, M, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Outing").field(self.0).finish()
    }
}
