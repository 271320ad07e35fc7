//! The monitor runtime on real threads, without the macro.
#![cfg(not(loom))]

mod allocation;
#[path = "../common/allocator.rs"]
mod allocator;
mod destructors;
#[path = "../common/doomed.rs"]
mod doomed;
mod entry;
mod excursions;
mod failures;
mod guards;
mod holds;
mod no_barging;
mod programs;
mod reference;
mod reservations;
mod support;
mod textbook;
mod waits;
