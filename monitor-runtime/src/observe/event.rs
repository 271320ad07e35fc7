//! What the runtime reports. An event is plain data, and complete in itself.

use super::{Mark, ThreadKey, WATCHED, thread_key};
use std::cell::Cell;
use std::fmt;
use std::ops::Range;
use std::panic::Location;

pub(crate) type Site = &'static Location<'static>;

/// A monitor or a primitive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Object {
    pub(crate) id: ObjectId,
    pub(crate) name: &'static str,
    pub(crate) role: Role,
}

/// The id of a [`Tag`](super::Tag).
pub(crate) type ObjectId = usize;

/// Any call on a monitor or primitive, whether or not it leads to an event.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub(crate) id: ObjectId,
    pub(crate) name: Option<&'static str>,
    /// Whether a thread with a scheduler has used the object before, and one without.
    pub(crate) by_scheduled: bool,
    pub(crate) by_unscheduled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Monitor {
        discipline: Kind,
        fair: bool,
    },
    /// A primitive that threads take from and give back to.
    Lock,
    /// A primitive that nobody holds.
    Counter,
}

/// A discipline as a value. Nothing outside can name it, which seals `Discipline`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Hoare,
    Mesa,
    SignalAndExit,
    NoBarging,
}

/// A call of a monitor's procedure or of a primitive's method.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub(crate) object: Object,
    pub(crate) procedure: &'static str,
    pub(crate) site: Site,
    /// Its [`task_key`](super::task_key) if it is async, and otherwise [`Mark::NONE`].
    pub(crate) task: Mark,
}

thread_local! {
    static VISIT: Cell<Option<Call>> = const { Cell::new(None) };
}

impl Call {
    /// The innermost call that this thread is in.
    #[inline]
    pub(crate) fn current() -> Option<Self> {
        if WATCHED { VISIT.get() } else { None }
    }

    pub(crate) fn task(&self) -> Option<ThreadKey> {
        Some(self.task.get()).filter(|_| self.task != Mark::NONE)
    }

    /// Who makes the call, which runs on this thread just now.
    pub(crate) fn caller(&self) -> ThreadKey {
        self.task().unwrap_or_else(thread_key)
    }

    /// Where this thread keeps its current call. The bytes mean nothing while there is none.
    pub(crate) fn storage() -> Range<*const u8> {
        let start = VISIT.with(Cell::as_ptr).cast_const();
        start.cast()..start.wrapping_add(1).cast()
    }

    /// Makes this the current call until the result is dropped.
    #[inline]
    pub(crate) fn make_current(self) -> Current {
        let outer = if WATCHED {
            VISIT.replace(Some(self))
        } else {
            None
        };
        Current { outer }
    }
}

/// Makes the outer call the current one again when dropped.
pub(crate) struct Current {
    outer: Option<Call>,
}

impl Drop for Current {
    #[inline]
    fn drop(&mut self) {
        if WATCHED {
            VISIT.set(self.outer);
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    /// Its site is that of the wait or signal, if the action is one.
    pub(crate) call: Call,
    pub(crate) action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// Finds the object taken, and queues.
    Queue,
    /// A `try_` or timed call fails.
    GiveUp,
    Enter,
    Leave,
    /// Ends a call, and keeps the monitor under a hold.
    Return,
    /// Leaves in the middle of a procedure, to come back as a newcomer.
    StepOut,
    Poison,
    Wait {
        condition: ConditionName,
        priority: i64,
    },
    Await {
        guard: &'static str,
    },
    /// One for each waiter that is reached, or one without a waiter.
    Signal {
        condition: ConditionName,
        reach: Reach,
        waiter: Option<(ThreadKey, Place)>,
    },
    /// A waiter's time runs out, and it sets out for the entry.
    TimeOut,
    Resume(Fate),
    /// A suspended call gives up its place without entering: the thread that drops it is inside.
    Withdraw,
    Acquire,
    Release,
    /// Any other call of a primitive.
    Use,
}

/// Why a thread is inside again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Signalled,
    TimedOut,
    GuardTrue,
    /// Another thread could not evaluate its guard.
    GuardDeferred,
    /// It is a Hoare signaller, and its turn in the urgent queue has come.
    Urgent,
    /// It had stepped out.
    Returned,
    /// It is a task's call that was dropped while suspended.
    Cancelled,
    /// It is about to panic.
    Failed,
}

/// Whether a signal is for the first waiter or for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// `signal`
    First,
    /// `broadcast`
    All,
}

/// Where a signal sends a waiter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Inside,
    /// The urgent queue, which a Hoare signaller then joins too.
    Urgent,
    UrgentFront,
    /// The end of the urgent queue, while the signaller goes on.
    UrgentBack,
    Entry,
}

/// A condition's name in the user's source, for messages and traces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    /// The field that holds the condition.
    pub field: &'static str,
    /// Its place in that field, if the field is an array or a `Vec`.
    pub index: Option<usize>,
}

impl Label {
    pub(crate) const UNNAMED: Self = Self {
        field: "condition",
        index: None,
    };
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.field)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

/// A label may be shared, as by the conditions in a map, so it comes with a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ConditionName {
    pub(crate) id: Mark,
    pub(crate) label: Label,
}
