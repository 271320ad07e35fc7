//! Lesson 5: a reference held across a wait
//!
//! A wait lets other threads in, and a reference into the state does not survive what they do.
//!
//! The schedule that would break it:
//! 1. A takes a reference to the first job, and waits for the printer.
//! 2. B submits a job, so the vector grows and moves.
//! 3. B starts the printer and signals.
//! 4. A reads the freed memory.
//!
//! Expected error: `job` borrows the monitor's state across `wait`
//!
//! Fix: Look at the state after the wait.

use monitor_dsl::{Condition, monitor};
use std::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Spooler {
    jobs: Vec<String>,
    is_online: bool,
    online: Condition,
}

#[monitor]
impl Spooler {
    pub fn submit(&mut self, job: &str) {
        self.jobs.push(job.to_owned());
    }

    pub fn start(&mut self) {
        self.is_online = true;
        self.online.signal();
    }

    pub fn print_first(&mut self) -> String {
        let job = &self.jobs[0];
        if !self.is_online {
            self.online.wait();
        }
        job.to_uppercase()
    }
}

fn main() {
    let spooler = Spooler::default();
    spooler.submit("thesis");
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(spooler.print_first(), "THESIS"));
        spooler.submit("slides");
        spooler.start();
    });
}
