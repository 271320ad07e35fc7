//! The interface through which others watch the runtime, and where it finds them.

use super::{Appetite, Belongs, Call, Event, Fact, Reading, Site, ThreadKey, Use, Values};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::OnceLock;
use std::time::Instant;

/// A set of reasons to wake up. Each kind of sleeper names its own, below bit 31.
pub(crate) type Events = u32;

/// Is told what threads do. No method may unwind, since it may be called amid a hand-off.
pub(crate) trait Observer {
    /// Whether it wants events at this moment.
    fn listens(&self) -> bool {
        false
    }

    fn hear(&self, _: Event) {}

    /// What it wants at this moment beside the events.
    fn appetite(&self) -> Appetite {
        Appetite::Nothing
    }

    /// It may be given more than its appetite, if another observer wants that.
    fn hear_values(&self, _: Values, _: Belongs) {}

    /// It is called only with the feature `check`, and then whether the observer listens or not.
    fn see(&self, _: Use) {}
}

/// The sole observer of one thread, which also decides when that thread runs.
pub(crate) trait Scheduler: Observer + Any {
    fn thread(&self) -> ThreadKey;

    /// What `thread_serial` gives. A scheduler may run many threads, in turn, on one real one.
    fn serial(&self) -> u64;

    /// Returns when the schedule lets this thread pass `point`. It unwinds instead if the schedule
    /// has ended, except at the points that say otherwise.
    fn pause(&self, point: Point);

    /// Returns when one of `wanted` is posted to `waiter`, or the schedule times the sleep out.
    /// Never unwinds.
    fn sleep(&self, waiter: usize, wanted: Events, deadline: Option<Instant>);

    fn posted(&self, waiter: usize, events: Events);

    /// Sets how the following sleeps end.
    fn set_manner(&self, manner: Manner);

    /// While this is set, the end of the schedule neither wakes nor unwinds this thread.
    /// Returns what it was before.
    fn set_shielded(&self, shielded: bool) -> bool;

    /// Notes that a monitor's entry is taken or free.
    fn set_taken(&self, monitor: usize, taken: bool);

    /// Like [`Observer::see`], for the last use that an object can have.
    fn see_dropped(&self, used: Use);

    /// Notes the start of a call on a monitor.
    fn meet(&self, call: Call);

    fn unwind_if_cancelled(&self);

    /// Whether this thread unwinds because its schedule has ended.
    fn is_cancelled(&self) -> bool;

    /// The schedule's time, which the thread may act on if it `is_told`.
    fn now(&self, is_told: bool) -> Instant;

    /// Whether it wants to [learn](Self::learn) facts.
    fn merges(&self) -> bool;

    fn learn(&self, fact: Fact);

    fn reading(&self) -> &Cell<Option<Reading>>;
}

/// A place where the order of threads can matter.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Point {
    /// Before an untimed entry into a monitor.
    Enter(Call),
    /// Before a primitive's untimed acquisition.
    Acquire(Site),
    /// Before a call whose result depends on what other threads are in the middle of.
    Observe(Site, Observation),
    /// Before the thread gives up a monitor. Never unwinds.
    BeforeLeave,
    /// At the end of each call that [`Scheduler::meet`] was told of. Never unwinds.
    AfterLeave,
    /// Before a release on a primitive, which `observes` if its effect depends on earlier ones.
    /// Never unwinds.
    BeforeRelease { observes: bool },
    /// After a release on a primitive. Never unwinds.
    AfterRelease,
    /// In a spin lock's loop, which needs another thread to run. Never unwinds.
    Spin,
    /// Before a Mesa signal puts a waiter in the queue of this fair monitor. Never unwinds.
    Recall { monitor: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Observation {
    /// Something that changes only in operations that are points themselves.
    Settled,
    /// Whether another thread is inside, or has not yet released.
    Occupancy,
    /// That, and who is in a monitor's entry queue.
    EntryQueue,
}

/// How a sleep ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Manner {
    /// By a post or its own timeout.
    #[default]
    Firm,
    /// Also by the end of the schedule, which looks like a timeout.
    Cancellable,
    /// As `Cancellable`, in a wait inside `monitor`. With `inside` posted the thread owns the
    /// monitor, with `queued` it is in the entry queue, and otherwise it goes there next.
    Waiting {
        monitor: usize,
        inside: Events,
        queued: Events,
    },
}

thread_local! {
    /// It has no destructor, so the destructors of other thread-locals can still use it.
    static SCHEDULER: ManuallyDrop<RefCell<Option<Rc<dyn Scheduler>>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

/// Calls `ask` if the checker runs this thread.
#[inline]
pub(crate) fn with_scheduler<T>(ask: impl FnOnce(&dyn Scheduler) -> T) -> Option<T> {
    if !cfg!(feature = "check") {
        return None;
    }
    SCHEDULER.with(|scheduler| scheduler.borrow().as_deref().map(ask))
}

/// A thread that sets a scheduler takes it away again before it ends.
pub(crate) fn set_scheduler(scheduler: Option<Rc<dyn Scheduler>>) {
    SCHEDULER.with(|current| current.replace(scheduler));
}

/// Those that watch every thread that has no scheduler: there is a place for each feature's.
static OBSERVERS: [OnceLock<&(dyn Observer + Sync)>; 2] = [const { OnceLock::new() }; 2];

/// Call it once for each observer. None is ever taken away.
pub(crate) fn add_observer(observer: &'static (dyn Observer + Sync)) {
    let added = OBSERVERS.iter().any(|place| place.set(observer).is_ok());
    assert!(added, "each observer has a place");
}

#[inline]
pub(super) fn observers() -> impl Iterator<Item = &'static (dyn Observer + Sync)> {
    let any = cfg!(any(feature = "check", feature = "trace"));
    (OBSERVERS.iter().filter(move |_| any)).map_while(|place| place.get().copied())
}
