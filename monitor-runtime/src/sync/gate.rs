//! A number and a queue of requests to change it: the core of the semaphores and blocking locks.
//!
//! # Invariants
//!
//! - **G1.** Outside the queue's lock, `QUEUED` is set exactly while the queue is not empty.
//! - **G2.** While `QUEUED` is set, every release takes the lock and serves the queue, so outside
//!   the lock the first request in the queue cannot be granted.
//! - **G3.** While `QUEUED` is set, a newcomer is refused unless its request may overtake.
//! - **G4.** Every write to `state` is a read-modify-write. Grants acquire and releases release,
//!   so a grant sees what was done before all earlier releases; the wake-up passes that on (W2).

use super::wait_queue::WaitQueue;
use crate::blocking::RankedQueue;
use crate::blocking::one_shot::{Sleeper, WakeList, Waker};
use crate::observe::{self, Digest, Fact, Tag};
use crate::shim::Mutex;
use crate::shim::atomic::AtomicUsize;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};

/// The largest value that fits beside `QUEUED`.
pub(super) const MAX_VALUE: usize = usize::MAX >> 1;
const QUEUED: usize = !MAX_VALUE;

/// What a thread asks of a [`Gate`].
pub(super) trait Request: Copy {
    /// The value after granting this request, or `None` if it has to wait.
    fn grant(self, value: usize) -> Option<usize>;

    /// Lower ranks are served first, and equal ranks in arrival order.
    fn rank(self) -> u8 {
        0
    }

    /// Whether it may be granted although others are queued.
    fn may_overtake(self) -> bool {
        false
    }
}

type Queue<R> = RankedQueue<u8, (R, Waker)>;

pub(super) struct Gate<R> {
    state: AtomicUsize,
    queue: Mutex<Queue<R>>,
    pub(super) tag: Tag,
}

impl<R: Request> Gate<R> {
    const_fn! {
        pub(super) fn new(value: usize) -> Self {
            Self::guarding(0, value)
        }
    }

    const_fn! {
        /// For a lock around so many `bytes` of data.
        pub(super) fn guarding(bytes: usize, value: usize) -> Self {
            Self {
                state: AtomicUsize::new(value),
                queue: Mutex::new(RankedQueue::new()),
                tag: if bytes > 0 { Tag::with_data() } else { Tag::new() },
            }
        }
    }

    #[inline]
    pub(super) fn value(&self) -> usize {
        self.state.load(Relaxed) & MAX_VALUE
    }

    pub(super) fn waiters(&self) -> usize {
        self.queue.lock().len()
    }

    /// Applies `change` to the value and serves whoever can then go on. Returns `false`, with
    /// nothing changed, if `change` returns `None`.
    #[inline]
    #[track_caller]
    pub(super) fn release(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        let unqueued = |state| (state & QUEUED == 0).then(|| change(state)).flatten();
        let changed = self.state.fetch_update(Release, Relaxed, unqueued).is_ok()
            || self.release_to_queue(change);
        self.report_contents();
        changed
    }

    #[cold]
    fn release_to_queue(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        let mut granted = WakeList::default();
        let mut queue = self.queue.lock();
        let step = |state| change_value(state, &change);
        let changed = self.state.fetch_update(Release, Relaxed, step).is_ok();
        self.serve(&mut queue, &mut granted);
        changed
    }

    fn serve(&self, queue: &mut Queue<R>, granted: &mut WakeList) {
        while let Some(&(request, _)) = queue.peek() {
            let step = |state| change_value(state, |value| request.grant(value));
            if self.state.fetch_update(Acquire, Relaxed, step).is_err() {
                return;
            }
            if let Some((_, waker)) = queue.pop() {
                granted.push(waker);
            }
        }
        self.state.fetch_and(!QUEUED, Relaxed);
    }
}

#[inline]
fn change_value(state: usize, change: impl FnOnce(usize) -> Option<usize>) -> Option<usize> {
    change(state & MAX_VALUE).map(|value| value | state & QUEUED)
}

/// The state after granting a newcomer's request (G3).
#[inline]
fn admit(state: usize, request: impl Request) -> Option<usize> {
    if state & QUEUED != 0 && !request.may_overtake() {
        return None;
    }
    change_value(state, |value| request.grant(value))
}

impl<R: Request> WaitQueue<R> for Gate<R> {
    #[inline]
    fn report_contents(&self) {
        observe::learn(|| Fact::Holds(self.tag.id(), Ok(Digest::of(self.value()))));
    }

    #[inline]
    fn attempt(&self, request: R) -> bool {
        let step = |state| admit(state, request);
        self.state.fetch_update(Acquire, Relaxed, step).is_ok()
    }

    fn enqueue(&self, request: R, waker: Waker) {
        let mut granted = WakeList::default();
        let mut queue = self.queue.lock();
        let step = |state| admit(state, request).or(Some(state | QUEUED));
        let (Ok(before) | Err(before)) = self.state.fetch_update(Acquire, Relaxed, step);
        if admit(before, request).is_some() {
            granted.push(waker);
        } else {
            queue.push(request.rank(), (request, waker));
        }
    }

    fn withdraw(&self, sleeper: &Sleeper) {
        let mut granted = WakeList::default();
        let mut queue = self.queue.lock();
        queue.discard(|(_, waker)| waker.wakes(sleeper));
        self.serve(&mut queue, &mut granted);
    }
}

/// Asks for so many permits of a counting gate.
#[derive(Clone, Copy)]
pub(super) struct Take(pub(super) usize);

impl Request for Take {
    #[inline]
    fn grant(self, value: usize) -> Option<usize> {
        value.checked_sub(self.0)
    }

    /// A request for nothing takes nothing from those in the queue.
    #[inline]
    fn may_overtake(self) -> bool {
        self.0 == 0
    }
}
