//! Monitors for Rust.

mod manual;
pub mod textbook;

pub use monitor_macros::monitor;
#[cfg(feature = "check")]
pub use monitor_runtime::check;
#[cfg(feature = "trace")]
pub use monitor_runtime::trace;
pub use monitor_runtime::{
    Condition, Discipline, Hoare, Inside, MAX_OVERTAKES, Mesa, Monitor, MonitorControl, Priority,
    Reservation, Rules, SignalAndExit, WaitResult, sync,
};

/// What the macros expand to. It is safe, but not stable: it may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use monitor_macros::monitor_impl;
    pub use monitor_runtime::__private::*;
}
