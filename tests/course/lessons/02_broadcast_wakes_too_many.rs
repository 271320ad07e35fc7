//! Lesson 2: `if` after a broadcast
//!
//! A broadcast wakes every waiter, whether or not there is enough for it.
//!
//! The schedule that would break it:
//! 1. A waits for 60 bytes and B waits for 60 bytes.
//! 2. C frees 100 bytes and broadcasts.
//! 3. A resumes and takes 60.
//! 4. B resumes and takes 60 of the 40 that are left.
//!
//! Expected error: under `mesa`, a wait must be inside a loop
//!
//! Fix: Each waiter tests its own need again, in a `while`.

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
        if self.free < bytes {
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

fn main() {
    let memory = Memory::default();
    thread::scope(|scope| {
        scope.spawn(|| memory.allocate(60));
        scope.spawn(|| memory.allocate(60));
        memory.release(100);
        memory.release(25);
    });
    assert_eq!(memory.free(), 5);
}
