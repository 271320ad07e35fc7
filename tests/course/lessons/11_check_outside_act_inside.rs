//! Lesson 11: testing the state from outside
//!
//! What a thread learns outside the monitor may be false by the time it enters.
//!
//! The schedule that would break it:
//! 1. A sees from outside that no seat is sold.
//! 2. B sees the same.
//! 3. A enters and buys the only seat.
//! 4. B enters and buys it too.
//!
//! Expected error: field `sold` of struct
//!
//! Fix: Test and act in one procedure.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Flight {
    sold: u32,
}

#[monitor]
impl Flight {
    pub fn buy(&mut self) -> bool {
        self.sold += 1;
        true
    }
}

fn main() {
    let flight = Flight::default();
    let book = || flight.sold == 0 && flight.buy();
    thread::scope(|scope| {
        let other = scope.spawn(book);
        assert_ne!(book(), other.join().unwrap());
    });
}
