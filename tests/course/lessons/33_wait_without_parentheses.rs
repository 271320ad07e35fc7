//! Lesson 33: Pascal's `c.wait;`
//!
//! In Rust, `opened.wait` without parentheses is no call.
//!
//! The schedule that would break it:
//! 1. A finds the latch closed. It does not wait, so it spins inside the monitor.
//! 2. B cannot enter to open the latch.
//! 3. A spins for ever.
//!
//! Expected error: `wait` needs parentheses
//!
//! Fix: Write `opened.wait()` or `wait(opened)`.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Latch: mesa {
        is_open: bool = false;
        condition opened;

        entry fn pass() -> bool {
            while !is_open { opened.wait; }
            is_open
        }

        entry fn open() { is_open = true; opened.broadcast(); }
    }
}

fn main() {
    let latch = Latch::new();
    thread::scope(|scope| {
        scope.spawn(|| assert!(latch.pass()));
        latch.open();
    });
}
