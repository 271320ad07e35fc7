//! One wait or one signal on a condition, as the construction sees it.

use super::condition_queue::{Misuse, Queue, Waiting};
use super::node::NodeRef;
use super::{Rank, RawMonitor, reports};
use crate::blocking::QueueTicket;
use crate::observe::{ConditionName, Place, Reach, Site};
use std::sync::Arc;
use std::time::Instant;

pub(crate) struct Wait<'a> {
    pub(crate) monitor: &'static str,
    pub(crate) queue: &'a Arc<Queue>,
    pub(crate) condition: ConditionName,
    pub(crate) rank: Rank,
    pub(crate) deadline: Option<Instant>,
    pub(crate) site: Site,
}

impl Wait<'_> {
    /// `x_count += 1`, by the owner of `monitor`.
    pub(super) fn join(
        &self,
        monitor: &RawMonitor,
        me: impl Into<Waiting>,
    ) -> Result<QueueTicket, Misuse> {
        let ticket = (self.queue).join(monitor, self.monitor, self.rank, me.into())?;
        reports::waiting(monitor, self);
        Ok(ticket)
    }
}

pub(crate) struct Signal<'a> {
    pub(crate) queue: &'a Queue,
    pub(crate) condition: ConditionName,
    pub(crate) reach: Reach,
    pub(crate) site: Site,
}

impl Signal<'_> {
    /// Wakes each task that the signal reaches. Gives each thread to `send`, with its monitor, which must be `from`
    /// or else one that this thread is inside. `place` is where `send` puts the first.
    pub(super) fn take_waiters(
        &self,
        from: Option<&RawMonitor>,
        mut place: Place,
        mut send: impl FnMut(&RawMonitor, NodeRef),
    ) -> Result<(), Misuse> {
        let is_ours = |home: &RawMonitor| {
            from.map_or_else(
                || home.is_owned_by_this_thread(),
                |ours| std::ptr::eq(home, ours),
            )
        };
        let resume = |monitor: &RawMonitor, waiter: NodeRef| {
            reports::signalling(monitor, self, waiter, place);
            if place == Place::Inside {
                place = Place::Urgent;
            }
            send(monitor, waiter);
        };
        let woken = |task| reports::signalling_task(self, task);
        self.queue.signal(self.reach, is_ours, resume, woken)
    }
}
