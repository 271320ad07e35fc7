//! Lesson 13: calling an internal procedure from outside
//!
//! An internal procedure does not enter the monitor. It trusts its caller to be inside.
//!
//! The schedule that would break it:
//! 1. A enters `take`, and `advance` reads 0.
//! 2. B calls `advance` from outside and also reads 0.
//! 3. Both write 1, and hold the same ticket.
//!
//! Expected error: an internal procedure of `Tickets` cannot be called from outside the monitor
//!
//! Fix: Go through an entry procedure.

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

fn main() {
    let tickets = Tickets::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| tickets.take());
        assert_ne!(tickets.advance(), other.join().unwrap());
    });
}
