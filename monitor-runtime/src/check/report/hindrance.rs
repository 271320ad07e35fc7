//! Why a search could not merge states, and what to do about it.

use crate::observe::{Flaw, Obstacle, TASKS};
use std::fmt;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Hindrance {
    Unreadable(Obstacle),
    /// After each of these, the search went on without merging.
    Unseen(&'static str),
    /// A procedure, and the function with which it tells equal values apart.
    Identity(&'static str, &'static str),
    TooManyThreads,
    Mismatch,
}

impl fmt::Display for Hindrance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unreadable(obstacle) => {
                f.write_str("Equal states were not recognized, because ")?;
                explain(obstacle, f)
            }
            Self::Unseen(TASKS) => f.write_str(
                "No states were merged, because the checker does not see into futures. A scenario \
                 with async calls is searched by schedule, so give its loops an end",
            ),
            Self::Unseen(primitive) => write!(
                f,
                "No states were merged, because the checker does not see into a `{primitive}`. \
                 Use a monitor, a blocking primitive or `check::atomic` for it"
            ),
            Self::Identity(procedure, test) => write!(
                f,
                "No states were merged, because `{procedure}` calls `{test}`, and a state has only \
                 the values behind pointers. Give each value a number, and compare those"
            ),
            Self::TooManyThreads => f.write_str(
                "No states were merged, because the scenario spawns more than 63 threads in all",
            ),
            Self::Mismatch => f.write_str(
                "No states were merged, because one step from one state had two results. Either \
                 the checker does not see some data (std's atomics or locks, a `static`, a `Cell` \
                 that a round of a loop keeps, a `Hash` or `Debug` that skips a part), or a value \
                 differs from run to run (`Instant::now()` instead of `monitor_dsl::now()`, an \
                 address, the order of a `HashMap` within a field)",
            ),
        }
    }
}

fn explain(obstacle: Obstacle, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match obstacle {
        Obstacle::Field {
            monitor,
            field,
            flaw,
        } => {
            write!(f, "the field `{field}` of `{monitor}` ")?;
            explain_flaw(flaw, "struct", f)
        }
        Obstacle::Local { name, flaw } => {
            write!(
                f,
                "`{name}`, which a procedure keeps while it waits in a loop, "
            )?;
            explain_flaw(flaw, "`impl`", f)
        }
        Obstacle::Procedure(procedure) => write!(
            f,
            "`{procedure}` waits in a loop, and keeps something that the checker cannot follow: a \
             `mut` variable, an iterator, a pattern's binding, a `let` whose type is not plain from \
             its line, or half an expression. Write the type, or keep the value in a field"
        ),
        Obstacle::Undeclared(monitor) => write!(
            f,
            "the state of a bare `{monitor}` cannot be read. Declare it with `#[monitor]`"
        ),
        Obstacle::HiddenCondition(monitor) => write!(
            f,
            "a condition of `{monitor}` does not show in the `Debug` of its fields. Derive `Debug` \
             for the type that holds it"
        ),
        Obstacle::Interrupted(monitor) => write!(
            f,
            "a procedure or a guard of `{monitor}` was unwound, after which it is known only by \
             its history"
        ),
        Obstacle::LockedData(lock) => write!(
            f,
            "the data in a `{lock}` cannot be read. Use a `{lock}<()>`, and keep the data in \
             `check::atomic` or in a monitor"
        ),
        Obstacle::ThreadLocal => f.write_str(
            "a thread that loops has changed a thread-local, which may carry anything into its \
             next round",
        ),
        Obstacle::Spawns => {
            f.write_str("threads are spawned in a loop. Spawn them once, and let them loop")
        }
        Obstacle::Clock => f.write_str(
            "the scenario reads `now()`, which never comes back to a time. Use timeouts instead of \
             deadlines in a loop that has no end",
        ),
    }
}

/// `item` is where a type parameter would need its bound.
fn explain_flaw(flaw: Flaw, item: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match flaw {
        Flaw::Opaque(name) => write!(
            f,
            "has the type `{name}`, with neither `Hash` nor `Debug`. Derive one of them; if the \
             type is generic, also write the bound on the {item}, as in `<T: Debug>`"
        ),
        Flaw::Lossy(name) => write!(
            f,
            "has the type `{name}`, whose `Debug` leaves something out, panics or takes a lock. \
             Derive it, or use a type that shows all of its value"
        ),
        Flaw::Unread => f.write_str(
            "is under `#[expect(dead_code)]`, so the search does not read it. Write `allow` in \
             place of `expect`",
        ),
        Flaw::Droppable(name) => write!(
            f,
            "has the type `{name}`, whose destructor may use a primitive, and may have run. Pass a \
             reference to it, or keep it in a field"
        ),
        Flaw::Changeable(name) => write!(
            f,
            "has the type `{name}`, which may change unseen. Pass plain data; if the type is \
             generic, write the bounds `Debug + UnwindSafe + RefUnwindSafe` on the {item}"
        ),
    }
}
