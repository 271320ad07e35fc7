//! The textbook construction of a monitor from semaphores.
//!
//! ```text
//! enter:   wait(mutex)
//! leave:   if next_count > 0 { signal(next) } else { signal(mutex) }
//! wait:    x_count += 1; leave; wait(x_sem); x_count -= 1
//! signal:  if x_count > 0 { next_count += 1; signal(x_sem); wait(next); next_count -= 1 }
//! ```
//!
//! Here `mutex` is `entry`, `next` is `urgent`, and `x_sem` is the queue of the condition `x`. Each
//! is a queue of sleeping threads, so the counts are the queues' lengths. `me` is the caller's place
//! in a queue. An `Err` is a condition that was misused, and then nothing has happened.

use super::condition_queue::Misuse;
use super::hand_off::Departure;
use super::node::NodeRef;
use super::{RawMonitor, Signal, Wait};
use crate::observe::{Fate, Place};

impl RawMonitor {
    /// `wait(mutex)`
    #[inline]
    #[track_caller]
    pub(super) fn enter(&self, monitor: &str, procedure: &str) {
        if !self.entry.try_acquire() {
            self.await_entry(monitor, procedure);
        }
        self.sign_in();
    }

    /// `if next_count > 0 { signal(next) } else { signal(mutex) }`
    #[inline]
    pub(super) fn leave(&self, departure: Departure) {
        if self.may_have_next() {
            self.pass_on(departure);
        } else {
            self.release_entry(departure);
        }
    }

    /// `x_count += 1; leave; wait(x_sem); x_count -= 1`
    pub(super) fn wait(&self, x: &Wait<'_>, me: NodeRef) -> Result<Fate, Misuse> {
        let ticket = x.join(self, me)?;
        self.leave(Departure::Waits(me));
        if self.await_signal(me, x.deadline) {
            Ok(Fate::Signalled)
        } else {
            Ok(x.queue.withdraw(ticket))
        }
    }

    /// Hoare: `if x_count > 0 { next_count += 1; signal(x_sem); wait(next); next_count -= 1 }`
    ///
    /// A broadcast puts the other waiters in the urgent queue, ahead of the signaller.
    pub(super) fn signal_and_wait(&self, x: &Signal<'_>, me: NodeRef) -> Result<(), Misuse> {
        let mut first = None;
        x.take_waiters(Some(self), Place::Inside, |_, waiter| match first {
            None => first = Some(waiter),
            Some(_) => self.urgent.push_back(waiter),
        })?;
        if let Some(waiter) = first {
            self.urgent.push_back(me);
            self.hand_to(waiter);
            self.await_hand_off(me);
        }
        Ok(())
    }

    /// Signal and exit: the waiters go to the front of the urgent queue, so `leave` does the rest.
    pub(super) fn signal_and_exit(x: &Signal<'_>) -> Result<(), Misuse> {
        let mut previous = None;
        x.take_waiters(None, Place::UrgentFront, |monitor, waiter| {
            monitor.urgent.insert(previous.replace(waiter), waiter);
            monitor.expect_parting_hand_off(waiter);
        })
    }

    /// No barging: the waiters join the urgent queue, and the signaller continues.
    pub(super) fn signal_and_promote(x: &Signal<'_>) -> Result<(), Misuse> {
        x.take_waiters(None, Place::UrgentBack, |monitor, waiter| {
            monitor.urgent.push_back(waiter);
            monitor.expect_parting_hand_off(waiter);
        })
    }

    /// Mesa: the waiters go back to the entry, and the signaller continues.
    ///
    /// A waiter by proxy is taken to win the race for the entry, since its thread need not run.
    pub(super) fn signal_and_continue(x: &Signal<'_>) -> Result<(), Misuse> {
        x.take_waiters(None, Place::Entry, |monitor, waiter| {
            if monitor.lets_skip_entry(waiter) {
                monitor.urgent.push_back(waiter);
            } else {
                monitor.entry.recall(waiter);
            }
        })
    }
}
