//! Lesson 8: a reference held across a call that waits
//!
//! The wait need not be in sight. A call of a procedure that waits lets others in as well.
//!
//! The schedule that would break it:
//! 1. A picks the slot at `next`, and waits in `await_open`.
//! 2. B opens the log, appends to that slot and advances `next`.
//! 3. A resumes and overwrites B's entry.
//!
//! Expected error: `slot` borrows the monitor's state across `await_open`
//!
//! Fix: Wait first, then pick the slot.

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
        let slot = &mut self.slots[self.next];
        self.await_open();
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

fn main() {
    let log = Log::default();
    thread::scope(|scope| {
        scope.spawn(|| log.append(1));
        log.open();
        log.append(2);
    });
    assert_eq!(log.total(), 3);
}
