//! Async procedures: on executors, polled by hand, and cancelled.

#[path = "../../monitor-runtime/tests/common/allocator.rs"]
mod allocator;
#[path = "../support/mod.rs"]
mod support;

mod by_hand;
mod cancelling;
mod costs;
mod executors;
mod failures;
mod guards;
mod holds;
mod inbox;
mod language;
mod language_on_cancel;
mod leaks;
mod misuse;
mod queueing;
mod wakers;
