//! The public types: a monitor with its state, and what a thread can do outside and inside it.

mod condition;
mod excursion;
mod guarded;
mod hold;
pub(super) mod inspection;
mod monitor_control;
mod priority;
pub(super) mod resumable;
mod rules;
mod state_access;
pub(super) mod two_steps;
pub(super) mod value;
mod waiting;

pub use condition::Condition;
pub use excursion::{Away, Exit};
pub use guarded::{Declared, Guarded};
pub use hold::{Hold, Holdable, hold_both};
pub use monitor_control::{MonitorControl, Reservation};
pub use priority::Priority;
pub use rules::{Discipline, Hoare, Mesa, NoBarging, Rules, SignalAndExit};
pub(super) use state_access::is_checked;
pub use state_access::{Entered, Inside, Monitor};
pub use two_steps::WaitResult;
