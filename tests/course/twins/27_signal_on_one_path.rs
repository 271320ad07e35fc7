//! Lesson 27, corrected.
//!
//! Make the paths exclusive, with `else` or `return`.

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
        } else {
            self.is_held = false;
        }
    }
}

pub fn main() {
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
