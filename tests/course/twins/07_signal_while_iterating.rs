//! Lesson 7, corrected.
//!
//! Count first, and loop over the numbers.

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
        for _ in 0..self.tickets.len() {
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

pub fn main() {
    let office = BoxOffice::default();
    thread::scope(|scope| {
        let buyers = [(); 2].map(|()| scope.spawn(|| office.buy()));
        office.open(&[1, 2]);
        let [a, b] = buyers.map(|buyer| buyer.join().unwrap());
        assert_eq!(a + b, 3);
    });
}
