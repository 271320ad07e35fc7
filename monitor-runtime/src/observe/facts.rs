//! What a search by state must know beyond the events: what each object holds, what each thread
//! has been told, and what it may forget.

use super::{Digest, ObjectId, Scheduler, with_scheduler};
use std::hash::Hash;
use std::time::Instant;

/// What is [`Fact::Unseen`] in a scenario that has futures.
pub(crate) const TASKS: &str = "async";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fact {
    /// The thread has learnt this, and may act on it.
    Told(Digest),
    /// All that an object holds, or why that cannot be said.
    Holds(ObjectId, Result<Digest, Obstacle>),
    /// The thread may have seen the data behind a lock, and may have changed it.
    Touched {
        lock: ObjectId,
        name: &'static str,
        writes: bool,
    },
    /// This monitor is new, or some thread has had a `&mut` to its state.
    Lent(ObjectId),
    /// Who is in the queue at this address. Nothing if it is empty.
    Queue(usize, Option<Digest>),
    /// Whom the current monitor's entry favours, if anyone.
    Favour(usize, Option<Digest>),
    /// The thread heads an entry queue and has lost a race, which it does only so often.
    Overtaken,
    /// The thread depends on the order in which monitors were first used.
    OrdersMonitors,
    /// The thread uses a primitive whose state the checker does not follow.
    Unseen(&'static str),
    /// This procedure calls this function, which looks at addresses or at counts of references.
    AsksIdentity(&'static str, &'static str),
    /// The current call can leave nothing to its caller but its result.
    Contained,
    /// The current call ends with this result.
    Returns(Digest),
    /// A procedure begins. Its arguments follow as locals.
    Begins(&'static str),
    /// The current procedure binds a local. Locals and marks are numbered in the source's order.
    Binds(u32, Result<Digest, Obstacle>),
    /// The procedure's next wait, signal or call is the one with this number, and its locals are
    /// then all that it keeps. Nothing if it keeps more.
    Marks(Option<u32>),
    /// The current procedure ends.
    Ends,
    /// The thread gives up the monitor in mid-procedure, until this deadline at most.
    Suspends(Option<Instant>),
}

/// What keeps a search from seeing that two states are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Field {
        monitor: &'static str,
        field: &'static str,
        flaw: Flaw,
    },
    Local {
        name: &'static str,
        flaw: Flaw,
    },
    /// This procedure keeps something over a wait that is not among its noted locals.
    Procedure(&'static str),
    /// This monitor's fields are not known.
    Undeclared(&'static str),
    /// A thread waits on a condition that did not turn up in this monitor's fields.
    HiddenCondition(&'static str),
    /// A procedure of this monitor has panicked, or a guard could not be evaluated.
    Interrupted(&'static str),
    LockedData(&'static str),
    ThreadLocal,
    Spawns,
    Clock,
}

/// Why a value of this type cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// It has neither `Hash` nor `Debug`.
    Opaque(&'static str),
    /// Its `Debug` leaves something out.
    Lossy(&'static str),
    /// It can change behind a shared reference, or holds a `&mut`.
    Changeable(&'static str),
    /// It may have been moved, and its destructor can reach a primitive.
    Droppable(&'static str),
    /// To read it would leave its `#[expect(dead_code)]` unfulfilled.
    Unread,
}

/// Whether this thread is in a search that merges states.
#[inline]
pub(crate) fn merges() -> bool {
    with_scheduler(Scheduler::merges) == Some(true)
}

/// `fact` is called only in a search that merges states.
#[inline]
pub(crate) fn learn(fact: impl FnOnce() -> Fact) {
    if merges() {
        let fact = fact();
        with_scheduler(|scheduler| scheduler.learn(fact));
    }
}

/// Returns `answer`, which depends on other threads.
#[inline]
pub(crate) fn told<T: Hash>(answer: T) -> T {
    learn(|| Fact::Told(Digest::of(&answer)));
    answer
}
