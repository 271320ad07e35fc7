//! Lesson 38: a reference held across `outside!`
//!
//! `outside!` lets other threads in, as a wait does.
//!
//! The schedule that would break it:
//! 1. A takes a reference to the first job, and steps outside to render it.
//! 2. B submits a job, so the vector grows and moves.
//! 3. A reads the freed memory.
//!
//! Expected error: `job` borrows the monitor's state across `outside`
//!
//! Fix: Take the value out of the state, or clone it, before the step.

use monitor_dsl::monitor;
use std::thread;

#[monitor]
#[derive(Default)]
struct Spooler {
    jobs: Vec<String>,
}

#[monitor]
impl Spooler {
    pub fn submit(&mut self, job: &str) {
        self.jobs.push(job.to_owned());
    }

    pub fn preview(&mut self) -> String {
        let job = &self.jobs[0];
        outside!(render(job))
    }
}

fn render(job: &str) -> String {
    job.to_uppercase()
}

fn main() {
    let spooler = Spooler::default();
    spooler.submit("thesis");
    thread::scope(|scope| {
        scope.spawn(|| spooler.submit("slides"));
        assert_eq!(spooler.preview(), "THESIS");
    });
}
