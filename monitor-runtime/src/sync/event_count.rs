//! Reed and Kanodia's eventcount and sequencer.
//!
//! # Invariants
//!
//! - **C1.** A waiter sets `QUEUED` under the queue's lock, by a read-modify-write of the word that
//!   `advance` adds to. So either it sees the advance, or the advance sees it and takes the lock.
//! - **C2.** `advance` releases and every read of the count acquires.

use super::reports::Probe;
use super::wait_queue::{FOREVER, TRY, WaitQueue};
use crate::blocking::RankedQueue;
use crate::blocking::one_shot::{Sleeper, WakeList, Waker};
use crate::observe::{self, Digest, Fact, Tag, told};
use crate::shim::AtomicU64;
use crate::shim::Mutex;
use crate::shim::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::fmt;
use std::time::Duration;

const QUEUED: u64 = 1;
/// The count has 63 bits. At one advance a nanosecond they last for 292 years.
const EVENT: u64 = 2;

/// Hands out the tickets 0, 1, 2 and so on, each to one caller. It never blocks.
///
/// With an [`EventCount`] it serves threads in the order in which they drew their tickets:
///
/// ```
/// use monitor_runtime::sync::{EventCount, Sequencer};
///
/// let (tickets, served) = (Sequencer::new(), EventCount::new());
/// std::thread::scope(|scope| {
///     for _ in 0..3 {
///         scope.spawn(|| {
///             let ticket = tickets.ticket();
///             served.await_value(ticket);
///             assert_eq!(served.read(), ticket); // One thread at a time gets here.
///             served.advance();
///         });
///     }
/// });
/// ```
pub struct Sequencer {
    next: AtomicU64,
    tag: Tag,
}

impl Sequencer {
    const_fn! {
        /// A sequencer whose first ticket is 0.
        pub fn new() -> Self {
            Self { next: AtomicU64::new(0), tag: Tag::new() }
        }
    }

    /// Draws the next ticket.
    #[inline]
    #[track_caller]
    pub fn ticket(&self) -> u64 {
        Probe::counter(&self.tag, "Sequencer", "ticket").update();
        let ticket = self.next.fetch_add(1, AcqRel);
        observe::learn(|| Fact::Holds(self.tag.id(), Ok(Digest::of(ticket))));
        told(ticket)
    }

    /// How many tickets have been drawn.
    #[track_caller]
    pub fn issued(&self) -> u64 {
        super::reports::reading(&self.tag, "Sequencer");
        told(self.next.load(Acquire))
    }
}

impl Default for Sequencer {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Sequencer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sequencer")
            .field("issued", &self.issued())
            .finish()
    }
}

/// A count of events that only grows, and that threads can wait for.
///
/// **Fairness:** a waiter goes on as soon as its value has come, whoever else waits. An advance
/// wakes only those, each in O(log n) of the number of waiters.
///
/// A thread that sees the count at `n` also sees all that was done before the first `n` advances.
///
/// ```
/// use monitor_runtime::sync::EventCount;
///
/// static STEPS: EventCount = EventCount::new();
///
/// let worker = std::thread::spawn(|| (0..3).for_each(|_| STEPS.advance()));
/// STEPS.await_value(3);
/// assert_eq!(STEPS.read(), 3);
/// # worker.join().unwrap();
/// ```
pub struct EventCount {
    state: AtomicU64,
    queue: Mutex<RankedQueue<u64, Waker>>,
    tag: Tag,
}

impl EventCount {
    const_fn! {
        /// An eventcount at 0.
        pub fn new() -> Self {
            Self {
                state: AtomicU64::new(0),
                queue: Mutex::new(RankedQueue::new()),
                tag: Tag::new(),
            }
        }
    }

    /// How many advances there have been.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> u64 {
        super::reports::reading(&self.tag, "EventCount");
        told(self.count())
    }

    /// Adds one to the count, and wakes those whose value has come.
    #[inline]
    #[track_caller]
    pub fn advance(&self) {
        Probe::counter(&self.tag, "EventCount", "advance").release(|| {
            if self.state.fetch_add(EVENT, Release) & QUEUED != 0 {
                self.wake_due();
            }
            self.report_contents();
        });
    }

    /// Blocks until the count is at least `value`.
    #[inline]
    #[track_caller]
    pub fn await_value(&self, value: u64) {
        self.await_within(value, FOREVER);
    }

    /// Whether the count is at least `value`.
    #[inline]
    #[track_caller]
    pub fn try_await_value(&self, value: u64) -> bool {
        self.await_within(value, TRY)
    }

    /// Like [`Self::await_value`], but gives up after `timeout`. Returns whether the value came.
    ///
    /// A ticket cannot be handed back: those with later tickets still wait for its advance.
    #[inline]
    #[track_caller]
    pub fn await_value_timeout(&self, value: u64, timeout: Duration) -> bool {
        self.await_within(value, Some(timeout))
    }

    /// How many threads are queued at this moment.
    #[track_caller]
    pub fn waiters(&self) -> usize {
        super::reports::reading(&self.tag, "EventCount");
        told(self.queue.lock().len())
    }

    #[inline]
    #[track_caller]
    fn await_within(&self, value: u64, timeout: Option<Duration>) -> bool {
        Probe::counter(&self.tag, "EventCount", "await_value")
            .acquire(timeout, || self.request(value, timeout))
    }

    #[inline]
    fn count(&self) -> u64 {
        self.state.load(Acquire) / EVENT
    }

    #[cold]
    fn wake_due(&self) {
        let mut granted = WakeList::default();
        self.serve(&mut self.queue.lock(), &mut granted);
    }

    fn serve(&self, queue: &mut RankedQueue<u64, Waker>, granted: &mut WakeList) {
        let count = self.count();
        while queue.lowest_rank().is_some_and(|&value| value <= count)
            && let Some(waker) = queue.pop()
        {
            granted.push(waker);
        }
        if queue.is_empty() {
            self.state.fetch_and(!QUEUED, Relaxed);
        }
    }
}

impl WaitQueue<u64> for EventCount {
    #[inline]
    fn report_contents(&self) {
        observe::learn(|| Fact::Holds(self.tag.id(), Ok(Digest::of(self.count()))));
    }

    #[inline]
    fn attempt(&self, value: u64) -> bool {
        self.count() >= value
    }

    fn enqueue(&self, value: u64, waker: Waker) {
        let mut granted = WakeList::default();
        let mut queue = self.queue.lock();
        self.state.fetch_or(QUEUED, Relaxed);
        queue.push(value, waker);
        self.serve(&mut queue, &mut granted);
    }

    fn withdraw(&self, sleeper: &Sleeper) {
        let mut granted = WakeList::default();
        let mut queue = self.queue.lock();
        // Serving first turns a timeout into a success if the value has just come.
        self.serve(&mut queue, &mut granted);
        queue.discard(|waker| waker.wakes(sleeper));
    }
}

impl Default for EventCount {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for EventCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EventCount")
            .field("count", &self.count())
            .field("waiters", &self.waiters())
            .finish()
    }
}
