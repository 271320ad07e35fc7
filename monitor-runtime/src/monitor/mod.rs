//! Monitors. `algorithm/construction.rs` is the textbook's; start there.

mod algorithm;
mod api;
#[cfg(all(test, loom))]
mod loom_models;
pub(crate) mod macro_support;

pub use algorithm::MAX_OVERTAKES;
pub use api::{
    Condition, Discipline, Hoare, Hold, Holdable, Inside, Mesa, Monitor, MonitorControl, NoBarging,
    Priority, Reservation, Rules, SignalAndExit, WaitResult, hold_both,
};
