//! The blocking locks without their data, in the form that `lock_api` builds guards on.
//!
//! A guard's `unlocked` aborts the process if locking again unwinds, so the untimed calls here are
//! shielded from the checker. The locks' own methods ask for `Duration::MAX`, which it can unwind.
#![allow(unsafe_code)]

use super::gate::{Gate, MAX_VALUE, Request, Take};
use super::reports::Probe;
use super::rw_lock::RwPolicy;
use super::wait_queue::{FOREVER, TRY, WaitQueue};
use crate::observe::{self, Fact, Tag, shielded, told};
use lock_api::GuardNoSend;
use std::fmt;
use std::time::{Duration, Instant};

/// `lock_api`'s `INIT`. Nothing uses it under loom, whose atomics cannot be made in a constant.
macro_rules! init {
    ($value:expr) => {
        #[cfg(not(loom))]
        const INIT: Self = $value;
        #[cfg(loom)]
        const INIT: Self = panic!("loom has no constant atomics");
    };
}

/// The time left until `deadline`: none if it has passed.
#[cfg(not(loom))]
const UNKNOWN_SIZE: usize = usize::MAX;

/// Tells a search by state that this thread may read a lock's data, or `writes` it back.
#[inline]
fn touch(tag: &Tag, name: &'static str, writes: bool) {
    if observe::merges() && tag.has_unread_data() {
        let lock = tag.id();
        observe::learn(|| Fact::Touched { lock, name, writes });
    }
}

/// The guard of a lock that was `granted`.
#[inline]
fn guard_if(granted: bool, tag: &Tag, name: &'static str) -> Option<GuardNoSend> {
    granted.then(|| {
        touch(tag, name, false);
        GuardNoSend::new()
    })
}

pub(super) fn time_until(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(crate::observe::start_of_timeout())
}

/// The lock of a [`Mutex`](super::Mutex): a gate with one permit.
pub struct RawMutex(Gate<Take>);

impl RawMutex {
    const_fn! {
        /// For a lock around so many `bytes` of data.
        pub(super) fn guarding(bytes: usize) -> Self {
            Self(Gate::guarding(bytes, 1))
        }
    }

    pub(super) fn of<T: ?Sized>(mutex: &lock_api::Mutex<Self, T>) -> &Self {
        // SAFETY: `raw` is unsafe only because it allows unlocking, which is unsafe by itself.
        unsafe { mutex.raw() }
    }

    #[track_caller]
    pub(super) fn waiters(&self) -> usize {
        super::reports::reading(&self.0.tag, "Mutex");
        told(self.0.waiters())
    }

    #[inline]
    #[track_caller]
    fn lock_within(&self, timeout: Option<Duration>) -> Option<GuardNoSend> {
        let granted = Probe::lock(&self.0.tag, "Mutex", "lock")
            .acquire(timeout, || self.0.request(Take(1), timeout));
        guard_if(granted, &self.0.tag, "Mutex")
    }
}

// SAFETY: there is one permit, locking takes it and only unlocking puts it back. G4 orders each
// critical section after the one before.
unsafe impl lock_api::RawMutex for RawMutex {
    init!(Self::guarding(UNKNOWN_SIZE));
    type Guard = GuardNoSend;

    #[inline]
    #[track_caller]
    fn lock(&self) -> GuardNoSend {
        shielded(|| self.lock_within(FOREVER)).expect("an untimed wait succeeds")
    }

    #[inline]
    #[track_caller]
    fn try_lock(&self) -> Option<GuardNoSend> {
        self.lock_within(TRY)
    }

    #[inline]
    unsafe fn unlock(&self, _: GuardNoSend) {
        touch(&self.0.tag, "Mutex", true);
        Probe::lock(&self.0.tag, "Mutex", "unlock").release(|| self.0.release(|_| Some(1)));
    }

    fn is_locked(&self) -> bool {
        super::reports::reading(&self.0.tag, "Mutex");
        told(self.0.value() == 0)
    }
}

// SAFETY: these take the same permit as `lock`, and return a guard only if they did.
unsafe impl lock_api::RawMutexTimed for RawMutex {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    #[track_caller]
    fn try_lock_for(&self, timeout: Duration) -> Option<GuardNoSend> {
        self.lock_within(Some(timeout))
    }

    #[track_caller]
    fn try_lock_until(&self, deadline: Instant) -> Option<GuardNoSend> {
        self.try_lock_for(time_until(deadline))
    }
}

impl fmt::Debug for RawMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawMutex").finish_non_exhaustive()
    }
}

/// The gate's value while a writer is inside. Any other value is the number of readers.
const WRITER: usize = MAX_VALUE;
/// Leaves room for every thread that has passed the check and not yet been counted.
const MAX_READERS: usize = WRITER / 2;

#[derive(Clone, Copy)]
enum Access {
    Read(RwPolicy),
    Write(RwPolicy),
}

impl Request for Access {
    #[inline]
    fn grant(self, value: usize) -> Option<usize> {
        match self {
            Self::Read(_) => (value != WRITER).then(|| value + 1),
            Self::Write(_) => (value == 0).then_some(WRITER),
        }
    }

    fn rank(self) -> u8 {
        u8::from(matches!(
            self,
            Self::Read(RwPolicy::PreferWriters) | Self::Write(RwPolicy::PreferReaders)
        ))
    }

    /// A preferred writer has no need to: a lock with a queue is never free (G2).
    #[inline]
    fn may_overtake(self) -> bool {
        matches!(self, Self::Read(RwPolicy::PreferReaders))
    }
}

/// The lock of a [`RwLock`](super::RwLock).
pub struct RawRwLock {
    gate: Gate<Access>,
    pub(super) policy: RwPolicy,
}

impl RawRwLock {
    const_fn! {
        /// For a lock around so many `bytes` of data.
        pub(super) fn guarding(bytes: usize, policy: RwPolicy) -> Self {
            Self { gate: Gate::guarding(bytes, 0), policy }
        }
    }

    pub(super) fn of<T: ?Sized>(lock: &lock_api::RwLock<Self, T>) -> &Self {
        // SAFETY: `raw` is unsafe only because it allows unlocking, which is unsafe by itself.
        unsafe { lock.raw() }
    }

    #[track_caller]
    pub(super) fn waiters(&self) -> usize {
        super::reports::reading(&self.gate.tag, "RwLock");
        told(self.gate.waiters())
    }

    #[inline]
    #[track_caller]
    fn read_within(&self, timeout: Option<Duration>) -> Option<GuardNoSend> {
        assert!(
            !(MAX_READERS..WRITER).contains(&self.gate.value()),
            "reader overflow: too many read guards have been leaked"
        );
        let granted = Probe::lock(&self.gate.tag, "RwLock", "read").acquire(timeout, || {
            self.gate.request(Access::Read(self.policy), timeout)
        });
        guard_if(granted, &self.gate.tag, "RwLock")
    }

    #[inline]
    #[track_caller]
    fn write_within(&self, timeout: Option<Duration>) -> Option<GuardNoSend> {
        let granted = Probe::lock(&self.gate.tag, "RwLock", "write").acquire(timeout, || {
            self.gate.request(Access::Write(self.policy), timeout)
        });
        guard_if(granted, &self.gate.tag, "RwLock")
    }
}

// SAFETY: `Access::grant` admits a writer only at 0 and a reader only without a writer, and the
// readers never count up to `WRITER`. G4 orders each grant after all earlier unlocks.
unsafe impl lock_api::RawRwLock for RawRwLock {
    init!(Self::guarding(UNKNOWN_SIZE, RwPolicy::ArrivalOrder));
    type SharedGuard = GuardNoSend;
    type ExclusiveGuard = GuardNoSend;

    #[inline]
    #[track_caller]
    fn lock_shared(&self) -> GuardNoSend {
        shielded(|| self.read_within(FOREVER)).expect("an untimed wait succeeds")
    }

    #[inline]
    #[track_caller]
    fn try_lock_shared(&self) -> Option<GuardNoSend> {
        self.read_within(TRY)
    }

    #[inline]
    unsafe fn unlock_shared(&self, _: GuardNoSend) {
        Probe::lock(&self.gate.tag, "RwLock", "unlock")
            .release(|| self.gate.release(|readers| Some(readers - 1)));
    }

    #[inline]
    #[track_caller]
    fn lock_exclusive(&self) -> GuardNoSend {
        shielded(|| self.write_within(FOREVER)).expect("an untimed wait succeeds")
    }

    #[inline]
    #[track_caller]
    fn try_lock_exclusive(&self) -> Option<GuardNoSend> {
        self.write_within(TRY)
    }

    #[inline]
    unsafe fn unlock_exclusive(&self, _: GuardNoSend) {
        touch(&self.gate.tag, "RwLock", true);
        Probe::lock(&self.gate.tag, "RwLock", "unlock").release(|| self.gate.release(|_| Some(0)));
    }

    fn is_locked(&self) -> bool {
        super::reports::reading(&self.gate.tag, "RwLock");
        told(self.gate.value() != 0)
    }

    fn is_locked_exclusive(&self) -> bool {
        super::reports::reading(&self.gate.tag, "RwLock");
        told(self.gate.value() == WRITER)
    }
}

// SAFETY: the writer becomes the only reader in one step, so no other writer comes between.
unsafe impl lock_api::RawRwLockDowngrade for RawRwLock {
    unsafe fn downgrade(&self, guard: GuardNoSend) -> GuardNoSend {
        touch(&self.gate.tag, "RwLock", true);
        Probe::lock(&self.gate.tag, "RwLock", "downgrade")
            .weaken(|| self.gate.release(|_| Some(1)));
        guard
    }
}

// SAFETY: these make the same requests as the untimed forms, and return a guard only if granted.
unsafe impl lock_api::RawRwLockTimed for RawRwLock {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    #[track_caller]
    fn try_lock_shared_for(&self, timeout: Duration) -> Option<GuardNoSend> {
        self.read_within(Some(timeout))
    }

    #[track_caller]
    fn try_lock_shared_until(&self, deadline: Instant) -> Option<GuardNoSend> {
        self.try_lock_shared_for(time_until(deadline))
    }

    #[inline]
    #[track_caller]
    fn try_lock_exclusive_for(&self, timeout: Duration) -> Option<GuardNoSend> {
        self.write_within(Some(timeout))
    }

    #[track_caller]
    fn try_lock_exclusive_until(&self, deadline: Instant) -> Option<GuardNoSend> {
        self.try_lock_exclusive_for(time_until(deadline))
    }
}

impl fmt::Debug for RawRwLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawRwLock").finish_non_exhaustive()
    }
}
