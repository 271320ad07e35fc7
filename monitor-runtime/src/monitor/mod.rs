//! Monitors. `construction.rs` is the textbook algorithm; start there.

mod condition;
mod construction;
mod control;
mod declared;
mod entry;
mod entry_state;
mod errors;
pub(crate) mod for_macros;
mod hooks;
mod inside;
mod lessons;
#[cfg(all(test, loom))]
mod models;
mod node;
mod priority;
mod queue;
mod raw;
mod rules;
mod textbook;
mod typed;

pub use condition::Condition;
pub use control::{MonitorControl, Reservation};
pub use entry_state::MAX_OVERTAKES;
pub use inside::WaitResult;
pub use priority::Priority;
pub(crate) use rules::Kind;
pub use rules::{Discipline, Hoare, Mesa, Rules, SignalAndExit};
pub use typed::{Inside, Monitor};
