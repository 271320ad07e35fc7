//! Lesson 39: using the state within `outside!`
//!
//! The expression runs while other threads are inside, so it may use only locals and `#[outside]`
//! fields.
//!
//! The schedule that would break it:
//! 1. A steps outside, and reads that the next number is 0.
//! 2. B does the same.
//! 3. Both come back and count, and two tickets have the same number.
//!
//! Expected error: `next` is guarded by the monitor, and this code runs outside it
//!
//! Fix: Read and update the state before the step, and take a local outside.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Dispenser {
    next: u32,
}

#[monitor]
impl Dispenser {
    pub fn take_ticket(&mut self) -> String {
        let ticket = outside!(print(self.next));
        self.next += 1;
        ticket
    }
}

fn print(number: u32) -> String {
    format!("No. {number}")
}

fn main() {
    let dispenser = Dispenser::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| dispenser.take_ticket());
        assert_ne!(dispenser.take_ticket(), other.join().unwrap());
    });
}
