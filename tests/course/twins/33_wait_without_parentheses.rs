//! Lesson 33, corrected.
//!
//! Write `opened.wait()` or `wait(opened)`.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Latch: mesa {
        is_open: bool = false;
        condition opened;

        entry fn pass() -> bool {
            while !is_open { opened.wait(); }
            is_open
        }

        entry fn open() { is_open = true; opened.broadcast(); }
    }
}

pub fn main() {
    let latch = Latch::new();
    thread::scope(|scope| {
        scope.spawn(|| assert!(latch.pass()));
        latch.open();
    });
}
