//! Lesson 3, corrected.
//!
//! Put the loop around the call, or inside the helper.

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
        while self.occupants > 0 {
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

pub fn main() {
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
