//! Behaviour of the in-process primitives of `sync`.
#![cfg(not(loom))]

mod allocation;
#[path = "../common/allocator.rs"]
mod allocator;
mod event_count;
mod locks;
mod semaphore;
mod semaphore_set;
mod spin;
mod support;
