//! Lesson 15: returning an iterator over the state
//!
//! An iterator hides a reference, and its loop would run outside the monitor.
//!
//! The schedule that would break it:
//! 1. A gets an iterator over the scores and leaves.
//! 2. B records a score, so the vector grows and moves.
//! 3. A goes on reading where the vector used to be.
//!
//! Expected error: an entry procedure cannot return a reference into the monitor's state
//!
//! Fix: Take a closure, and run the loop inside the monitor.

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

    pub fn each(&self) -> impl Iterator<Item = &u32> {
        self.points.iter()
    }
}

fn main() {
    let scores = Scores::default();
    thread::scope(|scope| {
        scope.spawn(|| scores.record(3));
        scores.each().for_each(|points| assert_eq!(*points, 3));
    });
    let mut total = 0;
    scores.each().for_each(|points| total += points);
    assert_eq!(total, 3);
}
