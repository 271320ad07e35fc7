//! Lesson 4, corrected.
//!
//! Declare the discipline that the book assumes. A `while` would also do.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Resource: hoare {
        busy: bool = false;
        condition nonbusy;

        entry fn acquire() {
            if busy { nonbusy.wait(); }
            assert!(!busy);
            busy = true;
        }

        entry fn release() { busy = false; nonbusy.signal(); }
    }
}

pub fn main() {
    let resource = Resource::new();
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                resource.acquire();
                resource.release();
            });
        }
    });
}
