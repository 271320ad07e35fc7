//! Lesson 46: a blocking wait in an async procedure
//!
//! A plain procedure that waits blocks its thread, whoever calls it.
//!
//! The schedule that would break it:
//! 1. Task A calls the helper, finds no letter, and blocks its thread.
//! 2. Task B, which would post one, needs that thread to run.
//!
//! Expected error: an async procedure cannot call `await_letter`, which may block in a wait
//!
//! Fix: Make the helper `async`, and await both its wait and its call.

use monitor_dsl::{Condition, monitor};
use smol::future::{block_on, zip};

#[monitor(mesa)]
#[derive(Default)]
struct Mailbox {
    letter: Option<char>,
    filled: Condition,
}

#[monitor]
impl Mailbox {
    pub fn post(&mut self, letter: char) {
        self.letter = Some(letter);
        self.filled.signal();
    }

    pub async fn collect(&mut self) -> Option<char> {
        self.await_letter();
        self.letter.take()
    }

    fn await_letter(&mut self) {
        while self.letter.is_none() {
            self.filled.wait();
        }
    }
}

fn main() {
    let mailbox = Mailbox::default();
    let both = zip(mailbox.collect(), async { mailbox.post('a') });
    assert_eq!(block_on(both).0, Some('a'));
}
