//! Lesson 36: a Hoare signal before the update
//!
//! A `Condvar` may be notified first, since its waiter cannot run before the unlock. A Hoare waiter
//! runs at once. This is a warning, which the first line below makes an error.
//!
//! The schedule that would break it:
//! 1. A finds no letter, and waits.
//! 2. B signals, and A runs at once.
//! 3. A still finds no letter, and waits again.
//! 4. B posts the letter and leaves. Nobody wakes A.
//!
//! Expected error: this `signal` comes before the change of `letters`
//!
//! Fix: Update the state, and then signal.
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
        self.arrived.signal();
        self.letters.push(letter);
    }

    pub fn collect(&mut self) -> char {
        while self.letters.is_empty() {
            self.arrived.wait();
        }
        self.letters.remove(0)
    }
}

fn main() {
    let inbox = Inbox::default();
    thread::scope(|scope| {
        scope.spawn(|| inbox.post('a'));
        assert_eq!(inbox.collect(), 'a');
    });
}
