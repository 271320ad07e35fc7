//! What happens to a monitor, its waiters and its later callers when a procedure panics.

use super::condition_queue::Queue;
use super::node::{Failure, Node, NodeRef};
use super::{RawMonitor, panics, reports};
use crate::shim::atomic::Ordering::Relaxed;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Weak};

/// The conditions that were waited on in a monitor, so that poison can find their waiters.
#[derive(Default)]
pub(super) struct KnownConditions {
    /// By address. Each has a number, so that they are found in the same order in every run. The
    /// default hasher would change a thread-local, which slows the checker.
    queues: HashMap<usize, (u64, Weak<Queue>), BuildHasherDefault<DefaultHasher>>,
    added: u64,
}

impl KnownConditions {
    pub(super) fn add(&mut self, queue: &Arc<Queue>) {
        if self.queues.len() == self.queues.capacity() {
            self.queues.retain(|_, (_, queue)| queue.strong_count() > 0);
            // Room for as many again keeps the sweeps at constant cost per condition.
            self.queues.reserve(self.queues.len());
        }
        self.added += 1;
        let known = (self.added, Arc::downgrade(queue));
        self.queues.insert(Arc::as_ptr(queue).addr(), known);
    }

    fn in_order(&self) -> Vec<Arc<Queue>> {
        let mut queues: Vec<_> = self.queues.values().collect();
        queues.sort_unstable_by_key(|&(number, _)| number);
        queues
            .iter()
            .filter_map(|(_, queue)| queue.upgrade())
            .collect()
    }
}

impl RawMonitor {
    #[inline]
    pub(crate) fn is_poisoned(&self) -> bool {
        self.poisoned.load(Relaxed)
    }

    /// Returns `false`, and does nothing, unless this thread is inside or has a reservation.
    pub(crate) fn clear_poison(&self) -> bool {
        let may = self.is_owned_by_this_thread() || self.is_reserved_by_this_thread();
        if may {
            self.poisoned.store(false, Relaxed);
        }
        may
    }

    /// Moves every waiter to the urgent queue. Each then unwinds as the owner, one at a time,
    /// because its destructors may use the state.
    #[cold]
    pub(crate) fn poison(&self, procedure: &'static str) {
        if !reports::poisoning(self) || self.poisoned.swap(true, Relaxed) {
            return;
        }
        let annex = self.annex();
        annex.failed_procedure.set(procedure);
        let fail = |node: NodeRef| {
            let failure = Failure::Poisoned { procedure };
            node.get().failure.set(Some(failure));
            self.urgent.push_back(node);
        };
        for queue in annex.conditions.borrow().in_order() {
            queue.evict(annex.id, fail);
        }
        while let Some(node) = self.guards().pop_front() {
            fail(node);
        }
    }

    /// For a thread that has just entered. A destructor that calls in while its thread unwinds is
    /// let in: a second panic would abort.
    #[cold]
    #[track_caller]
    pub(super) fn turn_away(&self, monitor: &str) {
        if !std::thread::panicking() {
            let procedure = self.annex().failed_procedure.get();
            self.end_visit();
            panics::poisoned(monitor, procedure);
        }
    }

    #[track_caller]
    pub(super) fn refuse_if_poisoned(&self, monitor: &str) {
        if self.is_poisoned() {
            panics::poisoned(monitor, self.annex().failed_procedure.get());
        }
    }

    /// A thread that has what it waited for goes on if a panic would abort.
    #[track_caller]
    pub(super) fn refuse_to_resume_if_poisoned(&self, monitor: &str) {
        if self.is_poisoned() && !std::thread::panicking() {
            self.refuse_if_poisoned(monitor);
        }
    }

    /// For a waiter that is inside again.
    #[track_caller]
    pub(super) fn raise_failure(&self, monitor: &str, node: &Node) {
        match node.failure.take() {
            Some(Failure::Poisoned { procedure }) => panics::poisoned(monitor, procedure),
            Some(Failure::GuardPanicked(payload)) => std::panic::resume_unwind(payload),
            None => self.refuse_to_resume_if_poisoned(monitor),
        }
    }
}
