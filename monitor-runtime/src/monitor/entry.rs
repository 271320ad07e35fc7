//! The `mutex` semaphore of the textbook construction: the monitor's entry and its queue.
//!
//! # Invariants
//!
//! - **E1.** `LOCKED` is set while a thread owns the monitor or it is being handed over. Taking it
//!   acquires and clearing it releases; a hand-off synchronizes through the waiter instead.
//! - **E2.** `QUEUED` is set exactly while the queue is not empty. It changes under `queue_lock`.
//! - **E3.** If `QUEUED` is set and `LOCKED` is not, then `HEAD_AWAKE` is set: the head has been
//!   told to retry, and will not sleep again before it clears the bit on a locked entry.
//! - **E4.** A node leaves the queue only by its own thread's hand.
//! - **E5.** A fair entry is never released while `QUEUED` is set, so nobody can overtake.

use super::node::{ENTRY, GRANTED, List, NodeRef, RECALLED, RETRY};
use crate::blocking::Wakeup;
use crate::shim::atomic::AtomicU32;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::shim::{Mutex, busy_waiting_helps};
use std::time::Instant;

/// How many newcomers may enter ahead of the thread at the head of the entry queue, in a monitor
/// that is not `fair`. After that many, the monitor is handed to that thread.
///
/// ```
/// // The third thread in the queue is inside after at most this many other entries.
/// let bound = 3 * (monitor_runtime::MAX_OVERTAKES + 1) - 1;
/// # assert!(bound > 0);
/// ```
pub const MAX_OVERTAKES: usize = OVERTAKE_LIMIT as usize;
const OVERTAKE_LIMIT: u32 = if cfg!(loom) { 1 } else { 1000 };

const LOCKED: u32 = 1;
const QUEUED: u32 = 1 << 1;
const HEAD_AWAKE: u32 = 1 << 2;
const OVERTAKE: u32 = 1 << 8;
const OVERTAKES: u32 = 0xFFF * OVERTAKE;

pub(super) struct Entry {
    state: AtomicU32,
    fair: bool,
    queue_lock: Mutex<()>,
    queue: List<ENTRY>,
}

impl Entry {
    const_fn! {
        pub(super) fn new(fair: bool) -> Self {
            Self {
                state: AtomicU32::new(0),
                fair,
                queue_lock: Mutex::new(()),
                queue: List::new(),
            }
        }
    }

    pub(super) fn waiters(&self) -> usize {
        let _lock = self.queue_lock.lock();
        self.queue.len()
    }

    #[inline]
    pub(super) fn try_acquire(&self) -> bool {
        self.state.fetch_or(LOCKED, Acquire) & LOCKED == 0
    }

    /// Blocks until this thread owns the monitor, by the entry or by a hand-off to `node`. Returns
    /// `false` if the deadline passed first. Either way `node` is not in the queue afterwards.
    pub(super) fn acquire(&self, node: NodeRef, deadline: Option<Instant>) -> bool {
        let waiter = &node.get().waiter;
        let mut owned = self.compete(node) || !self.join_queue(node);
        while !owned {
            match waiter.wait(GRANTED | RETRY, deadline) {
                0 => return self.leave_queue(node, false),
                RETRY => {
                    waiter.clear(RETRY);
                    owned = self.compete(node) || !self.resign();
                }
                _ => owned = true,
            }
        }
        self.leave_queue(node, true)
    }

    fn compete(&self, node: NodeRef) -> bool {
        if !busy_waiting_helps() || self.fair {
            return false;
        }
        for round in 0..6 {
            if node.get().waiter.posted(GRANTED) != 0
                || self.state.load(Relaxed) & LOCKED == 0 && self.try_acquire()
            {
                return true;
            }
            (0..1 << round).for_each(|_| std::hint::spin_loop());
        }
        false
    }

    /// Returns `false` if it found the entry free and took it instead.
    fn join_queue(&self, node: NodeRef) -> bool {
        let _lock = self.queue_lock.lock();
        let joined = self.update_or_acquire(|state| state | QUEUED);
        if joined && !List::<ENTRY>::is_linked(node) {
            self.queue.push_back(node);
        }
        joined
    }

    /// The head gives up until the next release. Returns `false` if it took the entry instead.
    fn resign(&self) -> bool {
        self.update_or_acquire(|state| state & !HEAD_AWAKE)
    }

    fn update_or_acquire(&self, update: impl Fn(u32) -> u32) -> bool {
        let step = |state| {
            Some(if state & LOCKED == 0 {
                state | LOCKED
            } else {
                update(state)
            })
        };
        let (Ok(before) | Err(before)) = self.state.fetch_update(Acquire, Relaxed, step);
        before & LOCKED != 0
    }

    /// Returns whether this thread owns the monitor: a hand-off may have beaten a timeout.
    fn leave_queue(&self, node: NodeRef, owned: bool) -> bool {
        let _wakeup;
        let _lock = self.queue_lock.lock();
        let owned = owned || node.get().waiter.posted(GRANTED) != 0;
        if List::<ENTRY>::is_linked(node) {
            let was_head = self.queue.front() == Some(node);
            self.queue.remove(node);
            if was_head {
                _wakeup = self.promote_next_head();
            }
        }
        owned
    }

    fn promote_next_head(&self) -> Option<Wakeup> {
        let head = self.queue.front();
        let step = |state: u32| {
            let state = state & !(HEAD_AWAKE | OVERTAKES);
            Some(match head {
                None => state & !QUEUED,
                Some(_) if state & LOCKED == 0 => state | HEAD_AWAKE,
                Some(_) => state,
            })
        };
        let (Ok(before) | Err(before)) = self.state.fetch_update(Relaxed, Relaxed, step);
        head.filter(|_| before & LOCKED == 0)
            .map(|head| head.post(RETRY))
    }

    /// Sends a thread from a condition's queue to the entry. Only the owner may call this.
    pub(super) fn recall(&self, node: NodeRef) {
        if self.fair {
            self.join_queue(node);
        }
        let wakeup = node.post(RECALLED);
        // Waking a sleeper now would only make it find the entry locked. The release will do it.
        if wakeup.finds_thread_asleep() && !self.fair {
            self.join_queue(node);
        }
        wakeup.cancel();
    }

    /// Notes that the owner is leaving and hands the monitor to a waiter on its way out.
    #[expect(clippy::unused_self)]
    pub(super) fn note_parting_hand_off(&self) {}

    #[inline]
    pub(super) fn release(&self) {
        if self
            .state
            .compare_exchange(LOCKED, 0, Release, Relaxed)
            .is_err()
        {
            self.release_to_queue();
        }
    }

    #[cold]
    fn release_to_queue(&self) {
        let _wakeup;
        let _lock = self.queue_lock.lock();
        let state = self.state.load(Relaxed);
        let Some(head) = self.queue.front() else {
            self.state.fetch_and(!LOCKED, Release);
            return;
        };
        if self.fair || state & OVERTAKES >= OVERTAKE_LIMIT * OVERTAKE {
            _wakeup = head.post(GRANTED);
            return;
        }
        let step = |state: u32| Some(((state & !LOCKED) | HEAD_AWAKE) + OVERTAKE);
        let (Ok(before) | Err(before)) = self.state.fetch_update(Release, Relaxed, step);
        if before & HEAD_AWAKE == 0 {
            _wakeup = head.post(RETRY);
        }
    }
}
