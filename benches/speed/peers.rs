//! `Mutex` + `Condvar` code, written once and run in every form that a careful user might choose.
//! Each form compiles down to the calls that one would write by hand.
//!
//! No form wins everywhere. Notifying after the unlock spares the woken thread a busy mutex, but
//! `parking_lot` can move it to the mutex's queue only while the mutex is held. std makes a system
//! call for every notification, unless its user counts the sleepers as `parking_lot` does itself.

use std::collections::VecDeque;
use std::ops::DerefMut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An array with the value of `$make` for each form, in which `$peer` is the form's type.
macro_rules! every_peer {
    (|$peer:ident, $name:ident| $make:expr) => {
        every_peer!($peer, $name, $make;
            "std/locked" = Std<false, false>,
            "std/unlocked" = Std<true, false>,
            "std/locked/counted" = Std<false, true>,
            "std/unlocked/counted" = Std<true, true>,
            "parking_lot/locked" = ParkingLot<false, false>,
            "parking_lot/unlocked" = ParkingLot<true, false>
        )
    };
    ($peer:ident, $name:ident, $make:expr;
        $($text:literal = $library:ident<$unlocks_first:literal, $counts:literal>),+) => {
        [$({
            type $peer = $crate::peers::$library<$unlocks_first, $counts>;
            let $name = $text;
            $make
        }),+]
    };
}
pub(crate) use every_peer;

pub struct Condvar<P: Peer> {
    raw: P::RawCondvar,
    /// At least the waiters that nobody has undertaken to wake. The mutex guards it: it is atomic
    /// only so that it can live here, and is never updated with an atomic instruction.
    sleepers: AtomicUsize,
}

impl<P: Peer> Default for Condvar<P> {
    fn default() -> Self {
        Self {
            raw: P::RawCondvar::default(),
            sleepers: AtomicUsize::new(0),
        }
    }
}

impl<P: Peer> Condvar<P> {
    /// Updates the count, and says whether anybody may have been asleep.
    #[inline]
    fn recount(&self, change: impl FnOnce(usize) -> usize) -> bool {
        if !P::COUNTS_SLEEPERS {
            return true;
        }
        let sleepers = self.sleepers.load(Relaxed);
        self.sleepers.store(change(sleepers), Relaxed);
        sleepers > 0
    }
}

pub enum Wake<'a, P: Peer> {
    Nobody,
    One(&'a Condvar<P>),
    All(&'a Condvar<P>),
}

pub trait Peer: Sized + 'static {
    const UNLOCKS_FIRST: bool;
    const COUNTS_SLEEPERS: bool;
    type Mutex<T: Send>: Send + Sync;
    type Guard<'a, T: 'a>: DerefMut<Target = T>;
    type RawCondvar: Default + Sync;

    fn mutex<T: Send>(value: T) -> Self::Mutex<T>;
    fn lock<T: Send>(mutex: &Self::Mutex<T>) -> Self::Guard<'_, T>;
    fn sleep<'a, T>(condvar: &Self::RawCondvar, guard: Self::Guard<'a, T>) -> Self::Guard<'a, T>;
    fn notify(wake: Wake<'_, Self>);

    #[inline]
    fn wait_until<'a, T>(
        mut guard: Self::Guard<'a, T>,
        condvar: &Condvar<Self>,
        ready: impl Fn(&T) -> bool,
    ) -> Self::Guard<'a, T> {
        while !ready(&guard) {
            condvar.recount(|sleepers| sleepers + 1);
            guard = Self::sleep(&condvar.raw, guard);
        }
        guard
    }

    #[inline]
    fn lock_when<'a, T: Send>(
        mutex: &'a Self::Mutex<T>,
        condvar: &Condvar<Self>,
        ready: impl Fn(&T) -> bool,
    ) -> Self::Guard<'a, T> {
        Self::wait_until(Self::lock(mutex), condvar, ready)
    }

    /// Unlocks and notifies, in the order of this form.
    #[inline]
    fn leave<T, const N: usize>(guard: Self::Guard<'_, T>, wakes: [Wake<'_, Self>; N]) {
        let needed = wakes.map(|wake| match wake {
            Wake::One(condvar) if condvar.recount(|sleepers| sleepers.saturating_sub(1)) => wake,
            Wake::All(condvar) if condvar.recount(|_| 0) => wake,
            _ => Wake::Nobody,
        });
        if Self::UNLOCKS_FIRST {
            drop(guard);
        }
        needed.into_iter().for_each(Self::notify);
    }
}

macro_rules! library {
    ($library:ident, $($path:ident)::+, $lock:expr, $sleep:expr) => {
        pub struct $library<const UNLOCKS_FIRST: bool, const COUNTS_SLEEPERS: bool>;

        impl<const UNLOCKS_FIRST: bool, const COUNTS_SLEEPERS: bool> Peer
            for $library<UNLOCKS_FIRST, COUNTS_SLEEPERS>
        {
            const UNLOCKS_FIRST: bool = UNLOCKS_FIRST;
            const COUNTS_SLEEPERS: bool = COUNTS_SLEEPERS;
            type Mutex<T: Send> = $($path)::+::Mutex<T>;
            type Guard<'a, T: 'a> = $($path)::+::MutexGuard<'a, T>;
            type RawCondvar = $($path)::+::Condvar;

            fn mutex<T: Send>(value: T) -> Self::Mutex<T> {
                $($path)::+::Mutex::new(value)
            }

            #[inline]
            fn lock<T: Send>(mutex: &Self::Mutex<T>) -> Self::Guard<'_, T> {
                $lock(mutex.lock())
            }

            #[inline]
            fn sleep<'a, T>(
                condvar: &Self::RawCondvar,
                guard: Self::Guard<'a, T>,
            ) -> Self::Guard<'a, T> {
                $sleep(condvar, guard)
            }

            #[inline]
            fn notify(wake: Wake<'_, Self>) {
                match wake {
                    Wake::Nobody => {}
                    Wake::One(condvar) => _ = condvar.raw.notify_one(),
                    Wake::All(condvar) => _ = condvar.raw.notify_all(),
                }
            }
        }
    };
}

library!(
    Std,
    std::sync,
    Result::unwrap,
    |condvar: &Self::RawCondvar, guard| { condvar.wait(guard).unwrap() }
);

library!(
    ParkingLot,
    parking_lot,
    std::convert::identity,
    |condvar: &Self::RawCondvar, mut guard| {
        condvar.wait(&mut guard);
        guard
    }
);

pub struct PeerBuffer<P: Peer> {
    items: P::Mutex<VecDeque<u64>>,
    capacity: usize,
    not_full: Condvar<P>,
    not_empty: Condvar<P>,
}

impl<P: Peer> PeerBuffer<P> {
    pub fn new(capacity: usize) -> Self {
        Self {
            items: P::mutex(VecDeque::with_capacity(capacity)),
            capacity,
            not_full: Condvar::default(),
            not_empty: Condvar::default(),
        }
    }

    #[inline]
    pub fn put(&self, item: u64) {
        let mut items = P::lock_when(&self.items, &self.not_full, |q| q.len() < self.capacity);
        items.push_back(item);
        P::leave(items, [Wake::One(&self.not_empty)]);
    }

    #[inline]
    pub fn take(&self) -> u64 {
        let mut items = P::lock_when(&self.items, &self.not_empty, |q| !q.is_empty());
        let item = items.pop_front().unwrap();
        P::leave(items, [Wake::One(&self.not_full)]);
        item
    }
}

/// The counting semaphore that one writes with a mutex and a condition variable.
pub struct PeerSemaphore<P: Peer> {
    value: P::Mutex<usize>,
    positive: Condvar<P>,
}

pub trait Semaphore: Sync {
    fn new(value: usize) -> Self;
    fn wait(&self);
    fn signal(&self);
}

impl<P: Peer> Semaphore for PeerSemaphore<P> {
    fn new(value: usize) -> Self {
        Self {
            value: P::mutex(value),
            positive: Condvar::default(),
        }
    }

    #[inline]
    fn wait(&self) {
        *P::lock_when(&self.value, &self.positive, |&value| value > 0) -= 1;
    }

    #[inline]
    fn signal(&self) {
        let mut value = P::lock(&self.value);
        *value += 1;
        P::leave(value, [Wake::One(&self.positive)]);
    }
}
