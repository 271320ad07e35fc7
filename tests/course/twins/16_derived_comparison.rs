//! Lesson 16, corrected.
//!
//! Compare snapshots that a procedure returns.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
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

pub fn main() {
    let robot = Robot::default();
    thread::scope(|scope| {
        scope.spawn(|| robot.step());
        assert!([(0, 0), (1, 1)].contains(&robot.position()));
    });
}
