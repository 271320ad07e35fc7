//! Lesson 34: signalling a condition that is not declared
//!
//! If a name made a condition by being used, a slip would make a second queue.
//!
//! The schedule that would break it:
//! 1. A waits on `opened`.
//! 2. B opens the latch and signals `open_now`, where nobody waits.
//! 3. A waits for ever.
//!
//! Expected error: the condition `open_now` is not declared
//!
//! Fix: Wait and signal on the same declared condition.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Latch: mesa {
        is_open: bool = false;
        condition opened;

        entry fn pass() -> bool {
            while !is_open { wait(opened); }
            is_open
        }

        entry fn open() { is_open = true; broadcast(open_now); }
    }
}

fn main() {
    let latch = Latch::new();
    thread::scope(|scope| {
        scope.spawn(|| assert!(latch.pass()));
        latch.open();
    });
}
