//! Lesson 8, corrected.
//!
//! Wait first, then pick the slot.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(mesa)]
#[derive(Default)]
struct Log {
    slots: [u32; 4],
    next: usize,
    is_open: bool,
    opened: Condition,
}

#[monitor]
impl Log {
    pub fn append(&mut self, entry: u32) {
        self.await_open();
        let slot = &mut self.slots[self.next];
        *slot = entry;
        self.next += 1;
    }

    pub fn open(&mut self) {
        self.is_open = true;
        self.opened.broadcast();
    }

    pub fn total(&self) -> u32 {
        self.slots.iter().sum()
    }

    fn await_open(&mut self) {
        while !self.is_open {
            self.opened.wait();
        }
    }
}

pub fn main() {
    let log = Log::default();
    thread::scope(|scope| {
        scope.spawn(|| log.append(1));
        log.open();
        log.append(2);
    });
    assert_eq!(log.total(), 3);
}
