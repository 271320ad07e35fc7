//! Lesson 9, corrected.
//!
//! Read the best bid once the guard is true.

use monitor_dsl::monitor;
use std::collections::BinaryHeap;
use std::thread;

#[monitor]
#[derive(Default)]
struct Auction {
    bids: BinaryHeap<u32>,
    is_closed: bool,
}

#[monitor]
impl Auction {
    pub fn bid(&mut self, amount: u32) {
        self.bids.push(amount);
    }

    pub fn close(&mut self) {
        self.is_closed = true;
    }

    pub fn winner(&mut self) -> Option<u32> {
        wait_until!(self.is_closed);
        self.bids.peek().copied()
    }
}

pub fn main() {
    let auction = Auction::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(auction.winner(), Some(90)));
        auction.bid(90);
        auction.bid(40);
        auction.close();
    });
}
