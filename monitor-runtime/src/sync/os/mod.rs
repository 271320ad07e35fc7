//! Primitives that the operating system provides. They need the feature `os`, and Linux.
//!
//! # Names
//!
//! Processes find a [`NamedSemaphore`] or [`NamedMutex`] by its name: 1 to 200 bytes without `/`
//! or NUL, after an optional leading `/`. Semaphores and mutexes have separate names. An object is
//! made for the creating user alone, and lasts until it is unlinked or the machine restarts.
//! It is a file in `/dev/shm`: a program that truncates or overwrites that file can crash or corrupt
//! those that have it open.
//!
//! Their timeouts follow the wall clock: setting it back during a wait makes that wait longer.

mod mapping;
mod named_mutex;
mod named_semaphore;
mod pi_mutex;
mod robust;
mod time;

pub use named_mutex::{NamedLockResult, NamedMutex, NamedMutexGuard, OwnerDied};
pub use named_semaphore::{NamedPermit, NamedSemaphore};
pub use pi_mutex::{PiMutex, PiMutexGuard};

use std::io;

/// Leaves room for a prefix within the 255 bytes of a file name.
const MAX_NAME: usize = 200;

/// The name without its leading slash.
fn checked_name(name: &str) -> io::Result<&str> {
    let bare = name.strip_prefix('/').unwrap_or(name);
    if (1..=MAX_NAME).contains(&bare.len()) && !bare.contains(['/', '\0']) {
        return Ok(bare);
    }
    Err(io::Error::new(
        io::ErrorKind::InvalidInput,
        format!("invalid name {name:?}: it must be 1 to {MAX_NAME} bytes without `/` or NUL"),
    ))
}

/// Says which object an error of the system is about, and keeps its kind.
fn about(what: &str, name: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("named {what} {name:?}: {error}"))
}
