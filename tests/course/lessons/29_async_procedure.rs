//! Lesson 29: an `async` procedure
//!
//! A task can be suspended while its thread goes on to run another.
//!
//! The schedule that would break it:
//! 1. Task A enters, and is suspended at an `.await` inside.
//! 2. The same thread runs task B, which blocks at the entry.
//! 3. A needs that thread to resume, so neither ever does.
//!
//! Expected error: a monitor procedure cannot be `async`
//!
//! Fix: Keep procedures synchronous. From async code, call them on a blocking thread.

use monitor_dsl::monitor;

#[monitor]
#[derive(Default)]
struct Numbers {
    last: u32,
}

#[monitor]
impl Numbers {
    pub async fn next(&mut self) -> u32 {
        self.last += 1;
        self.last
    }
}

fn main() {
    let numbers = Numbers::default();
    let _pending = numbers.next();
}
