//! One interface over std's and `parking_lot`'s mutex and condition variable, so that each peer
//! is written once. It compiles down to the calls that one would write by hand.

use std::ops::DerefMut;

pub trait Library: 'static {
    const NAME: &'static str;
    type Mutex<T: Send>: Sync;
    type Guard<'a, T: 'a>: DerefMut<Target = T>;
    type Condvar: Default + Sync;

    fn mutex<T: Send>(value: T) -> Self::Mutex<T>;
    fn lock<T: Send>(mutex: &Self::Mutex<T>) -> Self::Guard<'_, T>;
    fn wait<'a, T>(condvar: &Self::Condvar, guard: Self::Guard<'a, T>) -> Self::Guard<'a, T>;
    fn notify_one(condvar: &Self::Condvar);
    fn notify_all(condvar: &Self::Condvar);

    /// Locks `mutex` and waits on `condvar` until `ready`.
    #[inline]
    fn lock_when<'a, T: Send>(
        mutex: &'a Self::Mutex<T>,
        condvar: &Self::Condvar,
        ready: impl Fn(&T) -> bool,
    ) -> Self::Guard<'a, T> {
        let mut guard = Self::lock(mutex);
        while !ready(&guard) {
            guard = Self::wait(condvar, guard);
        }
        guard
    }
}

macro_rules! library {
    ($library:ident, $name:literal, $($path:ident)::+, $lock:expr, $wait:expr) => {
        pub struct $library;

        impl Library for $library {
            const NAME: &'static str = $name;
            type Mutex<T: Send> = $($path)::+::Mutex<T>;
            type Guard<'a, T: 'a> = $($path)::+::MutexGuard<'a, T>;
            type Condvar = $($path)::+::Condvar;

            fn mutex<T: Send>(value: T) -> Self::Mutex<T> {
                $($path)::+::Mutex::new(value)
            }

            #[inline]
            fn lock<T: Send>(mutex: &Self::Mutex<T>) -> Self::Guard<'_, T> {
                $lock(mutex.lock())
            }

            #[inline]
            fn wait<'a, T>(condvar: &Self::Condvar, guard: Self::Guard<'a, T>) -> Self::Guard<'a, T> {
                $wait(condvar, guard)
            }

            #[inline]
            fn notify_one(condvar: &Self::Condvar) {
                condvar.notify_one();
            }

            #[inline]
            fn notify_all(condvar: &Self::Condvar) {
                condvar.notify_all();
            }
        }
    };
}

library!(
    Std,
    "std",
    std::sync,
    Result::unwrap,
    |condvar: &Self::Condvar, guard| { condvar.wait(guard).unwrap() }
);

library!(
    ParkingLot,
    "parking_lot",
    parking_lot,
    std::convert::identity,
    |condvar: &Self::Condvar, mut guard| {
        condvar.wait(&mut guard);
        guard
    }
);

/// The counting semaphore that one writes with a mutex and a condition variable.
pub struct PeerSemaphore<L: Library> {
    value: L::Mutex<usize>,
    positive: L::Condvar,
}

pub trait Semaphore: Sync {
    fn new(value: usize) -> Self;
    fn wait(&self);
    fn signal(&self);
}

impl<L: Library> Semaphore for PeerSemaphore<L> {
    fn new(value: usize) -> Self {
        Self {
            value: L::mutex(value),
            positive: L::Condvar::default(),
        }
    }

    fn wait(&self) {
        *L::lock_when(&self.value, &self.positive, |&value| value > 0) -= 1;
    }

    fn signal(&self) {
        *L::lock(&self.value) += 1;
        L::notify_one(&self.positive);
    }
}
