//! The queue behind a condition: the textbook's `x_sem` and `x_count`.
//!
//! Safe code can move a condition anywhere, even to another thread, and drop it there. So the
//! queue is on the heap, has a lock of its own, and knows which monitor its waiters are in.
//!
//! # Invariants
//!
//! - **Q1.** All waiters belong to `home.monitor`. A thread borrows that monitor and cannot return
//!   while it is in the queue, so the pointer is valid while the queue is locked and has a thread.
//!   A task proves nothing, since its future may have been leaked.
//! - **Q2.** Only the owner of that monitor adds waiters, or removes threads.
//! - **Q3.** No waker is cloned, woken or dropped under the queue's lock.
#![allow(unsafe_code)]

use super::node::{ABANDONED, NodeRef};
use super::wakes::Wakes;
use super::{Rank, RawMonitor};
use crate::blocking::{QueueTicket, RankedQueue, cache};
use crate::observe::{Fate, Mark, RankKey, Reach, ThreadKey};
use crate::shim::Mutex;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

#[derive(Debug)]
pub(crate) struct Queue {
    /// The number of waiters, readable without the lock. By Q2 the monitor orders its changes.
    len: AtomicUsize,
    inner: Mutex<Inner>,
}

#[derive(Debug)]
struct Inner {
    waiters: RankedQueue<Rank, Waiting>,
    home: Option<Home>,
    abandoned: bool,
    /// Those of the monitor in which a task last waited here.
    wakes: Option<Arc<Wakes>>,
    /// When the queue was last emptied all at once.
    emptied: Option<QueueTicket>,
}

#[derive(Debug)]
pub(super) enum Waiting {
    Thread(NodeRef),
    /// It has no waker once the condition is dropped. The mark is its call's key.
    Task(Option<Waker>, Mark),
}

impl From<NodeRef> for Waiting {
    fn from(node: NodeRef) -> Self {
        Self::Thread(node)
    }
}

impl Inner {
    /// Arranges for `waker` to be woken or just dropped. Returns the wakes, if the caller must
    /// deliver them, which it does after unlocking the queue (Q3).
    fn send(&self, waker: Option<Waker>, is_wanted: bool) -> Option<Arc<Wakes>> {
        let due = self.wakes.as_ref()?;
        (!due.add(waker?, is_wanted)).then(|| Arc::clone(due))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Home {
    /// An address that each waiter exposes anew. A pointer kept from an earlier waiter would be
    /// invalid once the monitor had been borrowed mutably, or had moved away and back.
    monitor: usize,
    id: u64,
    name: &'static str,
}

/// Why a condition cannot be used. Each has the name of a monitor.
#[derive(Clone, Copy)]
pub(super) enum Misuse {
    /// It has waiters in this other monitor.
    Foreign(&'static str),
    Dropped(&'static str),
}

impl Queue {
    pub(crate) fn new() -> Self {
        Self {
            len: AtomicUsize::new(0),
            inner: Mutex::new(Inner {
                waiters: RankedQueue::new(),
                home: None,
                abandoned: false,
                wakes: None,
                emptied: None,
            }),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    /// For a thread that is about to wait or signal. The counts of its `Arc` lie just before it.
    #[inline]
    pub(crate) fn prefetch(self: &Arc<Self>) {
        let counts = 2 * size_of::<usize>();
        let start = Arc::as_ptr(self).cast::<u8>().wrapping_sub(counts);
        cache::prefetch(start, counts + size_of::<Self>());
    }

    pub(crate) fn min_priority(&self) -> Option<i64> {
        let inner = self.inner.lock();
        inner.waiters.lowest_rank().map(|rank| rank.saturated())
    }

    pub(crate) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// In the order in which signals would reach them. Only for a thread of the checker, beside
    /// which no other runs.
    pub(crate) fn waiters(&self) -> Vec<(RankKey, ThreadKey)> {
        let inner = self.inner.lock();
        let waiters = inner.waiters.in_order().into_iter();
        let thread = |waiter: &Waiting| match waiter {
            Waiting::Thread(node) => node.get().thread.get(),
            Waiting::Task(_, thread) => thread.get(),
        };
        (waiters.map(|(_, rank, waiter)| (rank.key(), thread(waiter)))).collect()
    }

    /// Counts the caller, who is about to wait, as a waiter until the result is dropped. An
    /// invariant then sees the count that the next thread inside will see.
    pub(crate) fn count_one_more(&self) -> impl Drop {
        struct Recount<'a>(&'a Queue);
        impl Drop for Recount<'_> {
            fn drop(&mut self) {
                self.0.len.store(self.0.inner.lock().waiters.len(), Relaxed);
            }
        }
        self.len.fetch_add(1, Relaxed);
        Recount(self)
    }

    /// Adds `waiter`, whose thread owns `monitor`. It adds nothing if that would break Q1.
    pub(super) fn join(
        self: &Arc<Self>,
        monitor: &RawMonitor,
        name: &'static str,
        rank: Rank,
        waiter: Waiting,
    ) -> Result<QueueTicket, Misuse> {
        let id = monitor.annex().id;
        let mut inner = self.inner.lock();
        if inner.home.is_none_or(|home| home.id != id) {
            monitor.annex().conditions.borrow_mut().add(self);
        }
        if let Some(home) = inner.home
            && home.id != id
            && !inner.waiters.is_empty()
        {
            return Err(Misuse::Foreign(home.name));
        }
        if inner.abandoned {
            return Err(Misuse::Dropped(name));
        }
        if let Waiting::Task(..) = waiter {
            let wakes = monitor.wakes();
            if !(inner.wakes.as_ref()).is_some_and(|known| Arc::ptr_eq(known, wakes)) {
                // Whoever adds to the former sees to their delivery, so this drops no waker.
                inner.wakes = Some(Arc::clone(wakes));
            }
        }
        let monitor = std::ptr::from_ref(monitor).expose_provenance();
        let home = Some(Home { monitor, id, name });
        // A write would take the cache line from those that only read it.
        if inner
            .home
            .is_none_or(|it| (it.monitor, it.id) != (monitor, id))
        {
            inner.home = home;
        }
        let ticket = inner.waiters.push(rank, waiter);
        self.len.store(inner.waiters.len(), Relaxed);
        Ok(ticket)
    }

    /// Takes out the waiters that a signal reaches, in queue order. It gives each thread to `resume`
    /// with its monitor. `is_ours` must accept that monitor first, which it may do only if this
    /// thread owns it.
    pub(super) fn signal(
        &self,
        reach: Reach,
        is_ours: impl Fn(&RawMonitor) -> bool,
        mut resume: impl FnMut(&RawMonitor, NodeRef),
        woken: impl Fn(Mark),
    ) -> Result<(), Misuse> {
        let mut undelivered = Undelivered(None);
        let mut inner = self.inner.lock();
        while let Some((home, next)) = inner.home.zip(inner.waiters.peek()) {
            if let &Waiting::Thread(node) = next {
                node.prefetch_errand();
                // SAFETY: Q1. A thread that we take out still cannot return, by N2. Until `is_ours`
                // has accepted the monitor, only an atomic of it is read.
                let monitor = unsafe { &*std::ptr::with_exposed_provenance(home.monitor) };
                if !is_ours(monitor) {
                    return Err(Misuse::Foreign(home.name));
                }
                inner.waiters.pop();
                resume(monitor, node);
            } else if let Some(Waiting::Task(waker, thread)) = inner.waiters.pop() {
                woken(thread);
                undelivered.add(inner.send(waker, true));
            }
            self.len.store(inner.waiters.len(), Relaxed);
            if reach == Reach::First {
                return Ok(());
            }
        }
        inner.emptied = Some(inner.waiters.now());
        Ok(())
    }

    /// Takes out all tasks and the threads that `goes` accepts, if they are in the monitor `id`,
    /// which this thread owns.
    pub(super) fn evict(&self, id: u64, goes: impl Fn(NodeRef) -> bool, resume: impl Fn(NodeRef)) {
        let mut undelivered = Undelivered(None);
        let mut inner = self.inner.lock();
        if inner.home.is_none_or(|home| home.id != id) {
            return;
        }
        let mut all = inner.waiters.in_order();
        all.retain(|&(.., waiter)| !matches!(*waiter, Waiting::Thread(node) if !goes(node)));
        let tickets: Vec<_> = all.into_iter().map(|(ticket, ..)| ticket).collect();
        for ticket in tickets {
            match inner.waiters.remove(ticket) {
                Some(Waiting::Thread(node)) => resume(node),
                Some(Waiting::Task(waker, _)) => undelivered.add(inner.send(waker, true)),
                None => {}
            }
        }
        inner.emptied = Some(inner.waiters.now());
        self.len.store(inner.waiters.len(), Relaxed);
    }

    /// Takes out the caller's own waiter, unless a signal did. The caller owns the monitor again.
    /// Its wait has `Failed` if the condition was dropped.
    pub(super) fn withdraw(&self, ticket: QueueTicket) -> Fate {
        let mut undelivered = Undelivered(None);
        let mut inner = self.inner.lock();
        match inner.waiters.remove(ticket) {
            None => return Fate::Signalled,
            Some(Waiting::Task(waker, _)) => undelivered.add(inner.send(waker, false)),
            Some(Waiting::Thread(_)) => {}
        }
        self.len.store(inner.waiters.len(), Relaxed);
        if inner.abandoned {
            Fate::Failed
        } else {
            Fate::TimedOut
        }
    }

    /// Whether that waiter is still there, and a signal can still come. A task that is has its
    /// waker swapped with `latest`.
    pub(super) fn still_waits(&self, ticket: QueueTicket, latest: &mut Option<Waker>) -> bool {
        let mut inner = self.inner.lock();
        let is_abandoned = inner.abandoned;
        let Some(waiter) = inner.waiters.get_mut(ticket).filter(|_| !is_abandoned) else {
            return false;
        };
        if let (Waiting::Task(waker, _), Some(_)) = (waiter, &latest) {
            std::mem::swap(waker, latest);
        }
        true
    }

    /// Whether all who waited together with that waiter have been woken.
    pub(super) fn was_emptied_since(&self, ticket: QueueTicket) -> bool {
        self.inner.lock().emptied > Some(ticket)
    }

    /// The condition is gone. This may run on any thread, so by Q2 the waiters withdraw themselves.
    pub(crate) fn abandon(&self) {
        let mut undelivered = Undelivered(None);
        let mut inner = self.inner.lock();
        inner.abandoned = true;
        let mut wakers = Vec::new();
        for waiter in inner.waiters.iter_mut() {
            match waiter {
                Waiting::Thread(node) => drop(node.post(ABANDONED)),
                Waiting::Task(waker, _) => wakers.push(waker.take()),
            }
        }
        for waker in wakers {
            undelivered.add(inner.send(waker, true));
        }
    }
}

/// Delivers wakes when dropped. Declare it before taking the queue's lock (Q3).
struct Undelivered(Option<Arc<Wakes>>);

impl Undelivered {
    fn add(&mut self, wakes: Option<Arc<Wakes>>) {
        self.0 = self.0.take().or(wakes);
    }
}

impl Drop for Undelivered {
    fn drop(&mut self) {
        if let Some(wakes) = &self.0 {
            wakes.deliver();
        }
    }
}
