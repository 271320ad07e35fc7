//! Lesson 31, corrected.
//!
//! The option for arrival order is `fair`.

use monitor_dsl::monitor;
use std::thread;

#[monitor(hoare, fair)]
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

pub fn main() {
    let numbers = Numbers::default();
    thread::scope(|scope| {
        let other = scope.spawn(|| numbers.next());
        assert_eq!(numbers.next() + other.join().unwrap(), 3);
    });
}
