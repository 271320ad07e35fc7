//! Lesson 6: a reference held across a Hoare signal
//!
//! A Hoare signal is a wait too: the signaller stands aside while the waiter runs.
//!
//! The schedule that would break it:
//! 1. A waits for a letter.
//! 2. B stores one, takes a reference to it and signals.
//! 3. A runs at once, removes the letter and drops it.
//! 4. B resumes and measures a letter that is gone.
//!
//! Expected error: `stored` borrows the monitor's state across `signal`
//!
//! Fix: Copy what you need before the signal.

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
        let stored = &self.letters[self.letters.len() - 1];
        self.arrived.signal();
        stored.len()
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
        assert_eq!(mailbox.send("hello"), 5);
    });
}
