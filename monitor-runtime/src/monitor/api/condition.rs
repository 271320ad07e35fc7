//! Condition variables, as they stand in a monitor's state.

use crate::monitor::algorithm::Queue;
use crate::observe::{self, ConditionName, Label, Mark, QueueChange, Reading, Tag};
use std::cell::{Cell, OnceCell};
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// A queue of threads that wait inside a monitor for something to come true.
///
/// Make it a field of the monitor's state, or put it in an array, `Vec` or map there. It may move
/// while threads wait on it. If it is dropped, its waiters resume and panic with a message that
/// says so.
///
/// Its queue changes only through the thread that is inside the monitor. So once
/// [`has_waiters`](Self::has_waiters) is true, a signal in the same visit reaches a waiter, even
/// one whose timeout has just run out.
///
/// ```
/// use monitor_runtime::Condition;
///
/// let seats = [const { Condition::new() }; 5];
/// assert!(!seats[0].has_waiters());
/// ```
#[derive(Default)]
pub struct Condition {
    /// Made at the first wait. Waiters point here, which is why the condition itself may move.
    queue: OnceCell<Arc<Queue>>,
    /// Lets a signal with no waiter cost one load. It may be true for an empty queue, never false
    /// for one with waiters.
    maybe_waiters: Cell<bool>,
    tag: Tag,
}

impl UnwindSafe for Condition {}
impl RefUnwindSafe for Condition {}

impl Condition {
    /// A condition that nobody waits on.
    ///
    /// ```
    /// assert_eq!(monitor_runtime::Condition::new().waiters(), 0);
    /// ```
    pub const fn new() -> Self {
        Self {
            queue: OnceCell::new(),
            maybe_waiters: Cell::new(false),
            tag: Tag::new(),
        }
    }

    /// Whether any thread waits here: the textbooks' `queue`.
    ///
    /// ```
    /// assert!(!monitor_runtime::Condition::new().has_waiters());
    /// ```
    #[inline]
    pub fn has_waiters(&self) -> bool {
        self.waiters() > 0
    }

    /// How many threads wait here.
    ///
    /// ```
    /// assert_eq!(monitor_runtime::Condition::new().waiters(), 0);
    /// ```
    #[inline]
    pub fn waiters(&self) -> usize {
        self.busy_queue().map_or(0, |queue| queue.len())
    }

    /// The priority of the thread that the next signal would resume, clamped to the range of `i64`.
    ///
    /// ```
    /// assert_eq!(monitor_runtime::Condition::new().min_priority(), None);
    /// ```
    pub fn min_priority(&self) -> Option<i64> {
        self.busy_queue()?.min_priority()
    }

    #[inline]
    pub(super) fn may_have_waiters(&self) -> bool {
        self.maybe_waiters.get()
    }

    #[inline]
    fn busy_queue(&self) -> Option<&Arc<Queue>> {
        self.maybe_waiters.get().then(|| self.queue.get())?
    }

    /// The queue, for a signal or broadcast that is about to happen; `None` if it is empty.
    #[inline]
    pub(super) fn queue_to_signal(&self) -> Option<&Arc<Queue>> {
        let queue = self.busy_queue()?;
        queue.prefetch();
        if queue.len() == 0 {
            self.maybe_waiters.set(false);
            return None;
        }
        Some(queue)
    }

    #[inline]
    pub(super) fn name(&self, label: Label) -> ConditionName {
        let id = Mark::of(|| self.tag.id());
        ConditionName { id, label }
    }

    /// The queue, for a wait that is about to happen.
    pub(super) fn queue_to_join(&self) -> Arc<Queue> {
        self.maybe_waiters.set(true);
        let queue = self.queue.get_or_init(|| Arc::new(Queue::new()));
        queue.prefetch();
        Arc::clone(queue)
    }

    /// A search by state finds the conditions, wherever they are in a field, by their `Debug`.
    fn add_waiters_to(&self, reading: &mut Reading) {
        let mut waiters = Vec::new();
        if let Some(queue) = self.busy_queue() {
            waiters = queue.waiters();
            match reading.change.take_if(|(at, _)| *at == queue.address()) {
                Some((_, QueueChange::Joins(rank, thread))) => {
                    let place = waiters.partition_point(|&(ahead, _)| ahead <= rank);
                    waiters.insert(place, (rank, thread));
                }
                Some((_, QueueChange::LosesFirst)) => _ = waiters.drain(..waiters.len().min(1)),
                Some((_, QueueChange::LosesAll)) => waiters.clear(),
                None => {}
            }
        }
        reading.met = reading.met.and(waiters);
    }
}

impl Drop for Condition {
    fn drop(&mut self) {
        if let Some(queue) = self.queue.get() {
            queue.abandon();
        }
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let add = |reading: &mut Reading| reading.is_state.then(|| self.add_waiters_to(reading));
        if observe::amend_reading(add).flatten().is_some() {
            return f.write_str("Condition");
        }
        f.debug_struct("Condition")
            .field("waiters", &self.waiters())
            .finish_non_exhaustive()
    }
}
