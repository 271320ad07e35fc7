//! What a thread does in one step, and where that puts it.

use super::Values;
use crate::observe::{Action, Call, ConditionName, Event, Object, Place, Site, ThreadKey};
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) thread: ThreadKey,
    pub(crate) what: What,
    pub(crate) values: Option<Arc<Values>>,
}

#[derive(Clone, Debug)]
pub(crate) enum What {
    Event(Event),
    Start,
    Yield(Site),
    Sleep(Site, Duration),
    /// Goes on after a sleep.
    Wake(Site),
    /// Goes on after a yield.
    Continue(Site),
    /// Blocks in a join.
    Join(ThreadKey, Site),
    /// Blocks in `block_on`, for something other than a monitor's wait.
    Idle(Site),
    /// Drops the future in a `cancellable`.
    Cancel(Site),
    Panic(Arc<Panic>),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Panic {
    pub(crate) message: String,
    /// `file:line`, or nothing.
    pub(crate) at: String,
}

impl What {
    pub(crate) fn panic(message: String, at: String) -> Self {
        Self::Panic(Arc::new(Panic { message, at }))
    }
}

/// A thread takes a new place with regard to one object.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub(crate) thread: ThreadKey,
    pub(crate) object: Object,
    pub(crate) spot: Spot,
    /// The lowest rank is first in a queue, and equal ranks are in the order of their moves.
    pub(crate) rank: i64,
    /// Nothing if another thread made the move, which leaves the procedure as it was.
    pub(crate) procedure: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spot {
    Outside,
    /// A monitor's entry queue, or a primitive's queue.
    Entry,
    /// Inside a monitor, or holding a primitive.
    Inside,
    Urgent,
    Condition(ConditionName),
    Guard(&'static str),
}

impl Move {
    pub(crate) fn of(thread: ThreadKey, call: &Call, spot: Spot) -> Self {
        Self {
            thread,
            object: call.object,
            spot,
            rank: 0,
            procedure: Some(call.procedure),
        }
    }
}

impl Step {
    pub(crate) fn new(thread: ThreadKey, what: What) -> Self {
        Self {
            thread,
            what,
            values: None,
        }
    }

    pub(crate) fn event(&self) -> Option<&Event> {
        match &self.what {
            What::Event(event) => Some(event),
            _ => None,
        }
    }

    /// The moves that follow from this step alone. Who holds a primitive takes more to know.
    pub(crate) fn moves(&self) -> Vec<Move> {
        let Some(Event { call, action }) = self.event() else {
            return Vec::new();
        };
        let own = |spot| Move::of(self.thread, call, spot);
        match *action {
            Action::Queue | Action::TimeOut => vec![own(Spot::Entry)],
            Action::Enter | Action::Resume(_) => vec![own(Spot::Inside)],
            Action::Leave
            | Action::StepOut
            | Action::Withdraw
            | Action::GiveUp
            | Action::Acquire => {
                vec![own(Spot::Outside)]
            }
            Action::Await { guard } => vec![own(Spot::Guard(guard))],
            Action::Wait {
                condition,
                priority,
            } => vec![Move {
                rank: priority,
                ..own(Spot::Condition(condition))
            }],
            Action::Signal {
                waiter: Some((thread, place)),
                ..
            } => {
                let (spot, rank) = match place {
                    Place::Inside => (Spot::Inside, 0),
                    Place::Urgent | Place::UrgentBack => (Spot::Urgent, 0),
                    Place::UrgentFront => (Spot::Urgent, -1),
                    Place::Entry => (Spot::Entry, 0),
                };
                let mut moves = vec![Move {
                    thread,
                    rank,
                    procedure: None,
                    ..own(spot)
                }];
                if matches!(place, Place::Inside | Place::Urgent) {
                    moves.push(own(Spot::Urgent));
                }
                moves
            }
            Action::Signal { .. }
            | Action::Return
            | Action::Poison
            | Action::Release
            | Action::Use => Vec::new(),
        }
    }
}
