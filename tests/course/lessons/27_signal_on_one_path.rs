//! Lesson 27: a signal on only one path
//!
//! One path on which the state is used after a signal is enough.
//!
//! The schedule that would break it:
//! 1. A waits for the lock.
//! 2. B unlocks and signals, which hands the lock to A.
//! 3. B falls out of the `if` and marks the lock free.
//! 4. C takes the lock that A holds.
//!
//! Expected error: under `signal_and_exit`, `self` cannot be used after `signal`
//!
//! Fix: Make the paths exclusive, with `else` or `return`.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Lock {
    is_held: bool,
    turn: Condition,
}

#[monitor]
impl Lock {
    pub fn lock(&mut self) {
        if self.is_held {
            self.turn.wait();
        }
        self.is_held = true;
    }

    pub fn unlock(&mut self) {
        assert!(self.is_held);
        if self.turn.has_waiters() {
            self.turn.signal();
        }
        self.is_held = false;
    }
}

fn main() {
    let lock = Lock::default();
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                lock.lock();
                lock.unlock();
            });
        }
    });
}
