//! The panics that report misuse of a monitor, or a failure in it.

use super::condition_queue::Misuse;
use super::poison::a_panic_would_abort;
use crate::observe::Label;
use std::any::Any;
use std::fmt;
use std::io::Write;
use std::panic::Location;

/// An abort loses what a test harness has captured, so its cause goes straight to standard error.
#[cold]
#[track_caller]
fn fail(message: fmt::Arguments<'_>) -> ! {
    if a_panic_would_abort() {
        let _ = writeln!(
            std::io::stderr(),
            "A destructor is about to panic where that aborts the process, at {}: {message}",
            Location::caller()
        );
    }
    panic!("{message}")
}

#[cold]
#[track_caller]
pub(super) fn poisoned(monitor: &str, procedure: &str) -> ! {
    fail(format_args!(
        "monitor `{monitor}` is poisoned: a thread panicked in `{procedure}`, so the state may be \
         half updated. Call `clear_poison` to go on, or declare the monitor `no_poison`"
    ))
}

#[cold]
#[track_caller]
pub(crate) fn reentered(monitor: &str, procedure: &str) -> ! {
    fail(format_args!(
        "monitor `{monitor}` was re-entered: `{procedure}` was called by the thread that is already \
         inside, which would wait for itself forever. Inside a procedure, call the others on `self`"
    ))
}

#[cold]
#[track_caller]
pub(super) fn guard_cannot_be_deferred(monitor: &str) -> ! {
    fail(format_args!(
        "a waiting thread's guard calls monitor `{monitor}`, which the thread that evaluates the \
         guard holds. In a destructor, or with `panic = \"abort\"`, the guard cannot be sent back to \
         its own thread: keep what it needs in its own monitor's state"
    ))
}

#[cold]
#[track_caller]
pub(crate) fn broken_invariant(monitor: &str, invariant: &str, moment: &str) -> ! {
    panic!("the invariant `{invariant}` of monitor `{monitor}` is false {moment}")
}

/// Reports a signal that would hand the monitor over while its condition's `holds` is false.
#[cold]
#[track_caller]
pub(crate) fn broken_promise(monitor: &str, condition: Label, promise: &str) -> ! {
    fail(format_args!(
        "monitor `{monitor}` signals `{condition}` while its promise `holds = {promise}` is false: \
         the waiter would resume without what it waited for"
    ))
}

#[cold]
#[track_caller]
pub(super) fn condition_dropped(monitor: &str, condition: Label) -> ! {
    fail(format_args!(
        "condition `{condition}` of monitor `{monitor}` was dropped while this thread waited on it, \
         so no signal can come. Broadcast on a condition before you replace or remove it"
    ))
}

#[cold]
#[track_caller]
pub(super) fn misused(misuse: Misuse, condition: Label) -> ! {
    let home = match misuse {
        Misuse::Dropped(monitor) => condition_dropped(monitor, condition),
        Misuse::Foreign(home) => home,
    };
    fail(format_args!(
        "condition `{condition}` has waiters in another monitor (a `{home}`), and only a thread \
         inside that monitor may wait on it or signal it. Move it back, or move it when it is empty"
    ))
}

#[cold]
#[track_caller]
pub(crate) fn held_twice(monitor: &str) -> ! {
    fail(format_args!(
        "`hold_both` was given the same monitor `{monitor}` twice: test for that with \
         `std::ptr::eq`, and use `hold`"
    ))
}

#[cold]
pub(crate) fn state_swapped() -> ! {
    fail(format_args!("the state of a visit was swapped for another"))
}

/// Only code that uses the hidden API by hand comes here.
#[cold]
pub(crate) fn not_inside() -> ! {
    fail(format_args!(
        "a procedure's visit was used while it is suspended, or not by the thread that polls it"
    ))
}

#[cold]
pub(crate) fn foreign_await(monitor: &str, procedure: &str) -> ! {
    fail(format_args!(
        "`{procedure}` awaits a future inside monitor `{monitor}`, which would keep everyone out \
         for as long as it is suspended. Put the `.await`, or the macro that has it, in `outside!`"
    ))
}

#[cold]
pub(crate) fn cancelled_inside(monitor: &str, procedure: &str) -> ! {
    fail(format_args!(
        "a call of `{procedure}` was dropped inside its own monitor `{monitor}`, and its \
         `#[on_cancel]` cannot be put off, since it uses a parameter that may borrow. Drop the \
         call in `outside!`"
    ))
}

/// For misuse of the hidden API after which the monitor can be neither kept nor left.
#[cold]
pub(crate) fn abort(cause: &str) -> ! {
    let _ = writeln!(std::io::stderr(), "Aborting: {cause}");
    std::process::abort()
}

/// Drops the payload of a panic that nobody can be given. Never unwinds.
#[cold]
pub(crate) fn discard(payload: Box<dyn Any + Send>) {
    let dropping = std::panic::AssertUnwindSafe(|| drop(payload));
    let _ = std::panic::catch_unwind(dropping).map_err(std::mem::forget);
}
