//! The queue behind a condition: the textbook's `x_sem` and `x_count`.
//!
//! Safe code can move a condition anywhere, even to another thread, and drop it there. So the
//! queue is on the heap, has a lock of its own, and knows which monitor its waiters are in.
//!
//! # Invariants
//!
//! - **Q1.** All waiters belong to `home.monitor`. Each borrows that monitor and cannot return
//!   while it is in the queue, so the pointer is valid while the queue is locked and not empty.
//! - **Q2.** Only the owner of that monitor adds or removes waiters.
#![allow(unsafe_code)]

use super::node::{ABANDONED, NodeRef};
use super::{Rank, RawMonitor};
use crate::blocking::RankedQueue;
use crate::observe::{Fate, RankKey, Reach, ThreadKey};
use crate::shim::Mutex;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Debug)]
pub(crate) struct Queue {
    /// The number of waiters, readable without the lock. By Q2 the monitor orders its changes.
    len: AtomicUsize,
    inner: Mutex<Inner>,
}

#[derive(Debug)]
struct Inner {
    waiters: RankedQueue<Rank, NodeRef>,
    home: Option<Home>,
    abandoned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Home {
    monitor: NonNull<RawMonitor>,
    id: u64,
    name: &'static str,
}

// SAFETY: the pointer is used only under Q1, to read an atomic or as the monitor's owner.
unsafe impl Send for Home {}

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
            }),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.load(Relaxed)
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
        (waiters.map(|(rank, node)| (rank.key(), node.get().thread.get()))).collect()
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

    /// Adds `node`, whose thread owns `monitor`. It adds nothing if that would break Q1.
    pub(super) fn join(
        self: &Arc<Self>,
        monitor: &RawMonitor,
        name: &'static str,
        rank: Rank,
        node: NodeRef,
    ) -> Result<(), Misuse> {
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
        let monitor = NonNull::from(monitor);
        inner.home = Some(Home { monitor, id, name });
        inner.waiters.push(rank, node);
        self.len.store(inner.waiters.len(), Relaxed);
        Ok(())
    }

    /// Takes out the waiters that a signal reaches, in queue order, and gives each to `resume`
    /// with its monitor. `is_ours` must accept that monitor first, which it may do only if this
    /// thread owns it.
    pub(super) fn signal(
        &self,
        reach: Reach,
        is_ours: impl FnOnce(&RawMonitor) -> bool,
        mut resume: impl FnMut(&RawMonitor, NodeRef),
    ) -> Result<(), Misuse> {
        let mut inner = self.inner.lock();
        let Some(home) = inner.home.filter(|_| !inner.waiters.is_empty()) else {
            return Ok(());
        };
        // SAFETY: Q1. The waiters that we take out still cannot return, by N2.
        let monitor = unsafe { home.monitor.as_ref() };
        if !is_ours(monitor) {
            return Err(Misuse::Foreign(home.name));
        }
        while let Some(node) = inner.waiters.pop() {
            resume(monitor, node);
            if reach == Reach::First {
                break;
            }
        }
        self.len.store(inner.waiters.len(), Relaxed);
        Ok(())
    }

    /// Takes out the waiters that `goes` accepts, if they are in the monitor `id`, which this
    /// thread owns.
    pub(super) fn evict(&self, id: u64, goes: impl Fn(NodeRef) -> bool, resume: impl Fn(NodeRef)) {
        let mut inner = self.inner.lock();
        if inner.home.is_some_and(|home| home.id == id) {
            let mut all = std::mem::replace(&mut inner.waiters, RankedQueue::new());
            while let Some((rank, node)) = all.lowest_rank().copied().zip(all.pop()) {
                if goes(node) {
                    resume(node);
                } else {
                    inner.waiters.push(rank, node);
                }
            }
            self.len.store(inner.waiters.len(), Relaxed);
        }
    }

    /// Takes out the caller's own `node`, unless a signal did. The caller owns the monitor again.
    /// Its wait has `Failed` if the condition was dropped.
    pub(super) fn withdraw(&self, node: NodeRef) -> Fate {
        let mut inner = self.inner.lock();
        if !inner.waiters.remove(|&waiter| waiter == node) {
            return Fate::Signalled;
        }
        self.len.store(inner.waiters.len(), Relaxed);
        if inner.abandoned {
            Fate::Failed
        } else {
            Fate::TimedOut
        }
    }

    /// The condition is gone. This may run on any thread, so by Q2 the waiters withdraw themselves.
    pub(crate) fn abandon(&self) {
        let mut inner = self.inner.lock();
        inner.abandoned = true;
        for node in inner.waiters.iter() {
            node.post(ABANDONED);
        }
    }
}
