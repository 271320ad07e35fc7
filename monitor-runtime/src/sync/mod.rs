//! Semaphores, eventcounts and locks.
//!
//! Every call that can wait has a `try_` form that never does, and a `_timeout` form that gives up.
//! A call that gives up has changed nothing. A timeout of `Duration::MAX` never passes.
//!
//! # Arrival order
//!
//! A thread that cannot go on first makes a bounded number of retries, which take some microseconds
//! of CPU time, and then joins the primitive's queue and sleeps. It has *arrived* when it joins,
//! which is when `waiters()` starts to count it. Where a primitive promises arrival order, nobody
//! passes a queued thread: not a later one in the queue, not one that is still retrying, and not a
//! `try_` call.

mod binary_semaphore;
mod event_count;
mod gate;
mod lock_front;
#[cfg(all(test, loom))]
mod loom_models;
mod mutex;
#[cfg(all(feature = "os", target_os = "linux"))]
pub mod os;
mod raw_locks;
mod reports;
mod rw_lock;
mod semaphore;
mod semaphore_set;
pub mod spin;
mod wait_queue;

pub use binary_semaphore::{BinaryPermit, BinarySemaphore};
pub use event_count::{EventCount, Sequencer};
pub use mutex::{Mutex, MutexGuard};
pub use rw_lock::{RwLock, RwLockReadGuard, RwLockWriteGuard, RwPolicy};
pub use semaphore::{Permit, Semaphore};
pub use semaphore_set::SemaphoreSet;
