//! Lesson 7: signalling in a loop over the state
//!
//! An iterator is a reference, and it lives as long as its loop.
//!
//! The schedule that would break it:
//! 1. A and B wait for a ticket each.
//! 2. C iterates over the tickets and signals for the first.
//! 3. A runs at once and removes a ticket from under the iterator.
//! 4. C resumes and reads past the end.
//!
//! Expected error: borrows the monitor's state across `signal`
//!
//! Fix: Count first, and loop over the numbers.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct BoxOffice {
    tickets: Vec<u32>,
    on_sale: Condition,
}

#[monitor]
impl BoxOffice {
    pub fn open(&mut self, tickets: &[u32]) {
        self.tickets.extend(tickets);
        for _ in &self.tickets {
            self.on_sale.signal();
        }
    }

    pub fn buy(&mut self) -> u32 {
        if self.tickets.is_empty() {
            self.on_sale.wait();
        }
        self.tickets.remove(0)
    }
}

fn main() {
    let office = BoxOffice::default();
    thread::scope(|scope| {
        let buyers = [(); 2].map(|()| scope.spawn(|| office.buy()));
        office.open(&[1, 2]);
        let [a, b] = buyers.map(|buyer| buyer.join().unwrap());
        assert_eq!(a + b, 3);
    });
}
