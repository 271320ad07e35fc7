//! Lesson 24, corrected.
//!
//! Make the condition true, then signal.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Mailbox {
    letters: Vec<String>,
    arrived: Condition,
}

#[monitor]
impl Mailbox {
    pub fn send(&mut self, letter: &str) {
        self.letters.push(letter.to_owned());
        self.arrived.signal();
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
        mailbox.send("hello");
    });
}
