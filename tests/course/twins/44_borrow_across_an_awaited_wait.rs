//! Lesson 44, corrected.
//!
//! Borrow after the wait.

use monitor_dsl::{Condition, monitor};
use smol::future::{block_on, zip};

#[monitor(mesa)]
#[derive(Default)]
struct Meeting {
    topic: String,
    has_started: bool,
    started: Condition,
}

#[monitor]
impl Meeting {
    pub fn start(&mut self, topic: &str) {
        topic.clone_into(&mut self.topic);
        self.has_started = true;
        self.started.broadcast();
    }

    pub async fn attend(&mut self) -> String {
        while !self.has_started {
            self.started.wait().await;
        }
        self.topic.to_uppercase()
    }
}

pub fn main() {
    let meeting = Meeting::default();
    let both = zip(meeting.attend(), async { meeting.start("budget") });
    assert_eq!(block_on(both).0, "BUDGET");
}
