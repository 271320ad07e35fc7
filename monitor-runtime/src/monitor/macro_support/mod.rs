//! What the macros expand to, beyond the public types. All of it is safe.

mod formatting;
mod frame;
mod generated_type;
mod lessons;
mod plain;
mod probe;

pub use super::algorithm::Door;
pub use super::api::inspection::{Fields, is_inspected};
pub use super::api::resumable::{
    OnCancel, ProxyCall, ProxySeat, Shareable, TaskCall, TaskSeat, forever,
};
pub use super::api::two_steps::{
    SignalTarget, WaitTarget, signal_and_continue, signal_and_exit, signal_and_promote,
    signal_and_wait, wait,
};
pub use super::api::{Away, Declared, Entered, Exit, Guarded};
pub use crate::blocking::deadline_after;
pub use crate::observe::{Label, Reach};
pub use formatting::*;
pub use frame::{Frame, Mark};
pub use generated_type::*;
pub use lessons::*;
pub use probe::Probe;
