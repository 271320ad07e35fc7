//! Lesson 19: a Hoare signal in a `&self` procedure
//!
//! The signaller changes nothing itself, but the waiter runs in the middle of its call.
//!
//! The schedule that would break it:
//! 1. A waits for the bell.
//! 2. B, in a procedure that promises no change, signals.
//! 3. A runs at once and counts itself served.
//! 4. B resumes in a state that has changed.
//!
//! Expected error: a `&self` procedure cannot use `signal`
//!
//! Fix: Take `&mut self`.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Desk {
    served: u32,
    bell: Condition,
}

#[monitor]
impl Desk {
    pub fn queue_up(&mut self) {
        self.bell.wait();
        self.served += 1;
    }

    pub fn ring(&self) -> u32 {
        self.bell.signal();
        self.served
    }
}

fn main() {
    let desk = Desk::default();
    thread::scope(|scope| {
        scope.spawn(|| desk.queue_up());
        while desk.ring() == 0 {
            thread::yield_now();
        }
    });
    assert_eq!(desk.ring(), 1);
}
