//! The bounded buffer for many producers and consumers, with two sequencers and two eventcounts.
//!
//! Ticket `t` owns slot `t % capacity`. Producers take turns among themselves, and so do consumers,
//! but there is no lock: a producer and a consumer can work at the same time.

mod support;

use monitor_dsl::sync::{EventCount, Sequencer};
use support::atomic::{AtomicUsize, Ordering::Relaxed};

fn scenario(capacity: u64, pairs: usize, items: usize) {
    let (producers, consumers) = (Sequencer::new(), Sequencer::new());
    let (added, removed) = (EventCount::new(), EventCount::new());
    let slots: Vec<_> = (0..capacity).map(|_| AtomicUsize::new(0)).collect();
    let slot = |ticket| &slots[usize::try_from(ticket % capacity).unwrap()];

    let put = |item| {
        let ticket = producers.ticket();
        added.await_value(ticket); // The earlier producers are done.
        removed.await_value((ticket + 1).saturating_sub(capacity)); // The slot is free.
        slot(ticket).store(item, Relaxed);
        added.advance();
    };
    let take = || {
        let ticket = consumers.ticket();
        removed.await_value(ticket); // The earlier consumers are done.
        added.await_value(ticket + 1); // The slot is filled.
        let item = slot(ticket).load(Relaxed);
        removed.advance();
        item
    };

    support::buffer::exchange(pairs, items, put, take);
}

pub(crate) fn main() {
    support::prove(|| scenario(2, 1, 3));
    support::run(|| scenario(3, 2, 10));
    println!("With tickets and eventcounts, every item arrived once and in order.");
}
