//! Events for the `tracing` crate.

use super::{Action, Event, FIRST_TASK, Fate, Reach, Role};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::{Level, field};

#[inline]
pub(super) fn is_wanted() -> bool {
    Level::TRACE <= STATIC_MAX_LEVEL && Level::TRACE <= LevelFilter::current()
}

pub(super) fn log(event: &Event) {
    // Otherwise a subscriber that enters a monitor would be told of that, without end.
    thread_local!(static LOGGING: Cell<bool> = const { Cell::new(false) });
    if matches!(event.call.object.role, Role::Monitor { .. }) && !LOGGING.replace(true) {
        // This runs in the middle of a hand-off, which a subscriber's panic must not interrupt.
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| write(event))) {
            std::mem::forget(payload);
        }
        LOGGING.set(false);
    }
}

fn write(&Event { call, action }: &Event) {
    macro_rules! event {
        ($message:expr $(, $($fields:tt)*)?) => {
            tracing::trace!(
                target: "monitor_dsl",
                monitor = call.object.name,
                id = call.object.id,
                procedure = call.procedure,
                at = field::display(call.site),
                task = call.task().map(|key| key - FIRST_TASK),
                $($($fields)*,)?
                "{}",
                $message
            )
        };
    }
    match action {
        Action::Queue => event!("queue"),
        Action::Enter => event!("enter"),
        Action::Leave => event!("leave"),
        Action::StepOut => event!("step out"),
        Action::GiveUp => event!("give up"),
        Action::Poison => event!("poison"),
        Action::Wait {
            condition,
            priority,
        } => event!("wait", condition = %condition.label, priority),
        Action::Await { guard } => event!("wait", guard),
        Action::Signal {
            condition,
            reach,
            waiter,
        } => {
            let verb = match reach {
                Reach::First => "signal",
                Reach::All => "broadcast",
            };
            event!(verb, condition = %condition.label, woke = waiter.is_some());
        }
        Action::Resume(Fate::Cancelled) | Action::Withdraw => event!("cancel"),
        Action::Resume(fate) => event!("resume", timed_out = fate == Fate::TimedOut),
        Action::Return | Action::TimeOut | Action::Acquire | Action::Release | Action::Use => {}
    }
}
