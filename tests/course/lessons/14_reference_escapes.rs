//! Lesson 14: returning a reference into the state
//!
//! A caller keeps what a procedure returns after it has left the monitor.
//!
//! The schedule that would break it:
//! 1. A gets a reference to the notice and leaves.
//! 2. B enters and replaces the notice, which frees the old text.
//! 3. A reads the freed text.
//!
//! Expected error: an entry procedure cannot return a reference into the monitor's state
//!
//! Fix: Return a copy.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Board {
    notice: String,
}

#[monitor]
impl Board {
    pub fn post(&mut self, notice: String) {
        self.notice = notice;
    }

    pub fn read(&self) -> &str {
        &self.notice
    }
}

fn main() {
    let board = Board::default();
    thread::scope(|scope| {
        scope.spawn(|| board.post("exam".to_owned()));
        let notice = board.read();
        assert!(notice.is_empty() || notice == "exam");
    });
}
