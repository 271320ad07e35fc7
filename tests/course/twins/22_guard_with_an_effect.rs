//! Lesson 22, corrected.
//!
//! Draw the ticket once, in the body, and let the guard only ask.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Counter {
    drawn: u32,
    serving: u32,
}

#[monitor]
impl Counter {
    pub fn serve_next(&mut self) {
        self.serving += 1;
    }

    pub fn await_turn(&mut self) -> u32 {
        let ticket = self.draw();
        wait_until!(ticket == self.serving);
        self.serving
    }

    fn draw(&mut self) -> u32 {
        self.drawn += 1;
        self.drawn
    }
}

pub fn main() {
    let counter = Counter::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(counter.await_turn(), 1));
        counter.serve_next();
    });
}
