//! Lesson 23, corrected.
//!
//! Share the code through an internal procedure.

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
        self.describe()
    }

    fn describe(&self) -> String {
        format!("{} ticks", self.ticks)
    }
}

#[monitor]
impl fmt::Display for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe())
    }
}

pub fn main() {
    let clock = Clock::default();
    assert_eq!(clock.tick(), clock.to_string());
}
