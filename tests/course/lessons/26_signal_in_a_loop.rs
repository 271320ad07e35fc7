//! Lesson 26: signalling in a loop
//!
//! A thread leaves with its first signal, so there is no second round.
//!
//! The schedule that would break it:
//! 1. A and B wait at the barrier.
//! 2. C arrives last and signals, which hands the monitor to A.
//! 3. C tests the queue again from outside, while A is inside.
//!
//! Expected error: under `signal_and_exit`, `self` cannot be used after `signal`
//!
//! Fix: Broadcast once. Or signal once, and let each waiter signal the next.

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
        while self.complete.has_waiters() {
            self.complete.signal();
        }
        3
    }
}

fn main() {
    let barrier = Barrier::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(barrier.meet(), 3));
        scope.spawn(|| assert_eq!(barrier.meet(), 3));
        assert_eq!(barrier.meet(), 3);
    });
}
