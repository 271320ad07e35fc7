//! Lesson 10: a `pub` field
//!
//! Mutual exclusion covers the procedures. A public field would be a way around them.
//!
//! The schedule that would break it:
//! 1. A, inside `add`, reads a count of 0.
//! 2. B, outside, sets the field to 10.
//! 3. A writes 1, and B's update is lost.
//!
//! Expected error: a monitor's field cannot be `pub`
//!
//! Fix: Keep the field private, and reach it through procedures.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Counter {
    pub count: u32,
}

#[monitor]
impl Counter {
    pub fn add(&mut self, amount: u32) {
        self.count += amount;
    }

    pub fn count(&self) -> u32 {
        self.count
    }
}

fn main() {
    let counter = Counter::default();
    thread::scope(|scope| {
        scope.spawn(|| counter.add(1));
        counter.add(10);
    });
    assert_eq!(counter.count(), 11);
}
