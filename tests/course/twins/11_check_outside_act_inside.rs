//! Lesson 11, corrected.
//!
//! Test and act in one procedure.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Flight {
    sold: u32,
}

#[monitor]
impl Flight {
    pub fn buy_if_free(&mut self) -> bool {
        let is_free = self.sold == 0;
        self.sold += u32::from(is_free);
        is_free
    }
}

pub fn main() {
    let flight = Flight::default();
    let book = || flight.buy_if_free();
    thread::scope(|scope| {
        let other = scope.spawn(book);
        assert_ne!(book(), other.join().unwrap());
    });
}
