//! Lesson 47: a Hoare wait in a task
//!
//! A Hoare signal hands the monitor to the waiter, but a task runs only when it is polled.
//!
//! The schedule that would break it:
//! 1. Task A finds no letter, and waits.
//! 2. Task B, on the same thread, posts one, hands the monitor to A, and blocks until A leaves.
//! 3. A needs that thread to run, so it has the monitor for ever.
//!
//! Expected error: under `hoare`, a task cannot use `wait` on a condition
//!
//! Fix: Wait for a guard, which a task tests again once it is inside.

use monitor_dsl::{Condition, monitor};
use smol::future::{block_on, zip};

#[monitor(hoare)]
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
        if self.letter.is_none() {
            self.filled.wait().await;
        }
        self.letter.take()
    }
}

fn main() {
    let mailbox = Mailbox::default();
    let both = zip(mailbox.collect(), async { mailbox.post('a') });
    assert_eq!(block_on(both).0, Some('a'));
}
