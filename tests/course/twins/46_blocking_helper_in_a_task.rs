//! Lesson 46, corrected.
//!
//! Make the helper `async`, and await both its wait and its call.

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
        self.await_letter().await;
        self.letter.take()
    }

    async fn await_letter(&mut self) {
        while self.letter.is_none() {
            self.filled.wait().await;
        }
    }
}

pub fn main() {
    let mailbox = Mailbox::default();
    let both = zip(mailbox.collect(), async { mailbox.post('a') });
    assert_eq!(block_on(both).0, Some('a'));
}
