//! Lesson 22: a guard that changes the state
//!
//! A guard is evaluated any number of times, by whichever thread is leaving the monitor.
//!
//! The schedule that would break it:
//! 1. A's guard draws ticket 1 while 0 is being served, so A waits.
//! 2. B serves 1 and leaves. A's guard is evaluated again, and draws ticket 2.
//! 3. Each later evaluation draws a new ticket, so A's turn never comes.
//!
//! Expected error: `draw` may change the state or wait, so code that only reads cannot call it
//!
//! Fix: Draw the ticket once, in the body, and let the guard only ask.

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

    #[when(self.draw() == self.serving)]
    pub fn await_turn(&mut self) -> u32 {
        self.serving
    }

    fn draw(&mut self) -> u32 {
        self.drawn += 1;
        self.drawn
    }
}

fn main() {
    let counter = Counter::default();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(counter.await_turn(), 1));
        counter.serve_next();
    });
}
