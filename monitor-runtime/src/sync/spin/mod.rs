//! Locks and a semaphore that wait by looping, as the textbooks first present them.
//!
//! A waiter soon yields between attempts, so all of them make progress when threads outnumber
//! CPUs. It never sleeps, though: a long wait burns a CPU, and under a real-time policy a waiter
//! can keep a holder of lower priority from running at all. A panic unlocks and does not poison.

mod bounded_waiting;
mod flag_locks;
mod handle;
#[cfg(all(test, loom))]
mod loom_models;
mod machine;
mod peterson;
mod semaphore;

pub use bounded_waiting::BoundedWaitingLock;
pub use flag_locks::{CompareAndSwapGuard, CompareAndSwapLock};
pub use flag_locks::{SwapGuard, SwapLock, TestAndSetGuard, TestAndSetLock};
pub use handle::HandleGuard;
pub use peterson::PetersonLock;
pub use semaphore::{SpinPermit, SpinSemaphore};

use crate::blocking::deadline_after;
use machine::{has_passed, relax};
use std::time::Duration;

/// Repeats `done`, at least once, until it is true. Returns `false` if `timeout` passes first.
#[inline]
fn spin_until(timeout: Option<Duration>, mut done: impl FnMut() -> bool) -> bool {
    done() || timeout != Some(Duration::ZERO) && keep_spinning(timeout, done)
}

#[cold]
fn keep_spinning(timeout: Option<Duration>, mut done: impl FnMut() -> bool) -> bool {
    let deadline = timeout.and_then(deadline_after);
    let mut round = 0;
    while !deadline.is_some_and(has_passed) {
        relax(round);
        if done() {
            return true;
        }
        round = round.saturating_add(1);
    }
    false
}
