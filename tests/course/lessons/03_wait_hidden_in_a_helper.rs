//! Lesson 3: a Mesa wait hidden in a helper
//!
//! Moving a wait into an internal procedure does not make it safe.
//!
//! The schedule that would break it:
//! 1. A finds the room occupied, and waits inside `queue_up`.
//! 2. B leaves the room and signals.
//! 3. C enters before A and takes the room.
//! 4. A returns from `queue_up` and takes the room too.
//!
//! Expected error: under `mesa`, a wait must be inside a loop
//!
//! Fix: Put the loop around the call, or inside the helper.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(mesa)]
#[derive(Default)]
struct Room {
    occupants: u32,
    vacant: Condition,
}

#[monitor]
impl Room {
    pub fn enter(&mut self) {
        if self.occupants > 0 {
            self.queue_up();
        }
        self.occupants += 1;
    }

    pub fn leave(&mut self) {
        assert_eq!(self.occupants, 1);
        self.occupants = 0;
        self.vacant.signal();
    }

    fn queue_up(&mut self) {
        self.vacant.wait();
    }
}

fn main() {
    let room = Room::default();
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                room.enter();
                room.leave();
            });
        }
    });
}
