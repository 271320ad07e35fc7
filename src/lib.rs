//! Monitors for Rust.
