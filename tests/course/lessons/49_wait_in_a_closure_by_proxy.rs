//! Lesson 49: a wait in a closure, by proxy
//!
//! With `proxy`, a wait suspends the procedure for another thread to finish. The code that calls a
//! closure cannot be suspended.
//!
//! The schedule that would break it:
//! 1. A waits in the closure, with `map` and `collect` half done on its own stack.
//! 2. B signals, and is to run the rest of A's procedure.
//! 3. That means returning into `collect`, which only A's thread can do.
//!
//! Expected error: with `proxy`, a closure cannot use `wait`
//!
//! Fix: Write the loop in the procedure itself.

use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use std::thread;

#[monitor(hoare, proxy)]
#[derive(Default)]
struct Belt {
    parts: VecDeque<u32>,
    filled: Condition,
}

#[monitor]
impl Belt {
    pub fn put(&mut self, part: u32) {
        self.parts.push_back(part);
        self.filled.signal();
    }

    pub fn take(&mut self, count: usize) -> Vec<u32> {
        let next = |_| {
            if self.parts.is_empty() {
                self.filled.wait();
            }
            self.parts.pop_front().unwrap()
        };
        (0..count).map(next).collect()
    }
}

fn main() {
    let belt = Belt::default();
    thread::scope(|scope| {
        scope.spawn(|| (1..=3).for_each(|part| belt.put(part)));
        assert_eq!(belt.take(3), [1, 2, 3]);
    });
}
