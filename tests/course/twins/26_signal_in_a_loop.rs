//! Lesson 26, corrected.
//!
//! Broadcast once. Or signal once, and let each waiter signal the next.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Barrier {
    arrived: u32,
    complete: Condition,
}

#[monitor]
impl Barrier {
    pub fn meet(&mut self) -> u32 {
        self.arrived += 1;
        if self.arrived < 3 {
            self.complete.wait();
            return self.arrived;
        }
        self.complete.broadcast();
        3
    }
}

pub fn main() {
    let barrier = Barrier::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(barrier.meet(), 3));
        scope.spawn(|| assert_eq!(barrier.meet(), 3));
        assert_eq!(barrier.meet(), 3);
    });
}
