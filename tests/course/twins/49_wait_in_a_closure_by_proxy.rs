//! Lesson 49, corrected.
//!
//! Write the loop in the procedure itself.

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
        let mut parts = Vec::new();
        for _ in 0..count {
            if self.parts.is_empty() {
                self.filled.wait();
            }
            parts.extend(self.parts.pop_front());
        }
        parts
    }
}

pub fn main() {
    let belt = Belt::default();
    thread::scope(|scope| {
        scope.spawn(|| (1..=3).for_each(|part| belt.put(part)));
        assert_eq!(belt.take(3), [1, 2, 3]);
    });
}
