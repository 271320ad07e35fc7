//! Three locks that are one flag each, and differ in the instruction that raises it.
#![allow(unsafe_code)]

use super::machine::lower;
use super::spin_until;
use crate::observe::Tag;
use crate::shim::atomic::AtomicBool;
use crate::shim::atomic::Ordering::{Acquire, Relaxed};
use crate::sync::lock_front::lock_front;
use crate::sync::raw_locks::time_until;
use lock_api::GuardNoSend;
use std::time::{Duration, Instant};

const TEST_AND_SET: u8 = 0;
const SWAP: u8 = 1;
const COMPARE_AND_SWAP: u8 = 2;

/// A flag that is raised while the lock is held.
#[derive(Debug)]
pub struct RawFlag<const INSTRUCTION: u8> {
    raised: AtomicBool,
    tag: Tag,
}

impl<const INSTRUCTION: u8> RawFlag<INSTRUCTION> {
    const_fn! {
        fn new() -> Self {
            Self { raised: AtomicBool::new(false), tag: Tag::new() }
        }
    }

    #[inline]
    fn flag(&self) -> &AtomicBool {
        self.tag.note_unseen_use("spin lock");
        &self.raised
    }

    /// Returns whether it was this call that raised the flag.
    #[inline]
    fn raise(&self) -> bool {
        let flag = self.flag();
        match INSTRUCTION {
            TEST_AND_SET => !flag.fetch_or(true, Acquire),
            SWAP => !flag.swap(true, Acquire),
            _ => flag.compare_exchange(false, true, Acquire, Relaxed).is_ok(),
        }
    }

    #[inline]
    fn lock_within(&self, timeout: Option<Duration>) -> bool {
        // Waiters only read, so that they do not take the cache line from the holder.
        self.raise() || spin_until(timeout, || !self.flag().load(Relaxed) && self.raise())
    }
}

// SAFETY: of all read-modify-writes after an unlock only the first finds the flag down, and it
// acquires what the unlock released.
unsafe impl<const INSTRUCTION: u8> lock_api::RawMutex for RawFlag<INSTRUCTION> {
    #[cfg(not(loom))]
    const INIT: Self = Self::new();
    #[cfg(loom)]
    const INIT: Self = panic!("loom has no constant atomics");
    type Guard = GuardNoSend;

    #[inline]
    fn lock(&self) -> GuardNoSend {
        self.lock_within(None);
        GuardNoSend::new()
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardNoSend> {
        self.raise().then(GuardNoSend::new)
    }

    #[inline]
    unsafe fn unlock(&self, _: GuardNoSend) {
        lower(self.flag());
    }

    fn is_locked(&self) -> bool {
        self.flag().load(Relaxed)
    }
}

// SAFETY: these return a guard only if they raised the flag.
unsafe impl<const INSTRUCTION: u8> lock_api::RawMutexTimed for RawFlag<INSTRUCTION> {
    type Duration = Duration;
    type Instant = Instant;

    fn try_lock_for(&self, timeout: Duration) -> Option<GuardNoSend> {
        self.lock_within(Some(timeout)).then(GuardNoSend::new)
    }

    fn try_lock_until(&self, deadline: Instant) -> Option<GuardNoSend> {
        self.try_lock_for(time_until(deadline))
    }
}

macro_rules! flag_lock {
    ($lock:ident, $guard:ident, $instruction:ident, $summary:literal) => {
        #[doc = $summary]
        ///
        /// **Fairness:** none. Some waiter gets in after each unlock, but any one can starve.
        ///
        /// ```
        #[doc = concat!("use monitor_runtime::sync::spin::", stringify!($lock), ";")]
        ///
        #[doc = concat!("let hits = ", stringify!($lock), "::new(0);")]
        /// std::thread::scope(|scope| {
        ///     scope.spawn(|| *hits.lock() += 1);
        ///     scope.spawn(|| *hits.lock() += 1);
        /// });
        /// assert_eq!(hits.into_inner(), 2);
        /// ```
        ///
        /// It can be shared only if its data can be sent:
        ///
        /// ```compile_fail,E0277
        #[doc = concat!("# use monitor_runtime::sync::spin::", stringify!($lock), ";")]
        /// fn share(_: &impl Sync) {}
        #[doc = concat!("share(&", stringify!($lock), "::new(std::rc::Rc::new(0)));")]
        /// ```
        pub struct $lock<T: ?Sized>(lock_api::Mutex<RawFlag<$instruction>, T>);

        #[doc = concat!("Access to the data of a [`", stringify!($lock), "`].")]
        pub type $guard<'a, T> = lock_api::MutexGuard<'a, RawFlag<$instruction>, T>;

        lock_front!($lock, RawFlag<$instruction>, $guard);
    };
}

flag_lock!(
    TestAndSetLock,
    TestAndSetGuard,
    TEST_AND_SET,
    "A spin lock that sets its flag and tests what it was before, in one step."
);
flag_lock!(
    SwapLock,
    SwapGuard,
    SWAP,
    "A spin lock that exchanges its flag with a key that is `true`, until the key comes back `false`."
);
flag_lock!(
    CompareAndSwapLock,
    CompareAndSwapGuard,
    COMPARE_AND_SWAP,
    "A spin lock that writes its flag only if it finds it `false`."
);
