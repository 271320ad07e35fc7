//! Monitors with `proxy`: who runs the code, and that the whole language works.
#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod language;
