//! Identities for monitors, primitives, conditions and threads. Most take no room unless a feature
//! needs them.

use super::{
    Observation, Point, Scheduler, Use, WATCHED, in_checker, observers, pause, with_scheduler,
};
use crate::shim::PlainU64;
use std::cell::Cell;
use std::panic::Location;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// One element with a feature on, and none otherwise.
const PRESENT: usize = WATCHED as usize;

/// Set in a tag once a thread with a scheduler has used the object, or one without.
const SCHEDULED: u32 = 1;
const UNSCHEDULED: u32 = 2;
const SIDES: u32 = SCHEDULED | UNSCHEDULED;
/// Set while a monitor's state or a lock's data is news to a search by state.
const UNREAD: u32 = 4;
const FLAGS: u32 = SIDES | UNREAD;
const TAG_STEP: u32 = FLAGS + 1;

static NEXT_TAG: AtomicU32 = AtomicU32::new(TAG_STEP);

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

    /// For an object that keeps data of the user's.
    pub(crate) const fn with_data() -> Self {
        Self([const { AtomicU32::new(UNREAD) }; PRESENT])
    }

    #[inline]
    pub(crate) fn id(&self) -> usize {
        let Some(tag) = self.0.first() else { return 0 };
        if tag.load(Relaxed) & !FLAGS == 0 {
            let fresh = NEXT_TAG.fetch_add(TAG_STEP, Relaxed).max(TAG_STEP);
            let claim = |tag| (tag & !FLAGS == 0).then_some(tag | fresh);
            let _ = tag.fetch_update(Relaxed, Relaxed, claim);
        }
        (tag.load(Relaxed) & !FLAGS) as usize
    }

    /// Notes that the data is lent out by `&mut`. A `const fn` can tell no observer.
    #[inline]
    pub(crate) const fn note_loan(&mut self) {
        if let [tag] = self.0.as_mut_slice() {
            let before = std::mem::replace(tag, AtomicU32::new(0)).into_inner();
            *tag = AtomicU32::new(before | UNREAD);
        }
    }

    pub(crate) fn has_unread_data(&self) -> bool {
        (self.0.first()).is_some_and(|tag| tag.load(Relaxed) & UNREAD != 0)
    }

    /// The same, for a caller that then reads the data.
    pub(crate) fn take_unread_data(&self) -> bool {
        (self.0.first()).is_some_and(|tag| tag.fetch_and(!UNREAD, Relaxed) & UNREAD != 0)
    }

    /// Tells the observers that this thread uses the object, which is a `name`.
    #[inline]
    pub(crate) fn note_use(&self, name: &'static str) {
        let Some(tag) = self.0.first().filter(|_| cfg!(feature = "check")) else {
            return;
        };
        let side = if in_checker() { SCHEDULED } else { UNSCHEDULED };
        let mut before = tag.load(Relaxed);
        if before & side == 0 {
            before = tag.fetch_or(side, Relaxed);
        }
        let used = self.describe_use(Some(name), before);
        if with_scheduler(|scheduler| scheduler.see(used)).is_none() {
            observers().for_each(|observer| observer.see(used));
        }
    }

    /// The same, for a primitive whose operations are no steps of the checker.
    #[inline]
    pub(crate) fn note_unseen_use(&self, name: &'static str) {
        self.note_use(name);
        super::learn(|| super::Fact::Unseen(name));
    }

    /// The same, before a call that only reads the object.
    #[inline]
    #[track_caller]
    pub(crate) fn note_reading(&self, name: &'static str, observation: Observation) {
        self.note_use(name);
        if super::amend_reading(|_| ()).is_none() {
            pause(Point::Observe(Location::caller(), observation));
        }
    }

    fn describe_use(&self, name: Option<&'static str>, before: u32) -> Use {
        Use {
            id: self.id(),
            name,
            by_scheduled: before & SCHEDULED != 0,
            by_unscheduled: before & UNSCHEDULED != 0,
        }
    }
}

/// A scenario may hand an object to other threads, and do nothing with it but drop it.
#[cfg(feature = "check")]
impl Drop for Tag {
    fn drop(&mut self) {
        let before = *self.0[0].get_mut();
        if before & SIDES != 0 {
            with_scheduler(|scheduler| scheduler.see_dropped(self.describe_use(None, before)));
        }
    }
}

/// A number that only observers need: a [`Tag`]'s id or a [`ThreadKey`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark([usize; PRESENT]);

impl Mark {
    pub(crate) const NONE: Self = Self([0; PRESENT]);

    #[inline]
    pub(crate) fn of(number: impl Fn() -> usize) -> Self {
        Self(std::array::from_fn(|_| number()))
    }

    pub(crate) fn get(self) -> usize {
        self.0.first().copied().unwrap_or(0)
    }
}

/// A thread's number: in its schedule under the checker, and in the process otherwise.
pub(crate) type ThreadKey = usize;

#[expect(clippy::cast_possible_truncation, reason = "it only labels events")]
pub(crate) fn thread_key() -> ThreadKey {
    with_scheduler(Scheduler::thread).unwrap_or_else(|| thread_serial() as ThreadKey)
}

/// The keys from here on are those of async calls, which share threads and move between them.
pub(crate) const FIRST_TASK: ThreadKey = 1 << (ThreadKey::BITS - 1);

/// The key of the async call that is pinned at `address`. In a real run the next call there has the
/// same key, so that a task's loop keeps to one lane of a trace.
#[expect(clippy::cast_possible_truncation, reason = "it only labels events")]
pub(crate) fn task_key(address: usize) -> ThreadKey {
    FIRST_TASK | with_scheduler(|_| fresh_serial() as ThreadKey).unwrap_or(address >> 1)
}

/// A number that no other thread has, or ever had.
pub(crate) fn thread_serial() -> u64 {
    thread_local!(static SERIAL: Cell<u64> = const { Cell::new(0) });
    if cfg!(loom) {
        // Its threads share one real thread's thread-locals, and it never reuses a token.
        return crate::shim::thread_token() as u64;
    }
    with_scheduler(Scheduler::serial).unwrap_or_else(|| {
        if SERIAL.get() == 0 {
            SERIAL.set(fresh_serial());
        }
        SERIAL.get()
    })
}

/// A number that no other call returns. It is not 0.
pub(crate) fn fresh_serial() -> u64 {
    static NEXT: PlainU64 = PlainU64::new(1);
    NEXT.fetch_add(1, Relaxed)
}
