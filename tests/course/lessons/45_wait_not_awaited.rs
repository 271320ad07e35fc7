//! Lesson 45: a wait that is not awaited
//!
//! Without `.await`, a wait blocks the thread, which other tasks share.
//!
//! The schedule that would break it:
//! 1. Task A finds no letter, and blocks its thread in the wait.
//! 2. Task B, which would post one, needs that thread to run.
//!
//! Expected error: an async procedure must await its `wait`
//!
//! Fix: Add `.await`, so that only the task is suspended.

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
        while self.letter.is_none() {
            self.filled.wait();
        }
        self.letter.take()
    }
}

fn main() {
    let mailbox = Mailbox::default();
    let both = zip(mailbox.collect(), async { mailbox.post('a') });
    assert_eq!(block_on(both).0, Some('a'));
}
