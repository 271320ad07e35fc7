//! How the runtime lets itself be watched and scheduled, without knowing by whom.
//!
//! It calls this module unconditionally, and every `cfg` that watching needs is here. With none of
//! the features `check`, `trace` and `tracing` on, [`WATCHED`] is false, the types that the runtime
//! embeds are empty, and each call compiles to nothing.
#![cfg_attr(
    not(all(feature = "check", feature = "trace")),
    allow(dead_code, unused_imports)
)]

mod clock;
mod digest;
mod event;
mod facts;
mod identity;
#[cfg(feature = "tracing")]
mod logging;
mod observer;
mod values;

pub use clock::now;
pub(crate) use clock::start_of_timeout;
pub(crate) use digest::Digest;
pub(crate) use event::{
    Action, Call, ConditionName, Current, Event, Fate, Object, ObjectId, Place, Role, Site, Use,
};
pub use event::{Kind, Label, Reach};
pub(crate) use facts::{Fact, Flaw, Obstacle, TASKS, learn, merges, told};
pub(crate) use identity::{
    FIRST_TASK, Mark, Tag, ThreadKey, fresh_serial, next_tag, task_key, thread_key, thread_serial,
};
use observer::observers;
pub(crate) use observer::{
    Events, Manner, Observation, Observer, Point, Scheduler, add_observer, set_scheduler,
    with_scheduler,
};
pub(crate) use values::{
    Appetite, Belongs, QueueChange, RankKey, Reading, Values, amend_reading, appetite, read, show,
};

/// Whether any feature that looks at operations is on.
pub(crate) const WATCHED: bool = cfg!(any(
    feature = "check",
    feature = "trace",
    feature = "tracing"
));

/// Whether the checker runs this thread.
#[inline]
pub(crate) fn in_checker() -> bool {
    with_scheduler(|_| ()).is_some()
}

/// Lets the checker run other threads first. Outside it, nothing happens.
#[inline]
pub(crate) fn pause(point: Point) {
    with_scheduler(|scheduler| scheduler.pause(point));
}

/// Unwinds this thread if the checker has ended its schedule. No queue may hold the thread.
#[inline]
pub(crate) fn unwind_if_cancelled() {
    with_scheduler(Scheduler::unwind_if_cancelled);
}

/// Runs `block`, whose sleeps the checker may end as if they had timed out.
#[inline]
pub(crate) fn cancellable<T>(block: impl FnOnce() -> T) -> T {
    with_scheduler(|scheduler| scheduler.set_manner(Manner::Cancellable));
    let result = block();
    with_scheduler(|scheduler| scheduler.set_manner(Manner::Firm));
    result
}

/// Runs `block`, which the checker may not unwind.
#[inline]
pub(crate) fn shielded<T>(block: impl FnOnce() -> T) -> T {
    let before = with_scheduler(|scheduler| scheduler.set_shielded(true));
    let result = block();
    with_scheduler(|scheduler| scheduler.set_shielded(before == Some(true)));
    result
}

/// Whether anyone listens to events at this moment.
#[inline]
pub(crate) fn is_heard() -> bool {
    in_checker() || observers().any(Observer::listens) || is_logged()
}

/// Whether a monitor call that begins now must be followed. A recording may start in the middle
/// of it, and would draw a thread that it never sees leave as inside for ever.
#[inline]
pub(crate) fn follows_visits() -> bool {
    cfg!(feature = "trace") || is_heard()
}

/// Tells whoever listens. `event` is called only if someone does.
#[inline]
pub(crate) fn emit(event: impl FnOnce() -> Option<Event>) {
    if is_heard()
        && let Some(event) = event()
    {
        deliver(event);
    }
}

#[inline(never)]
fn deliver(event: Event) {
    if with_scheduler(|scheduler| scheduler.hear(event)).is_none() {
        for observer in observers().filter(|observer| observer.listens()) {
            observer.hear(event);
        }
        #[cfg(feature = "tracing")]
        logging::log(&event);
    }
}

#[inline]
fn is_logged() -> bool {
    cfg_select! {
        feature = "tracing" => logging::is_wanted(),
        _ => false,
    }
}
