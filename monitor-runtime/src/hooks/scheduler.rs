//! What the runtime asks of the checker, and how a thread finds out that the checker runs it.
#![allow(unsafe_code)]

use super::{Call, Event, Site, ThreadKey};
use crate::blocking::Events;
use std::cell::Cell;
use std::ptr::NonNull;

/// The checker, as one of its threads sees it.
pub(crate) trait Scheduler {
    #[cfg(feature = "check")]
    fn context(&self) -> &crate::check::Context<'_>;

    fn thread(&self) -> ThreadKey;

    /// What `thread_token` gives for this thread.
    fn token(&self) -> usize;

    /// Returns when the schedule lets this thread pass `point`. It unwinds instead if the schedule
    /// has ended, except at the points that say otherwise.
    fn pause(&self, point: Point);

    /// Returns when one of `wanted` is posted to `waiter`, or the schedule times the sleep out.
    /// Never unwinds.
    fn sleep(&self, waiter: usize, wanted: Events, timed: bool);

    fn posted(&self, waiter: usize, events: Events);

    /// Sets how the following sleeps end.
    fn set_manner(&self, manner: Manner);

    /// While this is set, the end of the schedule neither wakes nor unwinds this thread.
    fn set_shielded(&self, shielded: bool);

    /// Notes that a monitor's entry is taken or free.
    fn set_taken(&self, monitor: usize, taken: bool);

    /// Notes the start of a call on a monitor, and whether a thread outside the checker used it.
    fn meet(&self, call: Call, used_outside: bool);

    fn record(&self, event: Event);

    fn unwind_if_cancelled(&self);

    /// Whether this thread unwinds because its schedule has ended.
    fn is_cancelled(&self) -> bool;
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
    static SCHEDULER: Cell<Option<NonNull<dyn Scheduler>>> = const { Cell::new(None) };
}

/// Calls `ask` if the checker runs this thread.
#[inline]
pub(crate) fn with_scheduler<T>(ask: impl FnOnce(&dyn Scheduler) -> T) -> Option<T> {
    if !cfg!(feature = "check") {
        return None;
    }
    // SAFETY: the pointer is set only during `schedule_by`, which borrows its target. A coroutine
    // that is suspended within that call has its stack intact, and clears it by `unscheduled`.
    SCHEDULER
        .get()
        .map(|scheduler| ask(unsafe { scheduler.as_ref() }))
}

/// Runs `body` as a thread of `scheduler`.
pub(crate) fn schedule_by<T>(scheduler: &(dyn Scheduler + '_), body: impl FnOnce() -> T) -> T {
    // SAFETY: this only erases a lifetime, and `Restore` withdraws the pointer before it ends.
    let scheduler = unsafe {
        std::mem::transmute::<NonNull<dyn Scheduler + '_>, NonNull<dyn Scheduler>>(scheduler.into())
    };
    let _restore = Restore::after(Some(scheduler));
    body()
}

/// Runs `switch`, in which other coroutines use this operating-system thread.
pub(crate) fn unscheduled(switch: impl FnOnce()) {
    let _restore = Restore::after(None);
    switch();
}

struct Restore(Option<NonNull<dyn Scheduler>>, Option<Call>);

impl Restore {
    fn after(scheduler: Option<NonNull<dyn Scheduler>>) -> Self {
        Self(SCHEDULER.replace(scheduler), Call::replace_current(None))
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        SCHEDULER.set(self.0);
        Call::replace_current(self.1);
    }
}
