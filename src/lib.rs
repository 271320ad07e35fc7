//! Monitors for Rust.

mod manual;

pub use monitor_runtime::*;
