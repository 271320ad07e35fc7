//! The bounded buffer under Mesa's discipline, which Java and POSIX threads also use.
//!
//! The signaller continues, and a newcomer may take the item before the waiter is back inside. So
//! the waiter tests again, with `while`. Change it to `if` and the compiler objects.

mod support;

use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;

#[monitor(mesa, invariant = self.items.len() <= self.capacity)]
struct Buffer<T> {
    items: VecDeque<T>,
    capacity: usize,
    not_full: Condition,
    not_empty: Condition,
}

#[monitor]
impl<T> Buffer<T> {
    pub fn new(capacity: usize) -> Self {
        let items = VecDeque::new();
        Self { items, capacity }
    }

    pub fn put(&mut self, item: T) {
        while self.items.len() == self.capacity {
            self.not_full.wait();
        }
        self.items.push_back(item);
        self.not_empty.signal();
    }

    pub fn take(&mut self) -> T {
        while self.items.is_empty() {
            self.not_empty.wait();
        }
        self.not_full.signal();
        self.items.pop_front().expect("the loop saw an item")
    }
}

fn scenario(capacity: usize, pairs: usize, items: usize) {
    let buffer = Buffer::new(capacity);
    support::buffer::exchange(pairs, items, |item| buffer.put(item), || buffer.take());
}

pub(crate) fn main() {
    support::prove(|| scenario(1, 2, 1));
    support::run(|| scenario(3, 2, 10));
    println!("Two producers, two consumers: every item arrived once and in order.");
    println!("Under Mesa's discipline, a signal is a hint, and `while` tests it.");
}
