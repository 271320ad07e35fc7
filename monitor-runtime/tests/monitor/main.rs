//! The monitor runtime on real threads, without the macro.
#![cfg(not(loom))]

mod allocation;
#[path = "../common/allocator.rs"]
mod allocator;
mod destructors;
#[path = "../common/doomed.rs"]
mod doomed;
mod entry;
mod failures;
mod guards;
mod reference;
mod reservations;
mod support;
mod textbook;
mod waits;
