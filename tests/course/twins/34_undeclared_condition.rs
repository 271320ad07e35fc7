//! Lesson 34, corrected.
//!
//! Wait and signal on the same declared condition.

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

        entry fn open() { is_open = true; broadcast(opened); }
    }
}

pub fn main() {
    let latch = Latch::new();
    thread::scope(|scope| {
        scope.spawn(|| assert!(latch.pass()));
        latch.open();
    });
}
