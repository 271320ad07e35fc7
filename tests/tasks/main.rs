//! Async procedures: on executors, polled by hand, and cancelled.
#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod executors;
mod inbox;
mod language;
mod language_on_cancel;
