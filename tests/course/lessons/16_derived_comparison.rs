//! Lesson 16: deriving `PartialEq`
//!
//! A derived comparison reads the fields of both sides without entering either.
//!
//! The schedule that would break it:
//! 1. A, inside `step`, has changed `x` and not yet `y`.
//! 2. B compares, and sees a position that never existed.
//!
//! Expected error: a monitor can derive only `Debug`, `Default`, `Clone`
//!
//! Fix: Compare snapshots that a procedure returns.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default, PartialEq)]
struct Robot {
    x: i32,
    y: i32,
}

#[monitor]
impl Robot {
    pub fn step(&mut self) {
        self.x += 1;
        self.y += 1;
    }

    pub fn position(&self) -> (i32, i32) {
        (self.x, self.y)
    }
}

fn main() {
    let robot = Robot::default();
    thread::scope(|scope| {
        scope.spawn(|| robot.step());
        assert!([(0, 0), (1, 1)].contains(&robot.position()));
    });
}
