//! Lesson 47, corrected.
//!
//! Wait for a guard, which a task tests again once it is inside.

use monitor_dsl::monitor;
use smol::future::{block_on, zip};

#[monitor(hoare)]
#[derive(Default)]
struct Mailbox {
    letter: Option<char>,
}

#[monitor]
impl Mailbox {
    pub fn post(&mut self, letter: char) {
        self.letter = Some(letter);
    }

    #[when(self.letter.is_some())]
    pub async fn collect(&mut self) -> Option<char> {
        self.letter.take()
    }
}

pub fn main() {
    let mailbox = Mailbox::default();
    let both = zip(mailbox.collect(), async { mailbox.post('a') });
    assert_eq!(block_on(both).0, Some('a'));
}
