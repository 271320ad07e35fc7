//! The construction as a procedure calls it: with a node to queue, and with panics for poison and
//! misuse. A call that gives up the monitor returns or unwinds only as its owner again.
#![allow(unsafe_code)]

use super::alerts::{GUARDS, HOLDS, POISONED, TASKS};
use super::hand_off::Departure;
use super::node::{Node, Notice};
use super::{RawMonitor, Signal, Wait, panics, reports};
use crate::observe::{self, Fate, Kind, Label};

impl RawMonitor {
    /// Makes this thread the owner, or panics without becoming it.
    #[inline]
    #[track_caller]
    pub(crate) fn begin_visit(&self, monitor: &str, procedure: &str) {
        self.enter(monitor, procedure);
        reports::entered(self);
        if self.alerts.any(POISONED | TASKS) {
            self.begin_alerted_visit(monitor);
        }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn begin_alerted_visit(&self, monitor: &str) {
        self.attend_to_tasks();
        if self.is_poisoned() {
            self.turn_away(monitor);
        }
    }

    /// Makes this thread the owner if the monitor is free, or between two calls of its own hold.
    fn try_enter(&self) -> bool {
        let entered = self.entry.try_acquire() || self.is_between_held_calls();
        if entered {
            self.become_owner();
        }
        entered
    }

    /// Runs `look` as the owner if that needs no waiting, and tells no observer.
    pub(crate) fn glance<T>(&self, look: impl FnOnce() -> T) -> Option<T> {
        struct Leave<'a>(&'a RawMonitor);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                if self.0.is_kept() {
                    self.0.reserve_for_next_call();
                } else if self.0.may_have_next() {
                    self.0.pass_on(Departure::Returns);
                } else {
                    self.0.disown();
                    self.0.entry.release(false);
                }
            }
        }
        let _leave = self.try_enter().then(|| Leave(self))?;
        Some(look())
    }

    /// Makes this thread the owner if that needs no waiting, poisoned or not.
    pub(crate) fn try_begin_visit(&self) -> bool {
        let entered = self.try_enter();
        if entered {
            reports::entered(self);
        } else {
            reports::gave_up(self);
        }
        entered
    }

    #[inline]
    pub(crate) fn end_visit(&self) {
        if self.alerts.any(HOLDS | GUARDS | TASKS) || self.urgent.front().is_some() {
            self.end_alerted_visit();
        } else {
            reports::leaving(self);
            if observe::WATCHED {
                // A subscriber is the user's code, and may have signalled (M3).
                self.leave(Departure::Returns);
            } else {
                self.release_entry(Departure::Returns);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn end_alerted_visit(&self) {
        if self.is_kept() {
            reports::returning(self);
            self.reserve_for_next_call();
        } else {
            reports::leaving(self);
            self.leave(Departure::Returns);
        }
    }

    /// Returns `false` on a timeout.
    #[track_caller]
    pub(crate) fn wait_on(&self, wait: &Wait<'_>) -> bool {
        let (monitor, label) = (wait.monitor, wait.condition.label);
        let node = self.node_for_wait(monitor, wait.deadline);
        // SAFETY: an `Err` has queued nothing. Otherwise we go on as the owner: the urgent queue
        // is empty or has let us go (M3), `await_signal` has left the entry queue, and a signal,
        // poison or `withdraw` has taken the node from the condition's queue.
        let fate = match unsafe { node.lend(|me| self.wait(wait, me)) } {
            Ok(fate) => fate,
            Err(misuse) => panics::misused(misuse, label),
        };
        reports::resumed(self, &node, fate);
        observe::unwind_if_cancelled();
        self.end_wait(monitor, label, fate, node.notice.take())
    }

    /// For a waiter that is inside again: whether it was signalled.
    #[track_caller]
    pub(super) fn end_wait(
        &self,
        monitor: &str,
        label: Label,
        fate: Fate,
        notice: Option<Notice>,
    ) -> bool {
        self.heed_notice(monitor, notice);
        if fate == Fate::Failed {
            panics::condition_dropped(monitor, label);
        }
        fate == Fate::Signalled
    }

    /// A Hoare signal on a condition that has waiters.
    #[track_caller]
    pub(crate) fn signal_and_give_way(&self, monitor: &str, signal: &Signal<'_>) {
        let node = Node::new();
        // SAFETY: only the hand-off that ends the call takes the node from the urgent queue.
        if let Err(misuse) = unsafe { node.lend(|me| self.signal_and_wait(signal, me)) } {
            panics::misused(misuse, signal.condition.label);
        }
        reports::resumed(self, &node, Fate::Urgent);
        self.heed_notice(monitor, node.notice.take());
    }

    /// A signal of one of the disciplines under which the signaller keeps the monitor.
    #[track_caller]
    pub(crate) fn signal_and_go_on(signal: &Signal<'_>, discipline: Kind) {
        let result = match discipline {
            Kind::Mesa => Self::signal_and_continue(signal),
            Kind::NoBarging => Self::signal_and_promote(signal),
            _ => Self::signal_and_exit(signal),
        };
        if let Err(misuse) = result {
            panics::misused(misuse, signal.condition.label);
        }
    }
}
