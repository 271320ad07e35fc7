//! Lesson 32: `#[monitor]` on the `impl` alone
//!
//! The attribute on the struct is what adds the lock.
//!
//! The schedule that would break it:
//! 1. A calls `next` and reads 0. There is no lock to take.
//! 2. B calls `next` and reads 0.
//! 3. Both return 1.
//!
//! Expected error: this `impl` has `#[monitor]`, but its type is not declared as a monitor
//!
//! Fix: Put the attribute on both.

use monitor_dsl::monitor;
use std::thread;

#[derive(Default)]
struct Numbers {
    last: u32,
}

#[monitor]
impl Numbers {
    pub fn next(&mut self) -> u32 {
        self.last += 1;
        self.last
    }
}

fn main() {
    let numbers = Numbers::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| numbers.next());
        assert_eq!(numbers.next() + other.join().unwrap(), 3);
    });
}
