//! Lesson 30: two disciplines
//!
//! `if` is enough only when every signal hands the monitor over.
//!
//! The schedule that would break it:
//! 1. A waits behind an `if`, as Hoare's rule allows.
//! 2. B signals and continues, as Mesa's rule allows.
//! 3. C enters first and takes the permit.
//! 4. A resumes and takes a permit that is not there.
//!
//! Expected error: a monitor has one discipline, but `mesa` follows `hoare`
//!
//! Fix: Choose one, and write every procedure for it.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare, mesa)]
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

fn main() {
    let semaphore = Semaphore::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(semaphore.down(), 0));
        semaphore.up();
    });
}
