//! Lesson 6, corrected.
//!
//! Copy what you need before the signal.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Mailbox {
    letters: Vec<String>,
    arrived: Condition,
}

#[monitor]
impl Mailbox {
    pub fn send(&mut self, letter: &str) -> usize {
        self.letters.push(letter.to_owned());
        let length = self.letters[self.letters.len() - 1].len();
        self.arrived.signal();
        length
    }

    pub fn receive(&mut self) -> String {
        if self.letters.is_empty() {
            self.arrived.wait();
        }
        self.letters.remove(0)
    }
}

pub fn main() {
    let mailbox = Mailbox::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(mailbox.receive(), "hello"));
        assert_eq!(mailbox.send("hello"), 5);
    });
}
