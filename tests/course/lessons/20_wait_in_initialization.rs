//! Lesson 20: waiting in initialization code
//!
//! Until `new` returns, no other thread has the monitor.
//!
//! The schedule that would break it:
//! 1. A builds the gate and waits for it to open.
//! 2. B would open it, but gets the gate only when `new` returns.
//! 3. A waits for ever.
//!
//! Expected error: initialization code cannot use `wait`
//!
//! Fix: Build the monitor, share it, and wait in a procedure.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
struct Gate {
    is_open: bool,
    opened: Condition,
}

#[monitor]
impl Gate {
    pub fn new() -> Self {
        let gate = Self { is_open: false };
        gate.opened.wait();
        gate
    }

    pub fn open(&mut self) {
        self.is_open = true;
        self.opened.broadcast();
    }

    pub fn pass(&mut self) -> bool {
        if !self.is_open {
            self.opened.wait();
        }
        self.is_open
    }
}

fn main() {
    let gate = Gate::new();
    thread::scope(|scope| {
        scope.spawn(|| gate.open());
        assert!(gate.pass());
    });
}
