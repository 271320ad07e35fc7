//! The `mutex` semaphore of the textbook construction: the monitor's entry and its queue.
//!
//! Unless the entry is fair, a thread that finds it taken has two alternatives to sleeping.
//!
//! - It becomes the *heir* if the owner was handed the monitor by a thread on its way out, which
//!   is most likely this one. The heir enters next. Otherwise the new owner would be back first,
//!   find nothing to do and wait, and every operation would cost a hand-off.
//! - It becomes a *watcher*, and takes the entry once the owner has stopped using it. Moving the
//!   state between CPUs costs more than many short procedures, so it lets a busy owner go on.
//!   After a brief spin it also joins the queue. If enough others are watching, it sleeps
//!   instead of crowding the CPUs.
//!
//! # Invariants
//!
//! - **E1.** Taking `LOCKED` acquires and clearing it releases; likewise `HEIR`. Every write to
//!   the word is a read-modify-write. A hand-off to a node synchronizes through its waiter.
//! - **E2.** `QUEUED` is set exactly while the queue is not empty. It changes under `queue_lock`.
//! - **E3.** If `QUEUED` is set and `LOCKED` is not, the head is awake or there is a watcher.
//!   The last of those to give up does so on a locked entry, or takes it.
//! - **E4.** A node leaves the queue only by its own thread's hand.
//! - **E5.** A fair entry is never released while `QUEUED` is set, so nobody can overtake.
//! - **E6.** `HEIR` is set only with `RELAYED`, which only an owner sets and which is cleared when
//!   the heir inherits. So no second heir can appear before the first has seen its bit cleared.

use super::entry_state::{
    HEAD_AWAKE, HEIR, IMPATIENT, LOCKED, QUEUED, RELAYED, RELEASES, VACATED, WATCHER, WATCHERS,
    head_is_due, head_must_wake, is_plain, joined, released, was_released_between,
};
use super::node::{ENTRY, GRANTED, List, NodeRef, RECALLED, RETRY};
use crate::blocking::{Wakeup, patience};
use crate::observe::{self, Digest, Fact};
use crate::shim::Mutex;
use crate::shim::atomic::AtomicU32;
use crate::shim::atomic::Ordering::{self, Acquire, Relaxed, Release};
use std::time::{Duration, Instant};

/// With fewer, the active threads tend to end up on one CPU while the others idle.
const WATCHERS_IN_PARALLEL: u32 = 3;
const WATCHER_YIELDS: u32 = 48;
/// With long procedures, the count of overtakes alone would let the head wait for seconds.
const HEAD_PATIENCE: Duration = Duration::from_millis(1);

enum Arrival {
    Entered,
    EnteredFromQueue,
    Queued,
    /// Queued without watching, because enough others do.
    Surplus,
}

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

    pub(super) fn is_fair(&self) -> bool {
        self.fair
    }

    pub(super) fn waiters(&self) -> usize {
        let _lock = self.queue_lock.lock();
        self.queue.iter().count()
    }

    #[inline]
    pub(super) fn try_acquire(&self) -> bool {
        self.state.fetch_or(LOCKED, Acquire) & LOCKED == 0
    }

    /// Blocks until this thread owns the monitor, by the entry or by a hand-off to `node`. Returns
    /// `false` if the deadline passed first. Either way `node` is not in the queue afterwards.
    pub(super) fn acquire(&self, node: NodeRef, deadline: Option<Instant>) -> bool {
        let arrival = if self.inherit(deadline) {
            Arrival::Entered
        } else {
            self.arrive(node, deadline)
        };
        let owned = match arrival {
            // A Mesa signal may have queued the node for us.
            Arrival::Entered if node.waiter().posted(RECALLED) == 0 => return true,
            Arrival::Entered | Arrival::EnteredFromQueue => true,
            Arrival::Queued => self.wait_in_queue(node, deadline),
            Arrival::Surplus => patience::stand_down(|| self.wait_in_queue(node, deadline)),
        };
        self.leave_queue(node, owned)
    }

    /// Returns whether this thread became the heir and inherited the monitor.
    fn inherit(&self, deadline: Option<Instant>) -> bool {
        let claim = |state| (state & (RELAYED | HEIR) == RELAYED).then_some(state | HEIR);
        if self.state.fetch_update(Relaxed, Relaxed, claim).is_err() {
            return false;
        }
        patience::wait(deadline, || self.state.load(Relaxed) & HEIR == 0, || ());
        // An heir cannot sleep. The queue takes over its claim, which still breaks the lock step.
        let give_up = |state| (state & HEIR != 0).then_some(state & !HEIR | IMPATIENT);
        let has_inherited = self.state.fetch_update(Acquire, Acquire, give_up).is_err();
        self.report_favour();
        has_inherited
    }

    fn arrive(&self, node: NodeRef, deadline: Option<Instant>) -> Arrival {
        let enough = if patience::rivals_run_in_parallel() {
            WATCHERS_IN_PARALLEL
        } else {
            1
        };
        let is_surplus = self.state.load(Relaxed) & WATCHERS >= enough * WATCHER
            && patience::standing_down_pays();
        let has_room = |state| state & IMPATIENT == 0 && state & WATCHERS != WATCHERS;
        let is_vacant = |state| state & (LOCKED | VACATED) == VACATED;
        let step = |state| {
            if is_vacant(state) {
                return Some(state | LOCKED);
            }
            (!self.fair && !is_surplus && has_room(state)).then(|| state + WATCHER)
        };
        match self.state.fetch_update(Acquire, Relaxed, step) {
            Ok(before) if is_vacant(before) => Arrival::Entered,
            Ok(before) => self.watch(node, before + WATCHER, deadline),
            Err(_) if !self.join_queue(node) => Arrival::Entered,
            Err(_) if is_surplus => Arrival::Surplus,
            Err(_) => Arrival::Queued,
        }
    }

    fn watch(&self, node: NodeRef, seen: u32, deadline: Option<Instant>) -> Arrival {
        let mut rival = Rival::new(self, node, seen, 0);
        if patience::back_off(|| rival.look()) {
            self.state.fetch_sub(WATCHER, Relaxed);
            return Arrival::Entered;
        }
        // A yield can last a whole time slice, so overtakes must be counted from here on.
        self.join_queue_watching(node);
        patience::linger(WATCHER_YIELDS, deadline, || rival.look_sparingly());
        let before = self.update(Acquire, |state| (state - WATCHER) | LOCKED);
        if rival.owned || before & LOCKED == 0 {
            Arrival::EnteredFromQueue
        } else {
            Arrival::Queued
        }
    }

    /// Returns `false` if it found the entry free and took it instead of joining.
    fn join_queue(&self, node: NodeRef) -> bool {
        let _lock = self.queue_lock.lock();
        let before = self.update(Acquire, |state| {
            if state & LOCKED == 0 {
                state | LOCKED
            } else {
                joined(state)
            }
        });
        let was_locked = before & LOCKED != 0;
        if was_locked {
            self.link(node);
        }
        was_locked
    }

    /// A watcher may join even if the entry is free (E3).
    fn join_queue_watching(&self, node: NodeRef) {
        let _lock = self.queue_lock.lock();
        self.update(Relaxed, joined);
        self.link(node);
    }

    /// A waiter that timed out may have been queued by a Mesa signal meanwhile, or the reverse.
    fn link(&self, node: NodeRef) {
        if !List::<ENTRY>::is_linked(node) {
            self.queue.push_back(node);
        }
    }

    /// Returns whether this thread owns the monitor, or else the deadline has passed.
    fn wait_in_queue(&self, node: NodeRef, deadline: Option<Instant>) -> bool {
        let waiter = node.waiter();
        let mut first_defeat = None;
        loop {
            // Unless the entry is fair, this thread has already stayed awake as long as it may.
            let events = if self.fair {
                waiter.wait(GRANTED | RETRY, deadline)
            } else {
                waiter.sleep(GRANTED | RETRY, deadline)
            };
            if events != RETRY {
                return events != 0;
            }
            waiter.clear(RETRY);
            let mut rival = Rival::new(self, node, self.state.load(Relaxed), WATCHERS);
            patience::back_off(|| rival.look());
            if rival.owned {
                return true;
            }
            let impatient = patience::busy_waiting_helps()
                && first_defeat.get_or_insert_with(Instant::now).elapsed() > HEAD_PATIENCE;
            if !self.resign(if impatient { IMPATIENT } else { 0 }) {
                return true;
            }
            observe::learn(|| Fact::Overtaken);
        }
    }

    /// The head gives up until the next release. Returns `false` if it took the entry instead (E3).
    fn resign(&self, demand: u32) -> bool {
        let is_attended = |state| state & (LOCKED | WATCHERS) != 0;
        is_attended(self.update(Acquire, |state| {
            if is_attended(state) {
                state & !HEAD_AWAKE | demand
            } else {
                state | LOCKED
            }
        }))
    }

    /// Returns whether this thread owns the monitor: a hand-off may have beaten a timeout.
    fn leave_queue(&self, node: NodeRef, owned: bool) -> bool {
        let _wakeup;
        let _lock = self.queue_lock.lock();
        let was_head = self.queue.front() == Some(node);
        if List::<ENTRY>::is_linked(node) {
            self.queue.remove(node);
        }
        if was_head {
            _wakeup = self.promote_next_head();
        }
        owned || node.waiter().posted(GRANTED) != 0
    }

    fn promote_next_head(&self) -> Option<Wakeup> {
        let head = self.queue.front();
        let before = self.update(Relaxed, |state| {
            let state = state & !(HEAD_AWAKE | RELEASES | IMPATIENT);
            match head {
                None => state & !QUEUED,
                Some(_) if state & LOCKED == 0 => state | HEAD_AWAKE,
                Some(_) => state,
            }
        });
        self.report_favour();
        head.filter(|_| before & LOCKED == 0)
            .map(|head| head.post(RETRY))
    }

    /// Sends a thread from a condition's queue to the entry. Only the owner may call this.
    pub(super) fn recall(&self, node: NodeRef) {
        if self.fair {
            self.join_queue(node);
        }
        let wakeup = node.post(RECALLED);
        // Waking a sleeper now would only make it find the entry locked. A release will do it.
        if wakeup.finds_thread_asleep() && !self.fair {
            self.join_queue(node);
        }
        wakeup.cancel();
    }

    /// Notes that the owner will hand the monitor to a waiter on its way out.
    pub(super) fn note_parting_hand_off(&self) {
        if !self.fair {
            self.state.fetch_or(RELAYED, Relaxed);
            self.report_favour();
        }
    }

    /// Releases the entry for an owner that `waits` on a condition or guard, or else leaves.
    #[inline]
    pub(super) fn release(&self, waits: bool) {
        let vacated = if waits { VACATED } else { 0 };
        let state = self.state.load(Relaxed);
        if !is_plain(state)
            || (self.state)
                .compare_exchange(state, released(state, vacated), Release, Relaxed)
                .is_err()
        {
            self.release_contended(vacated);
        }
        self.report_favour();
    }

    /// The checker's threads neither spin nor watch, so only these bits decide who is next. No
    /// other thread runs beside this one, so the entry is still there after a release.
    #[inline]
    fn report_favour(&self) {
        observe::learn(|| {
            let bits = self.state.load(Relaxed) & (RELAYED | IMPATIENT);
            let address = std::ptr::from_ref(&self.state).addr();
            Fact::Favour(address, (bits != 0).then(|| Digest::of(bits)))
        });
    }

    #[cold]
    #[inline(never)]
    fn release_contended(&self, vacated: u32) {
        let without_head = |state| {
            let needs_head = head_is_due(state, self.fair) || head_must_wake(state);
            (!needs_head).then(|| released(state, vacated))
        };
        if self
            .state
            .fetch_update(Release, Relaxed, without_head)
            .is_err()
        {
            self.release_to_head(vacated);
        }
    }

    #[cold]
    fn release_to_head(&self, vacated: u32) {
        let _wakeup;
        let _lock = self.queue_lock.lock();
        let before = self.update(Release, |state| {
            if head_is_due(state, self.fair) {
                state & !RELAYED
            } else {
                released(state, vacated) | if head_must_wake(state) { HEAD_AWAKE } else { 0 }
            }
        });
        if head_is_due(before, self.fair) {
            _wakeup = self.queue.front().map(|head| head.post(GRANTED));
        } else if head_must_wake(before) {
            _wakeup = self.queue.front().map(|head| head.post(RETRY));
        }
    }

    /// Returns the state before the change.
    fn update(&self, order: Ordering, change: impl Fn(u32) -> u32) -> u32 {
        let result = self
            .state
            .fetch_update(order, Relaxed, |state| Some(change(state)));
        result.unwrap_or_else(|state| state)
    }
}

/// A thread that polls the entry, to take it once it is idle.
struct Rival<'a> {
    entry: &'a Entry,
    node: NodeRef,
    seen: u32,
    /// It stops when it sees one of these bits.
    stand_back: u32,
    owned: bool,
}

impl<'a> Rival<'a> {
    fn new(entry: &'a Entry, node: NodeRef, seen: u32, stand_back: u32) -> Self {
        Self {
            entry,
            node,
            seen,
            stand_back,
            owned: false,
        }
    }

    /// Returns whether there is no point in looking again.
    fn look(&mut self) -> bool {
        let state = self.entry.state.load(Relaxed);
        let idle = std::mem::replace(&mut self.seen, state) == state || state & VACATED != 0;
        self.owned = self.node.waiter().posted(GRANTED) != 0
            || (idle && state & (LOCKED | self.stand_back) == 0 && self.entry.try_acquire());
        self.owned || state & self.stand_back != 0
    }

    fn look_sparingly(&mut self) -> bool {
        let before = self.seen;
        let done = self.look();
        if !done && was_released_between(before, self.seen) {
            patience::keep_away();
        }
        done
    }
}
