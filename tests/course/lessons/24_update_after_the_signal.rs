//! Lesson 24: signalling before the update
//!
//! Under signal-and-exit the waiter runs next, and relies on the state as it was at the signal.
//!
//! The schedule that would break it:
//! 1. A waits for a letter.
//! 2. B signals, which hands the monitor to A.
//! 3. A takes a letter from the empty box.
//! 4. B stores its letter, outside the monitor.
//!
//! Expected error: under `signal_and_exit`, `self` cannot be used after `signal`
//!
//! Fix: Make the condition true, then signal.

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
        self.arrived.signal();
        self.letters.push(letter.to_owned());
    }

    pub fn receive(&mut self) -> String {
        if self.letters.is_empty() {
            self.arrived.wait();
        }
        self.letters.remove(0)
    }
}

fn main() {
    let mailbox = Mailbox::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(mailbox.receive(), "hello"));
        mailbox.send("hello");
    });
}
