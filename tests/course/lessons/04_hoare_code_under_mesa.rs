//! Lesson 4: a Hoare monitor ported to Mesa
//!
//! Code from a book that assumes Hoare's signal is wrong under any other.
//!
//! The schedule that would break it:
//! 1. A finds the resource busy and waits.
//! 2. B releases it and signals, but A does not run at once.
//! 3. C acquires it.
//! 4. A resumes and acquires it too.
//!
//! Expected error: under `mesa`, a wait must be inside a loop
//!
//! Fix: Declare the discipline that the book assumes. A `while` would also do.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Resource: mesa {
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

fn main() {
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
