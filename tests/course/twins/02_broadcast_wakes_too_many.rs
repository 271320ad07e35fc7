//! Lesson 2, corrected.
//!
//! Each waiter tests its own need again, in a `while`.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(mesa)]
#[derive(Default)]
struct Memory {
    free: u32,
    freed: Condition,
}

#[monitor]
impl Memory {
    pub fn allocate(&mut self, bytes: u32) {
        while self.free < bytes {
            self.freed.wait();
        }
        self.free -= bytes;
    }

    pub fn release(&mut self, bytes: u32) {
        self.free += bytes;
        self.freed.broadcast();
    }

    pub fn free(&self) -> u32 {
        self.free
    }
}

pub fn main() {
    let memory = Memory::default();
    thread::scope(|scope| {
        scope.spawn(|| memory.allocate(60));
        scope.spawn(|| memory.allocate(60));
        memory.release(100);
        memory.release(25);
    });
    assert_eq!(memory.free(), 5);
}
