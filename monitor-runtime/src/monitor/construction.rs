//! The textbook construction of a monitor from semaphores.
//!
//! ```text
//! enter:   wait(mutex)
//! leave:   if next_count > 0 { signal(next) } else { signal(mutex) }
//! wait:    x_count += 1; leave; wait(x_sem); x_count -= 1
//! signal:  if x_count > 0 { next_count += 1; signal(x_sem); wait(next); next_count -= 1 }
//! ```
//!
//! Here `mutex` is `entry`, `next` is `urgent`, and `x_sem` is a condition's `Queue`. Each of the
//! three is a queue of threads that sleep on private semaphores, so the counts are the queues'
//! lengths, and signalling one is posting `GRANTED` to its first node.
//!
//! Every function but `enter` is for the monitor's owner, and one that blocks returns or unwinds
//! only as the owner again. The numbered invariants are in `node.rs`, `queue.rs` and `raw.rs`.
//! The calls of `hooks` and `Signal` only report to the checker and the trace: read past them.
#![allow(unsafe_code)]

use super::condition::Name;
use super::errors;
use super::hooks::{self, Fate, Place, Signal};
use super::node::{ABANDONED, Failure, GRANTED, Guard, INNER, List, Node, NodeRef, RECALLED};
use super::priority::Rank;
use super::queue::{Queue, Reach, Withdrawal};
use super::raw::{NOBODY, RawMonitor};
use crate::blocking::AbortOnUnwind;
use crate::shim::atomic::Ordering::Relaxed;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::Arc;
use std::time::Instant;

impl RawMonitor {
    /// `wait(mutex)`, for a thread that found the entry taken. Returns `false` on a timeout.
    pub(super) fn queue_at_entry(&self, deadline: Option<Instant>) -> bool {
        let node = Node::new(None);
        hooks::queueing(self);
        let pinned = AbortOnUnwind;
        // SAFETY: `acquire` returns with the node out of the entry queue, and does not unwind.
        let shared = unsafe { node.share() };
        let entered = hooks::cancellable(|| self.entry.acquire(shared, deadline));
        pinned.disarm();
        if !entered {
            hooks::unwind_if_cancelled();
        }
        entered
    }

    /// `if next_count > 0 { signal(next) } else { signal(mutex) }`
    #[inline]
    pub(super) fn leave(&self) {
        hooks::leaving(self);
        if self.urgent.front().is_none() && !self.maybe_guards.get() {
            self.hand_to(None, false);
        } else {
            self.leave_to_successor();
        }
    }

    #[cold]
    #[inline(never)]
    fn leave_to_successor(&self) {
        let is_urgent = self.urgent.front().is_some();
        let next = self.successor(None);
        if next.is_some() && !is_urgent {
            self.entry.note_parting_hand_off();
        }
        self.hand_to(next, false);
    }

    /// The first thread in the urgent queue, or else the first whose guard is true.
    fn successor(&self, known_false: Option<NodeRef>) -> Option<NodeRef> {
        // A guard that signals adds to the urgent queue, so all successors go through it (M3).
        if self.urgent.front().is_none()
            && self.maybe_guards.get()
            && let Some(ready) = self.take_ready_guard(known_false)
        {
            self.urgent.push_back(ready);
        }
        self.urgent.pop_front()
    }

    #[inline]
    fn hand_to(&self, next: Option<NodeRef>, waits: bool) {
        self.owner.store(NOBODY, Relaxed);
        if let Some(node) = next {
            drop(node.post(GRANTED));
        } else {
            hooks::releasing_entry(self);
            self.entry.release(waits);
        }
    }

    /// Hands the monitor to `next` and blocks until this thread owns it again. Returns `false` if
    /// it set out for the entry unsignalled: on a timeout, or because the condition was dropped.
    fn suspend(&self, node: NodeRef, next: Option<NodeRef>, deadline: Option<Instant>) -> bool {
        self.hand_to(next, true);
        hooks::sleeping(self);
        let events = node
            .get()
            .waiter
            .wait(GRANTED | RECALLED | ABANDONED, deadline);
        hooks::woke(self, events);
        if events != GRANTED {
            self.entry.acquire(node, None);
        }
        self.become_owner();
        events & (GRANTED | RECALLED) != 0
    }

    /// `x_count += 1; leave; wait(x_sem); x_count -= 1`. Returns `false` on a timeout.
    #[track_caller]
    pub(super) fn wait(
        &self,
        name: &'static str,
        queue: &Arc<Queue>,
        condition: Name,
        rank: Rank,
        deadline: Option<Instant>,
    ) -> bool {
        self.refuse_if_poisoned(name);
        let node = Node::new(None);
        // SAFETY: `join` queues nothing if it panics. After it nothing unwinds, and we go on as
        // the owner: the urgent queue is empty or has let us go (M3), `acquire` has left the entry
        // queue, and a hand-off or `withdraw` has taken the node from the condition's queue.
        let shared = unsafe { node.share() };
        queue.join(self, name, condition.label, rank, shared);
        let pinned = AbortOnUnwind;
        hooks::waiting(self, condition, rank);
        let outcome = if self.suspend(shared, self.successor(None), deadline) {
            Withdrawal::Signalled
        } else {
            queue.withdraw(shared)
        };
        pinned.disarm();
        hooks::resumed(self, &node, outcome.fate());
        hooks::unwind_if_cancelled();
        self.raise_failure(name, &node);
        match outcome {
            Withdrawal::Signalled => true,
            Withdrawal::TimedOut => false,
            Withdrawal::Abandoned => errors::condition_dropped(name, condition.label),
        }
    }

    /// Hoare: `if x_count > 0 { next_count += 1; signal(x_sem); wait(next); next_count -= 1 }`
    #[track_caller]
    pub(super) fn signal_and_wait(&self, name: &str, queue: &Queue, condition: Name, reach: Reach) {
        let signal = Signal::new(condition, reach);
        let mut first = None;
        let is_ours = |home: &Self| std::ptr::eq(home, self);
        queue.signal(condition.label, reach, is_ours, |_, waiter| {
            if first.is_none() {
                signal.sends(self, waiter, Place::Inside);
                first = Some(waiter);
            } else {
                signal.sends(self, waiter, Place::Urgent);
                self.urgent.push_back(waiter);
            }
        });
        if first.is_none() {
            return;
        }
        let node = Node::new(None);
        let pinned = AbortOnUnwind;
        // SAFETY: only the hand-off that ends the wait takes the node from the urgent queue.
        let shared = unsafe { node.share() };
        self.urgent.push_back(shared);
        self.hand_to(first, true);
        node.waiter.wait(GRANTED, None);
        self.become_owner();
        pinned.disarm();
        hooks::resumed(self, &node, Fate::Urgent);
        if !std::thread::panicking() {
            self.refuse_if_poisoned(name);
        }
    }

    /// Signal and exit: the waiters go to the front of the urgent queue, so `leave` does the rest.
    #[track_caller]
    pub(super) fn signal_and_exit(queue: &Queue, condition: Name, reach: Reach) {
        let signal = Signal::new(condition, reach);
        let mut previous = None;
        let is_ours = Self::is_owned_by_this_thread;
        queue.signal(condition.label, reach, is_ours, |monitor, waiter| {
            signal.sends(monitor, waiter, Place::UrgentFront);
            match previous.replace(waiter) {
                None => {
                    monitor.urgent.push_front(waiter);
                    monitor.entry.note_parting_hand_off();
                }
                Some(previous) => List::<INNER>::insert_after(previous, waiter),
            }
        });
    }

    /// Mesa: the waiters go back to the entry.
    #[track_caller]
    pub(super) fn signal_and_continue(queue: &Queue, condition: Name, reach: Reach) {
        let signal = Signal::new(condition, reach);
        let is_ours = Self::is_owned_by_this_thread;
        queue.signal(condition.label, reach, is_ours, |monitor, waiter| {
            signal.sends(monitor, waiter, Place::Entry);
            monitor.entry.recall(waiter);
        });
    }

    /// Waits until a thread that gives up the monitor finds `guard` true, and hands it over.
    /// Returns `false` on a timeout.
    ///
    /// # Safety
    ///
    /// `guard` must be fit to run on any thread that owns the monitor.
    #[track_caller]
    pub(super) unsafe fn wait_for_guard(
        &self,
        name: &str,
        text: &'static str,
        guard: &mut dyn FnMut() -> bool,
        deadline: Option<Instant>,
    ) -> bool {
        self.refuse_if_poisoned(name);
        // SAFETY: this only erases a lifetime, and the node does not outlive the call.
        let guard = unsafe {
            std::mem::transmute::<NonNull<dyn FnMut() -> bool + '_>, Guard>(NonNull::from(guard))
        };
        let node = Node::new(Some(guard));
        let pinned = AbortOnUnwind;
        // SAFETY: as in `wait`, with the guard list for the condition's queue.
        let shared = unsafe { node.share() };
        self.guards().push_back(shared);
        self.maybe_guards.set(true);
        hooks::awaiting(self, text);
        self.suspend(shared, self.successor(Some(shared)), deadline);
        let timed_out = List::<INNER>::is_linked(shared);
        if timed_out {
            self.guards().remove(shared);
        }
        pinned.disarm();
        hooks::resumed(self, &node, Fate::of_guard(timed_out));
        hooks::unwind_if_cancelled();
        self.raise_failure(name, &node);
        !timed_out
    }

    /// A guard that panics counts as ready: its own thread resumes and takes the panic.
    fn take_ready_guard(&self, known_false: Option<NodeRef>) -> Option<NodeRef> {
        let is_ready = |waiter: &NodeRef| {
            let node = waiter.get();
            let Some(mut guard) = node.guard.filter(|_| Some(*waiter) != known_false) else {
                return false;
            };
            // SAFETY: alive by N1, fit for this thread by the contract of `wait_for_guard`, and
            // not in use, since only the owner calls it.
            let guard = AssertUnwindSafe(unsafe { guard.as_mut() });
            panic::catch_unwind(move || { guard }.0()).unwrap_or_else(|payload| {
                node.failure.set(Some(Failure::GuardPanicked(payload)));
                true
            })
        };
        let guards = self.guards();
        let ready = std::iter::successors(guards.front(), |&node| guards.after(node))
            .find(is_ready)
            .inspect(|&node| guards.remove(node));
        self.maybe_guards.set(guards.front().is_some());
        ready
    }

    #[track_caller]
    fn raise_failure(&self, name: &str, node: &Node) {
        match node.failure.take() {
            Some(Failure::Poisoned { procedure }) => errors::poisoned(name, procedure),
            Some(Failure::GuardPanicked(payload)) => panic::resume_unwind(payload),
            // A second panic would abort, and this thread has what it waited for.
            None if self.is_poisoned() && std::thread::panicking() => {}
            None => self.refuse_if_poisoned(name),
        }
    }

    #[track_caller]
    fn refuse_if_poisoned(&self, name: &str) {
        if self.is_poisoned() {
            errors::poisoned(name, self.failed_procedure());
        }
    }
}
