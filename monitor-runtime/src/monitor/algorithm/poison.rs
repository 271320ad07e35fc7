//! What happens to a monitor, its waiters and its later callers when a procedure panics.

use super::alerts::POISONED;
use super::condition_queue::Queue;
use super::node::{Node, NodeRef, Notice};
use super::{RawMonitor, panics, reports};
use std::cell::Cell;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Weak};
use std::time::Instant;

thread_local! {
    static IS_EXITING: Cell<bool> = const { Cell::new(false) };
    static EXIT_NOTICE: ExitNotice = const { ExitNotice };
}

/// A panic in the destructor of a thread-local aborts, and `std` does not say when those run. They
/// run latest first, so this one, once used, warns of all that the thread had used before.
struct ExitNotice;

impl Drop for ExitNotice {
    fn drop(&mut self) {
        IS_EXITING.set(true);
    }
}

fn ask_for_exit_notice() {
    let _ = EXIT_NOTICE.try_with(|_| ());
}

/// Whether this thread is known to be in a destructor that must not panic.
#[inline]
pub(crate) fn a_panic_would_abort() -> bool {
    std::thread::panicking() || IS_EXITING.get()
}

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
        self.alerts.any(POISONED)
    }

    /// Returns `false`, and does nothing, unless this thread is inside or has a reservation.
    pub(crate) fn clear_poison(&self) -> bool {
        let may = self.is_held_by_this_thread();
        if may {
            if self.is_poisoned() {
                reports::interrupted(self);
            }
            self.alerts.set(POISONED, false);
        }
        may
    }

    /// For the owner, whose procedure has panicked. `poison` names it, unless the monitor is
    /// `no_poison`.
    #[cold]
    pub(crate) fn note_failure(&self, poison: Option<&'static str>) {
        self.rouse_guarded_tasks();
        if let Some(procedure) = poison {
            self.poison(procedure);
        }
    }

    /// Moves the waiters to the urgent queue. Each then unwinds as the owner, one at a time,
    /// because its destructors may use the state. Tasks are woken, and panic when they enter.
    #[cold]
    pub(crate) fn poison(&self, procedure: &'static str) {
        if !reports::poisoning(self) {
            return;
        }
        reports::interrupted(self);
        ask_for_exit_notice();
        if self.is_poisoned() {
            return;
        }
        self.alerts.set(POISONED, true);
        self.rouse_guarded_tasks();
        let annex = self.annex();
        annex.failed_procedure.set(procedure);
        annex.evictions.set(annex.evictions.get() + 1);
        let is_evicted = |node: NodeRef| !node.get().outlasts_poison;
        let fail = |node: NodeRef| {
            node.get().notice.set(Some(Notice::Poisoned { procedure }));
            self.urgent.push_back(node);
        };
        for queue in annex.conditions.borrow().in_order() {
            queue.evict(annex.id, is_evicted, fail);
        }
        let guards = self.guards();
        while let Some(node) = guards.iter().find(|&node| is_evicted(node)) {
            guards.remove(node);
            fail(node);
        }
    }

    /// For a thread that has just entered. It may stay if a panic would abort.
    #[cold]
    #[track_caller]
    pub(super) fn turn_away(&self, monitor: &str) {
        if !a_panic_would_abort() {
            let procedure = self.annex().failed_procedure.get();
            self.end_visit();
            refuse(monitor, procedure);
        }
    }

    /// Panics if the monitor is poisoned, since nobody may be left to signal. Only a wait that ends
    /// by itself is better than an abort.
    #[inline]
    #[track_caller]
    pub(super) fn node_for_wait(&self, monitor: &str, deadline: Option<Instant>) -> Node {
        let mut node = Node::new();
        node.outlasts_poison = deadline.is_some() && a_panic_would_abort();
        if self.is_poisoned() && !node.outlasts_poison {
            refuse(monitor, self.annex().failed_procedure.get());
        }
        node
    }

    /// For a procedure that is inside again, or is about to suspend.
    #[track_caller]
    pub(crate) fn heed_poison(&self, monitor: &str) {
        if self.is_poisoned() && !a_panic_would_abort() {
            refuse(monitor, self.annex().failed_procedure.get());
        }
    }

    /// For a thread that is inside again: panics if it must, and returns any other notice.
    #[track_caller]
    pub(super) fn heed_notice(&self, monitor: &str, notice: Option<Notice>) -> Option<Notice> {
        match notice {
            Some(Notice::Poisoned { procedure }) => refuse(monitor, procedure),
            Some(Notice::GuardPanicked(payload)) => std::panic::resume_unwind(payload),
            notice => {
                self.heed_poison(monitor);
                notice
            }
        }
    }
}

#[cold]
#[track_caller]
fn refuse(monitor: &str, procedure: &str) -> ! {
    ask_for_exit_notice();
    panics::poisoned(monitor, procedure)
}
