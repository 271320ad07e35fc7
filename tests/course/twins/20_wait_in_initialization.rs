//! Lesson 20, corrected.
//!
//! Build the monitor, share it, and wait in a procedure.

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
        Self { is_open: false }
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

pub fn main() {
    let gate = Gate::new();
    thread::scope(|scope| {
        scope.spawn(|| gate.open());
        assert!(gate.pass());
    });
}
