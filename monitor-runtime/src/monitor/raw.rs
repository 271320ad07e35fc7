//! A monitor without its state: the queues, who is inside, and whether it is poisoned.
//!
//! # Invariants
//!
//! - **M1.** One thread at a time owns the monitor. It got it from the entry or by `GRANTED`, and
//!   either synchronizes with the previous owner. Only the owner touches the `Cell`s here.
//! - **M2.** `owner` holds a thread's token only while that thread owns the monitor.
//! - **M3.** The entry is released only while the urgent queue is empty.

use super::entry::Entry;
use super::hooks;
use super::node::{Failure, INNER, List};
use super::queue::Queue;
use crate::hooks::Tag;
use crate::shim::atomic::Ordering::Relaxed;
use crate::shim::atomic::{AtomicBool, AtomicUsize};
use crate::shim::{Cell, thread_token};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::sync::{Arc, Weak};

pub(super) const NOBODY: usize = 0;
/// Added to a token in `owner` while its thread holds a reservation and has not yet used it.
pub(super) const RESERVED: usize = 1;

pub(super) struct RawMonitor {
    /// The textbook's `mutex`.
    pub(super) entry: Entry,
    /// The textbook's `next` and `next_count`.
    pub(super) urgent: List<INNER>,
    pub(super) owner: AtomicUsize,
    /// Written by the owner, read by anyone.
    poisoned: AtomicBool,
    /// Whether the guard list may have waiters. Never false when it has.
    pub(super) maybe_guards: Cell<bool>,
    pub(super) initial_state_checked: Cell<bool>,
    pub(super) tag: Tag,
    annex: OnceCell<Box<Annex>>,
}

/// What only a monitor with waiters or poison needs. It is allocated once, to keep monitors small.
struct Annex {
    id: u64,
    /// Threads that wait for a guard expression, in arrival order.
    guards: List<INNER>,
    /// The conditions that were waited on here, by address, so that poison can find their waiters.
    /// Each has its number in `registered`, so that it finds them in the same order in every run.
    queues: RefCell<HashMap<usize, (u64, Weak<Queue>)>>,
    registered: Cell<u64>,
    failed_procedure: Cell<&'static str>,
}

impl RawMonitor {
    const_fn! {
        pub(super) fn new(fair: bool) -> Self {
            Self {
                entry: Entry::new(fair),
                urgent: List::new(),
                owner: AtomicUsize::new(NOBODY),
                poisoned: AtomicBool::new(false),
                maybe_guards: Cell::new(false),
                initial_state_checked: Cell::new(false),
                tag: Tag::new(),
                annex: OnceCell::new(),
            }
        }
    }

    fn annex(&self) -> &Annex {
        static MONITORS: parking_lot::Mutex<u64> = parking_lot::Mutex::new(0);
        self.annex.get_or_init(|| {
            let mut monitors = MONITORS.lock();
            *monitors += 1;
            Box::new(Annex {
                id: *monitors,
                guards: List::new(),
                queues: RefCell::default(),
                registered: Cell::new(0),
                failed_procedure: Cell::new(""),
            })
        })
    }

    pub(super) fn id(&self) -> u64 {
        self.annex().id
    }

    pub(super) fn guards(&self) -> &List<INNER> {
        &self.annex().guards
    }

    pub(super) fn register(&self, queue: &Arc<Queue>) {
        let annex = self.annex();
        let mut queues = annex.queues.borrow_mut();
        if queues.len() == queues.capacity() {
            queues.retain(|_, (_, queue)| queue.strong_count() > 0);
            // Room for as many again keeps the sweeps at constant cost per condition.
            let living = queues.len();
            queues.reserve(living);
        }
        let number = annex.registered.get();
        annex.registered.set(number + 1);
        queues.insert(Arc::as_ptr(queue).addr(), (number, Arc::downgrade(queue)));
    }

    #[inline]
    pub(super) fn become_owner(&self) {
        self.owner.store(thread_token(), Relaxed);
    }

    /// Reliable without synchronization: only this thread ever stores or removes its token (M2).
    pub(super) fn is_owned_by_this_thread(&self) -> bool {
        self.owner.load(Relaxed) == thread_token()
    }

    /// Whether this thread is inside, or has a reservation.
    pub(super) fn is_held_by_this_thread(&self) -> bool {
        self.owner.load(Relaxed) & !RESERVED == thread_token()
    }

    #[inline]
    pub(super) fn is_poisoned(&self) -> bool {
        self.poisoned.load(Relaxed)
    }

    /// The procedure whose panic poisoned the monitor.
    pub(super) fn failed_procedure(&self) -> &'static str {
        self.annex().failed_procedure.get()
    }

    pub(super) fn clear_poison(&self) {
        self.poisoned.store(false, Relaxed);
    }

    /// Moves every waiter to the urgent queue. Each then unwinds as the owner, one at a time,
    /// because its destructors may use the state.
    #[cold]
    pub(super) fn poison(&self, procedure: &'static str) {
        if !hooks::poisoning(self) || self.poisoned.swap(true, Relaxed) {
            return;
        }
        let annex = self.annex();
        annex.failed_procedure.set(procedure);
        let fail = |node: super::node::NodeRef| {
            node.get()
                .failure
                .set(Some(Failure::Poisoned { procedure }));
            self.urgent.push_back(node);
        };
        let mut queues: Vec<_> = annex.queues.borrow().values().cloned().collect();
        queues.sort_unstable_by_key(|&(number, _)| number);
        for queue in queues.iter().filter_map(|(_, queue)| queue.upgrade()) {
            queue.evict(annex.id, fail);
        }
        while let Some(node) = annex.guards.pop_front() {
            fail(node);
        }
    }
}
