//! Lesson 19, corrected.
//!
//! Take `&mut self`.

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

    pub fn ring(&mut self) -> u32 {
        self.bell.signal();
        self.served
    }
}

pub fn main() {
    let desk = Desk::default();
    thread::scope(|scope| {
        scope.spawn(|| desk.queue_up());
        while desk.ring() == 0 {
            thread::yield_now();
        }
    });
    assert_eq!(desk.ring(), 1);
}
