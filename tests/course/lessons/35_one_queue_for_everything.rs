//! Lesson 35: Java's `notify()`
//!
//! A Java object has one queue for all reasons to wait, so `notify()` may wake the wrong kind of
//! thread.
//!
//! The schedule that would break it:
//! 1. Consumers A and B wait. Producer C fills the slot and wakes A.
//! 2. Producer D enters first, finds the slot full and waits, behind B.
//! 3. A empties the slot, and its `notify()` wakes B instead of D.
//! 4. B finds the slot empty and waits again. B and D now wait for each other.
//!
//! Expected error: `notify()` names no condition
//!
//! Fix: Give each reason to wait its own condition, and name it.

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
            notify();
            value.take()
        }
    }
}

fn main() {
    let slot = Slot::new();
    thread::scope(|scope| {
        scope.spawn(|| slot.put(7));
        scope.spawn(|| slot.put(7));
        scope.spawn(|| assert_eq!(slot.take(), Some(7)));
        assert_eq!(slot.take(), Some(7));
    });
}
