//! Lesson 13, corrected.
//!
//! Go through an entry procedure.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Tickets {
    last: u32,
}

#[monitor]
impl Tickets {
    pub fn take(&mut self) -> u32 {
        self.advance()
    }

    fn advance(&mut self) -> u32 {
        self.last += 1;
        self.last
    }
}

pub fn main() {
    let tickets = Tickets::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| tickets.take());
        assert_ne!(tickets.take(), other.join().unwrap());
    });
}
