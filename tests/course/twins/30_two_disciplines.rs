//! Lesson 30, corrected.
//!
//! Choose one, and write every procedure for it.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Semaphore {
    permits: u32,
    positive: Condition,
}

#[monitor]
impl Semaphore {
    pub fn down(&mut self) -> u32 {
        if self.permits == 0 {
            self.positive.wait();
        }
        self.permits -= 1;
        self.permits
    }

    pub fn up(&mut self) {
        self.permits += 1;
        self.positive.signal();
    }
}

pub fn main() {
    let semaphore = Semaphore::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(semaphore.down(), 0));
        semaphore.up();
    });
}
