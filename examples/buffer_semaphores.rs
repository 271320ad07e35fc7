//! The bounded buffer with three semaphores: `empty` counts free slots, `full` counts items, and
//! `mutex` guards the indices.
//!
//! The order of the two waits matters: a thread that took `mutex` first would sleep holding it.
//! The data are atomics only because a semaphore does not tell the compiler what it protects.

mod support;

use monitor_dsl::sync::Semaphore;
use support::atomic::{AtomicUsize, Ordering::Relaxed};

fn scenario(capacity: usize, pairs: usize, items: usize) {
    let empty = Semaphore::new(capacity);
    let full = Semaphore::new(0);
    let mutex = Semaphore::new(1);
    let slots: Vec<_> = (0..capacity).map(|_| AtomicUsize::new(0)).collect();
    let (head, tail) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let next_slot = |index: &AtomicUsize| {
        let old = index.load(Relaxed);
        index.store((old + 1) % capacity, Relaxed);
        &slots[old]
    };

    let put = |item| {
        empty.wait();
        mutex.wait();
        next_slot(&tail).store(item, Relaxed);
        mutex.signal();
        full.signal();
    };
    let take = || {
        full.wait();
        mutex.wait();
        let item = next_slot(&head).load(Relaxed);
        mutex.signal();
        empty.signal();
        item
    };

    support::buffer::exchange(pairs, items, put, take);
    assert_eq!((empty.value(), full.value()), (capacity, 0));
}

pub(crate) fn main() {
    support::prove(|| scenario(1, 2, 1));
    support::run(|| scenario(3, 2, 10));
    println!("With `empty`, `full` and `mutex`, every item arrived once and in order.");
}
