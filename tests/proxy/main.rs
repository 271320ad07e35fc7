//! Monitors with `proxy`: who runs the code, and that the whole language works.
#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

#[path = "../../monitor-runtime/tests/common/doomed.rs"]
mod doomed;
#[path = "../../monitor-runtime/tests/monitor/programs.rs"]
mod programs;
#[path = "../../monitor-runtime/tests/monitor/textbook.rs"]
mod textbook;

mod arguments;
mod failures;
mod lab;
mod language;
mod language_bodies;
mod misuse;
mod reference;
mod shifts;
mod tasks;
mod threads;
mod timeouts;
