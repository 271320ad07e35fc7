//! Lesson 25: reading the result after the signal
//!
//! Even a read is too late once the monitor belongs to the waiter.
//!
//! The schedule that would break it:
//! 1. A waits to put 2 into the full slot.
//! 2. B marks the slot empty and signals.
//! 3. A stores 2.
//! 4. B returns the slot's value: 2. The 1 is lost.
//!
//! Expected error: under `signal_and_exit`, `self` cannot be used after `signal`
//!
//! Fix: Keep the result in a local, which may be returned after the signal.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Slot {
    value: u32,
    is_full: bool,
    emptied: Condition,
}

#[monitor]
impl Slot {
    pub fn put(&mut self, value: u32) {
        if self.is_full {
            self.emptied.wait();
        }
        (self.value, self.is_full) = (value, true);
    }

    pub fn take(&mut self) -> u32 {
        self.is_full = false;
        self.emptied.signal();
        self.value
    }
}

fn main() {
    let slot = Slot::default();
    slot.put(1);
    thread::scope(|scope| {
        scope.spawn(|| slot.put(2));
        assert_eq!(slot.take(), 1);
    });
    assert_eq!(slot.take(), 2);
}
