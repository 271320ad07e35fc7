//! Lesson 25, corrected.
//!
//! Keep the result in a local, which may be returned after the signal.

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
        let value = self.value;
        self.is_full = false;
        self.emptied.signal();
        value
    }
}

pub fn main() {
    let slot = Slot::default();
    slot.put(1);
    thread::scope(|scope| {
        scope.spawn(|| slot.put(2));
        assert_eq!(slot.take(), 1);
    });
    assert_eq!(slot.take(), 2);
}
