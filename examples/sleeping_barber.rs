//! The sleeping barber, who sleeps while the shop is empty. A customer who finds every waiting
//! chair taken goes away; any other stays until the haircut is done.

mod support;

use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use support::{Log, thread};

const CHAIRS: usize = 2;

#[monitor(hoare, invariant = self.waiting.len() <= CHAIRS)]
#[derive(Default)]
struct Shop {
    waiting: VecDeque<usize>,
    closed: bool,
    doorbell: Condition,
    haircut_done: Condition,
}

#[monitor]
impl Shop {
    pub fn get_haircut(&mut self, customer: usize) -> bool {
        if self.waiting.len() == CHAIRS {
            return false;
        }
        self.waiting.push_back(customer);
        self.doorbell.signal();
        // No signal is lost here: a Hoare signaller resumes before the barber can enter again.
        self.haircut_done.wait();
        true
    }

    pub fn next_customer(&mut self) -> Option<usize> {
        if self.waiting.is_empty() && !self.closed {
            self.doorbell.wait();
        }
        self.waiting.pop_front()
    }

    /// Conditions are first in, first out, so this reaches the customer in the barber's chair.
    pub fn finish_haircut(&mut self) {
        self.haircut_done.signal();
    }

    pub fn close(&mut self) {
        self.closed = true;
        self.doorbell.signal();
    }
}

/// Returns how many customers were served.
fn day(customers: usize) -> usize {
    let (shop, cut) = (&Shop::default(), &Log::new());
    let visit = move |me| assert_eq!(shop.get_haircut(me), cut.events().contains(&me));
    thread::scope(|scope| {
        scope.spawn(|| {
            while let Some(customer) = shop.next_customer() {
                thread::yield_now();
                cut.push(customer);
                shop.finish_haircut();
            }
        });
        thread::scope(|scope| (0..customers).for_each(|me| _ = scope.spawn(move || visit(me))));
        shop.close();
    });
    assert!(cut.events().len() >= CHAIRS);
    cut.events().len()
}

pub(crate) fn main() {
    support::prove(|| day(3));
    let served = support::run(|| day(12));
    println!(
        "Of 12 customers, {served} had a haircut; the others found all {CHAIRS} chairs taken."
    );
    println!("Nobody who was served left before the haircut was done.");
}
