//! Lesson 36, corrected.
//!
//! Update the state, and then signal.
#![deny(deprecated)]

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Inbox {
    letters: Vec<char>,
    arrived: Condition,
}

#[monitor]
impl Inbox {
    pub fn post(&mut self, letter: char) {
        self.letters.push(letter);
        self.arrived.signal();
    }

    pub fn collect(&mut self) -> char {
        while self.letters.is_empty() {
            self.arrived.wait();
        }
        self.letters.remove(0)
    }
}

pub fn main() {
    let inbox = Inbox::default();
    thread::scope(|scope| {
        scope.spawn(|| inbox.post('a'));
        assert_eq!(inbox.collect(), 'a');
    });
}
