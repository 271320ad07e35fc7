//! Primitives that the operating system provides. They need the feature `os`, and Linux.
//!
//! # Names
//!
//! Processes find a [`NamedSemaphore`] or [`NamedMutex`] by its name: 1 to 200 bytes without `/`
//! or NUL, after an optional leading `/`. Semaphores and mutexes have separate names. An object is
//! made for the creating user alone, and lasts until it is unlinked or the machine restarts.
//!
//! It is a file in `/dev/shm`. Opening it fails with `PermissionDenied` if another user owns that
//! file, and with `InvalidData` if its type, size or format is wrong. A program
//! that truncates or overwrites the file later can crash or corrupt those that have it open.
//!
//! Their timeouts follow the wall clock: setting it back during a wait makes that wait longer.

mod futex;
mod mapping;
mod named_mutex;
mod named_semaphore;
mod pi_mutex;
mod robust;
mod thread_id;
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

/// Whoever loses a race to create an object opens the winner's.
fn open_or_create<T>(
    open: impl Fn() -> io::Result<T>,
    create: impl Fn() -> io::Result<T>,
) -> io::Result<T> {
    loop {
        match open() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            opened => return opened,
        }
        match create() {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created,
        }
    }
}

/// Says which object an error of the system is about, and keeps its kind.
fn about(what: &str, name: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("named {what} {name:?}: {error}"))
}
