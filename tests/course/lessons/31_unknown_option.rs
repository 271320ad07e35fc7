//! Lesson 31: a misspelled option
//!
//! If an unknown option were ignored, the monitor would lack a guarantee that its author relies on.
//!
//! The schedule that would break it:
//! 1. A queues at the entry.
//! 2. B arrives later, just as the monitor is released, and overtakes A.
//! 3. B draws the lower number, though the author asked for arrival order.
//!
//! Expected error: unknown monitor option `fifo`
//!
//! Fix: The option for arrival order is `fair`.

use monitor_dsl::monitor;
use std::thread;

#[monitor(hoare, fifo)]
#[derive(Default)]
struct Numbers {
    last: u32,
}

#[monitor]
impl Numbers {
    pub fn next(&mut self) -> u32 {
        self.last += 1;
        self.last
    }
}

fn main() {
    let numbers = Numbers::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| numbers.next());
        assert_eq!(numbers.next() + other.join().unwrap(), 3);
    });
}
