//! The public types: a monitor with its state, and what a thread can do outside and inside it.

mod condition;
mod monitor_control;
mod priority;
mod rules;
mod state_access;
pub(super) mod two_steps;
mod waiting;

pub use condition::Condition;
pub use monitor_control::{MonitorControl, Reservation};
pub use priority::Priority;
pub use rules::{Discipline, Hoare, Mesa, Rules, SignalAndExit};
pub(super) use state_access::is_checked;
pub use state_access::{Inside, Monitor, Slot};
pub use two_steps::WaitResult;
