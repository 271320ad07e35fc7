//! Lesson 14, corrected.
//!
//! Return a copy.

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

    pub fn read(&self) -> String {
        self.notice.clone()
    }
}

pub fn main() {
    let board = Board::default();
    thread::scope(|scope| {
        scope.spawn(|| board.post("exam".to_owned()));
        let notice = board.read();
        assert!(notice.is_empty() || notice == "exam");
    });
}
