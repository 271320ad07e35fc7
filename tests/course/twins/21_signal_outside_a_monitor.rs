//! Lesson 21, corrected.
//!
//! Keep the fact in a variable, and put both in a monitor.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Task {
    is_done: bool,
    done: Condition,
}

#[monitor]
impl Task {
    pub fn finish(&mut self) {
        self.is_done = true;
        self.done.signal();
    }

    pub fn join(&mut self) -> bool {
        if !self.is_done {
            self.done.wait();
        }
        self.is_done
    }
}

pub fn main() {
    let task = Task::default();
    thread::scope(|scope| {
        scope.spawn(|| task.finish());
        assert!(task.join());
    });
}
