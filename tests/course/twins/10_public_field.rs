//! Lesson 10, corrected.
//!
//! Keep the field private, and reach it through procedures.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Counter {
    count: u32,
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

pub fn main() {
    let counter = Counter::default();
    thread::scope(|scope| {
        scope.spawn(|| counter.add(1));
        counter.add(10);
    });
    assert_eq!(counter.count(), 11);
}
