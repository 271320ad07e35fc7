//! Lesson 9: a reference held across `wait_until!`
//!
//! Nobody signals a guard, but waiting for one gives up the monitor all the same.
//!
//! The schedule that would break it:
//! 1. A takes a reference to the best bid, which is none yet, and waits for the close.
//! 2. B bids, which changes the heap, and closes the auction.
//! 3. A announces what it saw before it waited.
//!
//! Expected error: `best` borrows the monitor's state across `wait_until`
//!
//! Fix: Read the best bid once the guard is true.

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
        let best = self.bids.peek();
        wait_until!(self.is_closed);
        best.copied()
    }
}

fn main() {
    let auction = Auction::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(auction.winner(), Some(90)));
        auction.bid(90);
        auction.bid(40);
        auction.close();
    });
}
