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

use super::condition::Label;
use super::errors;
use super::node::{ABANDONED, NodeRef};
use super::priority::Rank;
use super::raw::RawMonitor;
use crate::blocking::RankedQueue;
use crate::hooks::Fate;
use crate::shim::Mutex;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Whether a signal is for the first waiter or for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// `signal`
    First,
    /// `broadcast`
    All,
}

#[derive(Debug)]
pub(super) struct Queue {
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
    /// A monitor may move while nobody waits, so its address does not identify it.
    id: u64,
    name: &'static str,
}

// SAFETY: the pointer is used only under Q1, to read an atomic or as the monitor's owner.
unsafe impl Send for Home {}

/// How a wait ended for a thread that came back through the entry.
pub(super) enum Withdrawal {
    Signalled,
    TimedOut,
    Abandoned,
}

impl Withdrawal {
    pub(super) fn fate(&self) -> Fate {
        match self {
            Self::Signalled => Fate::Signalled,
            Self::TimedOut => Fate::TimedOut,
            Self::Abandoned => Fate::Failed,
        }
    }
}

impl Queue {
    pub(super) fn new() -> Self {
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
    pub(super) fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    pub(super) fn min_priority(&self) -> Option<i64> {
        let inner = self.inner.lock();
        inner.waiters.lowest_rank().map(|rank| rank.saturated())
    }

    /// Counts the caller, who is about to wait, as a waiter until the result is dropped. An
    /// invariant then sees the count that the next thread inside will see.
    pub(super) fn count_one_more(&self) -> impl Drop {
        struct Recount<'a>(&'a Queue);
        impl Drop for Recount<'_> {
            fn drop(&mut self) {
                self.0.len.store(self.0.inner.lock().waiters.len(), Relaxed);
            }
        }
        self.len.fetch_add(1, Relaxed);
        Recount(self)
    }

    /// Adds `node`, whose thread owns `monitor`. Panics, and adds nothing, if that would break Q1.
    #[track_caller]
    pub(super) fn join(
        self: &Arc<Self>,
        monitor: &RawMonitor,
        name: &'static str,
        label: Label,
        rank: Rank,
        node: NodeRef,
    ) {
        let id = monitor.id();
        let mut inner = self.inner.lock();
        if inner.home.is_none_or(|home| home.id != id) {
            monitor.register(self);
        }
        if let Some(home) = inner.home
            && home.id != id
            && !inner.waiters.is_empty()
        {
            drop(inner);
            errors::foreign_condition(home.name, label);
        }
        if inner.abandoned {
            drop(inner);
            errors::condition_dropped(name, label);
        }
        let monitor = NonNull::from(monitor);
        inner.home = Some(Home { monitor, id, name });
        inner.waiters.push(rank, node);
        self.len.store(inner.waiters.len(), Relaxed);
    }

    /// Takes out the waiters that a signal reaches, in queue order, and gives each to `resume`
    /// with its monitor. Panics unless `is_ours` accepts that monitor, which it may do only if
    /// this thread owns it.
    #[track_caller]
    pub(super) fn signal(
        &self,
        label: Label,
        reach: Reach,
        is_ours: impl FnOnce(&RawMonitor) -> bool,
        mut resume: impl FnMut(&RawMonitor, NodeRef),
    ) {
        let mut inner = self.inner.lock();
        let Some(home) = inner.home.filter(|_| !inner.waiters.is_empty()) else {
            return;
        };
        // SAFETY: Q1. The waiters that we take out still cannot return, by N2.
        let monitor = unsafe { home.monitor.as_ref() };
        if !is_ours(monitor) {
            drop(inner);
            errors::foreign_condition(home.name, label);
        }
        while let Some(node) = inner.waiters.pop() {
            resume(monitor, node);
            if reach == Reach::First {
                break;
            }
        }
        self.len.store(inner.waiters.len(), Relaxed);
    }

    /// Takes out all waiters, if they are in the monitor `id`, which this thread owns.
    pub(super) fn evict(&self, id: u64, mut resume: impl FnMut(NodeRef)) {
        let mut inner = self.inner.lock();
        if inner.home.is_some_and(|home| home.id == id) {
            while let Some(node) = inner.waiters.pop() {
                resume(node);
            }
            self.len.store(0, Relaxed);
        }
    }

    /// Takes out the caller's own `node`, unless a signal did. The caller owns the monitor again.
    pub(super) fn withdraw(&self, node: NodeRef) -> Withdrawal {
        let mut inner = self.inner.lock();
        if !inner.waiters.remove(|&waiter| waiter == node) {
            return Withdrawal::Signalled;
        }
        self.len.store(inner.waiters.len(), Relaxed);
        if inner.abandoned {
            Withdrawal::Abandoned
        } else {
            Withdrawal::TimedOut
        }
    }

    /// The condition is gone. This may run on any thread, so by Q2 the waiters withdraw themselves.
    pub(super) fn abandon(&self) {
        let mut inner = self.inner.lock();
        inner.abandoned = true;
        for node in inner.waiters.iter() {
            node.post(ABANDONED);
        }
    }
}
