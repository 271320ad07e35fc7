//! What the checker asks of the operating system beyond `std`. Only Linux answers; elsewhere the
//! search is slower, and sees less of the threads that it does not run.

// Not `cfg_select!`, since rustfmt skips the files of modules that a macro declares.
#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod portable;
#[cfg(target_os = "linux")]
mod thread_locals;

#[cfg(not(target_os = "linux"))]
pub(super) use portable::*;
#[cfg(target_os = "linux")]
pub(super) use {linux::*, thread_locals::ThreadLocals};
