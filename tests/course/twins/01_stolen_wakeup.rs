//! Lesson 1, corrected.
//!
//! Test again after every wait: `while`, not `if`.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(mesa)]
#[derive(Default)]
struct Stack {
    items: Vec<u32>,
    not_empty: Condition,
}

#[monitor]
impl Stack {
    pub fn push(&mut self, item: u32) {
        self.items.push(item);
        self.not_empty.signal();
    }

    pub fn pop(&mut self) -> u32 {
        while self.items.is_empty() {
            self.not_empty.wait();
        }
        self.items.pop().expect("not empty")
    }
}

pub fn main() {
    let stack = Stack::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(stack.pop(), 7));
        scope.spawn(|| assert_eq!(stack.pop(), 7));
        stack.push(7);
        stack.push(7);
    });
}
