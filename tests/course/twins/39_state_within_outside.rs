//! Lesson 39, corrected.
//!
//! Read and update the state before the step, and take a local outside.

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
        let number = self.next;
        self.next += 1;
        outside!(print(number))
    }
}

fn print(number: u32) -> String {
    format!("No. {number}")
}

pub fn main() {
    let dispenser = Dispenser::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| dispenser.take_ticket());
        assert_ne!(dispenser.take_ticket(), other.join().unwrap());
    });
}
