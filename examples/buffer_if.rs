//! The bounded buffer as Hoare wrote it, in textbook notation.
//!
//! A Hoare signal hands the monitor straight to the waiter. Nobody can refill or empty the buffer
//! in between, so one `if` before each wait is enough.

mod support;

use monitor_dsl::textbook::monitor;

monitor! {
    monitor Buffer: hoare, invariant = count <= slots.len() {
        slots: Vec<usize> = vec![0; capacity];
        head: usize = 0;
        count: usize = 0;
        condition not_full, not_empty;

        init(capacity: usize) {}

        entry fn put(item: usize) {
            if count == slots.len() { not_full.wait(); }
            let tail = (head + count) % slots.len();
            slots[tail] = item;
            count += 1;
            not_empty.signal();
        }

        entry fn take() -> usize {
            if count == 0 { not_empty.wait(); }
            let item = slots[head];
            head = (head + 1) % slots.len();
            count -= 1;
            not_full.signal();
            item
        }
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
    println!("Under Hoare's discipline, `if` before a wait is enough.");
}
