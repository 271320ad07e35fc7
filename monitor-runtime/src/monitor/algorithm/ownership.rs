//! The fields of a monitor, and which thread owns it.
//!
//! # Invariants
//!
//! - **M1.** One thread at a time owns the monitor. It got it from the entry or by `GRANTED`, and
//!   either synchronizes with the previous owner. Only the owner touches the `Cell`s here.
//! - **M2.** `owner` holds a thread's token only while that thread owns the monitor. It may
//!   also be that of a thread that died with a reservation, or with a call that it had leaked.
//! - **M3.** The entry is released only while the urgent queue is empty.

use super::alerts::{Alerts, TASKS};
use super::entry::Entry;
use super::holds::Holds;
use super::node::{INNER, List};
use super::poison::KnownConditions;
use super::reservations::Ticket;
use super::tasks::Tasks;
use crate::observe::{self, Role, Tag};
use crate::shim::atomic::AtomicUsize;
use crate::shim::atomic::Ordering::Relaxed;
use crate::shim::{Cell, thread_token};
use std::cell::{OnceCell, RefCell};
use std::fmt;

const NOBODY: usize = 0;
/// Added to a token in `owner` while its thread holds a reservation and has not yet used it.
pub(super) const RESERVED: usize = 1;

pub(crate) struct RawMonitor {
    /// The textbook's `mutex`.
    pub(super) entry: Entry,
    /// The textbook's `next` and `next_count`.
    pub(super) urgent: List<INNER>,
    pub(super) owner: AtomicUsize,
    pub(super) alerts: Alerts,
    pub(crate) initial_state_checked: Cell<bool>,
    pub(crate) tag: Tag,
    annex: OnceCell<Box<Annex>>,
}

/// What only a monitor with waiters, reservations, holds or poison needs. It is allocated once, to
/// keep monitors small.
pub(super) struct Annex {
    /// A monitor may move while nobody waits, so its address does not identify it.
    pub(super) id: u64,
    /// Threads that wait for a guard expression, in arrival order.
    guards: List<INNER>,
    pub(super) conditions: RefCell<KnownConditions>,
    /// The procedure whose panic poisoned the monitor.
    pub(super) failed_procedure: Cell<&'static str>,
    /// How often poison has taken waiters from their queues.
    pub(super) evictions: Cell<u64>,
    pub(super) latest_reservation: Cell<Ticket>,
    pub(super) holds: RefCell<Holds>,
    pub(super) tasks: OnceCell<Box<Tasks>>,
}

impl RawMonitor {
    const_fn! {
        pub(crate) fn new(fair: bool) -> Self {
            Self {
                entry: Entry::new(fair),
                urgent: List::new(),
                owner: AtomicUsize::new(NOBODY),
                alerts: Alerts::new(),
                initial_state_checked: Cell::new(false),
                tag: Tag::with_data(),
                annex: OnceCell::new(),
            }
        }
    }

    pub(super) fn annex(&self) -> &Annex {
        self.annex.get_or_init(|| {
            Box::new(Annex {
                id: observe::fresh_serial(),
                guards: List::new(),
                conditions: RefCell::default(),
                failed_procedure: Cell::new(""),
                evictions: Cell::new(0),
                latest_reservation: Cell::new(Ticket::default()),
                holds: RefCell::default(),
                tasks: OnceCell::new(),
            })
        })
    }

    pub(super) fn guards(&self) -> &List<INNER> {
        &self.annex().guards
    }

    #[inline]
    pub(super) fn disown(&self) {
        self.owner.store(NOBODY, Relaxed);
    }

    #[inline]
    pub(super) fn become_owner(&self) {
        self.sign_in();
        self.attend_to_tasks();
    }

    /// The first half of [`Self::become_owner`].
    #[inline]
    pub(super) fn sign_in(&self) {
        self.owner.store(thread_token(), Relaxed);
    }

    #[inline]
    pub(super) fn attend_to_tasks(&self) {
        if self.alerts.any(TASKS) {
            self.hold_back_wakes();
        }
    }

    /// Reliable without synchronization: only this thread ever stores or removes its token (M2).
    pub(crate) fn is_owned_by_this_thread(&self) -> bool {
        self.owner.load(Relaxed) == thread_token()
    }

    /// Whether this thread is inside, or has a reservation.
    pub(super) fn is_held_by_this_thread(&self) -> bool {
        self.is_owned_by_this_thread() || self.reservation_of_this_thread().is_some()
    }

    /// How many threads are in the entry queue.
    pub(crate) fn entry_waiters(&self) -> usize {
        self.entry.waiters()
    }
}

/// A monitor with its types erased.
#[derive(Clone, Copy)]
pub struct Door<'a> {
    pub(in crate::monitor) raw: &'a RawMonitor,
    pub(crate) name: &'static str,
    pub(crate) role: Role,
    pub(crate) poisons: bool,
}

impl Door<'_> {
    pub(crate) fn id(self) -> usize {
        self.raw.tag.id()
    }
}

impl fmt::Debug for Door<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
