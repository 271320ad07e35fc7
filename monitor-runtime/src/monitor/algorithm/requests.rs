//! One wait or one signal on a condition, as the construction sees it.

use super::condition_queue::{Misuse, Queue};
use super::node::NodeRef;
use super::{Rank, RawMonitor, reports};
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
    pub(super) fn join(&self, monitor: &RawMonitor, me: NodeRef) -> Result<(), Misuse> {
        self.queue.join(monitor, self.monitor, self.rank, me)?;
        reports::waiting(monitor, self);
        Ok(())
    }
}

pub(crate) struct Signal<'a> {
    pub(crate) queue: &'a Queue,
    pub(crate) condition: ConditionName,
    pub(crate) reach: Reach,
    pub(crate) site: Site,
}

impl Signal<'_> {
    /// Gives each waiter that the signal reaches to `send`, with its monitor, which must be `from`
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
        self.queue.signal(self.reach, is_ours, |monitor, waiter| {
            reports::signalling(monitor, self, waiter, place);
            if place == Place::Inside {
                place = Place::Urgent;
            }
            send(monitor, waiter);
        })
    }
}
