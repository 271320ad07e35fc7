//! Monitors for Rust.

pub use monitor_runtime::*;
