//! Lesson 44: a reference held across an awaited wait
//!
//! A task that awaits a wait leaves the monitor, as a thread does.
//!
//! The schedule that would break it:
//! 1. Task A takes a reference to the topic, and waits for the start.
//! 2. Task B replaces the topic, which frees the old one, and signals.
//! 3. A reads the freed memory.
//!
//! Expected error: `topic` borrows the monitor's state across `wait`
//!
//! Fix: Borrow after the wait.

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
        let topic = &self.topic;
        while !self.has_started {
            self.started.wait().await;
        }
        topic.to_uppercase()
    }
}

fn main() {
    let meeting = Meeting::default();
    let both = zip(meeting.attend(), async { meeting.start("budget") });
    assert_eq!(block_on(both).0, "BUDGET");
}
