//! Behaviour of `sync::os`, with real child processes.
#![cfg(all(feature = "os", target_os = "linux", not(loom)))]

mod child;
mod files;
mod fork;
mod named_mutex;
mod named_semaphore;
mod pi_mutex;
mod released;
#[path = "../sync/support.rs"]
#[expect(dead_code, reason = "the other test binary uses the rest")]
mod support;
#[path = "../common/this_program.rs"]
mod this_program;
