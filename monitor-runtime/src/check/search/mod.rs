//! Goes from schedule to schedule, under supervision, and shortens one that fails.

mod advice;
mod by_state;
mod panic_hook;
mod passes;
mod shrink;
mod watchdog;

pub(super) use passes::Search;
pub(super) use watchdog::supervise;
