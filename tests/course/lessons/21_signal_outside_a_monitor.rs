//! Lesson 21: a condition outside a monitor
//!
//! A condition is not a semaphore. It remembers nothing, so it needs state and mutual exclusion
//! around it.
//!
//! The schedule that would break it:
//! 1. B finishes and signals. Nobody waits yet, so the signal is lost.
//! 2. A waits for the signal, for ever.
//!
//! Expected error: a condition can be waited on or signalled only inside a monitor procedure
//!
//! Fix: Keep the fact in a variable, and put both in a monitor.

use monitor_dsl::Condition;
use std::thread;

fn main() {
    let done = Condition::new();
    thread::spawn(move || done.signal());
}
