//! Lesson 35, corrected.
//!
//! Give each reason to wait its own condition, and name it.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Slot: mesa {
        value: Option<u32> = None;
        condition filled, emptied;

        entry fn put(item: u32) {
            while value.is_some() { emptied.wait(); }
            value = Some(item);
            filled.signal();
        }

        entry fn take() -> Option<u32> {
            while value.is_none() { filled.wait(); }
            emptied.signal();
            value.take()
        }
    }
}

pub fn main() {
    let slot = Slot::new();
    thread::scope(|scope| {
        scope.spawn(|| slot.put(7));
        scope.spawn(|| slot.put(7));
        scope.spawn(|| assert_eq!(slot.take(), Some(7)));
        assert_eq!(slot.take(), Some(7));
    });
}
