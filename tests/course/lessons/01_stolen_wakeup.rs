//! Lesson 1: `if` around a Mesa wait
//!
//! A Mesa signal only lets the waiter compete for the monitor again.
//!
//! The schedule that would break it:
//! 1. A finds the stack empty and waits.
//! 2. B pushes an item, signals and leaves.
//! 3. C enters before A and pops that item.
//! 4. A resumes after its `if` and pops from an empty stack.
//!
//! Expected error: under `mesa`, a wait must be inside a loop
//!
//! Fix: Test again after every wait: `while`, not `if`.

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
        if self.items.is_empty() {
            self.not_empty.wait();
        }
        self.items.pop().expect("not empty")
    }
}

fn main() {
    let stack = Stack::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(stack.pop(), 7));
        scope.spawn(|| assert_eq!(stack.pop(), 7));
        stack.push(7);
        stack.push(7);
    });
}
