//! Lesson 15, corrected.
//!
//! Take a closure, and run the loop inside the monitor.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Scores {
    points: Vec<u32>,
}

#[monitor]
impl Scores {
    pub fn record(&mut self, points: u32) {
        self.points.push(points);
    }

    pub fn each(&self, visit: impl FnMut(&u32)) {
        self.points.iter().for_each(visit);
    }
}

pub fn main() {
    let scores = Scores::default();
    thread::scope(|scope| {
        scope.spawn(|| scores.record(3));
        scores.each(|points| assert_eq!(*points, 3));
    });
    let mut total = 0;
    scores.each(|points| total += points);
    assert_eq!(total, 3);
}
