//! Lesson 23: entering a monitor from inside it
//!
//! `to_string` is no procedure of the monitor. It calls `Display`, which is in a plain `impl`, and
//! so enters to call `describe`.
//!
//! The schedule that would break it:
//! 1. A enters `tick`.
//! 2. `fmt` tries to enter, and queues behind the thread inside.
//! 3. That thread is A, which now waits for itself.
//!
//! Expected error: formatting `self` here would enter the monitor again
//!
//! Fix: Share the code through an internal procedure.

use monitor_dsl::monitor;
use std::fmt;

#[monitor]
#[derive(Default)]
struct Clock {
    ticks: u32,
}

#[monitor]
impl Clock {
    pub fn tick(&mut self) -> String {
        self.ticks += 1;
        self.to_string()
    }

    pub fn describe(&self) -> String {
        format!("{} ticks", self.ticks)
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe())
    }
}

fn main() {
    let clock = Clock::default();
    assert_eq!(clock.tick(), clock.to_string());
}
