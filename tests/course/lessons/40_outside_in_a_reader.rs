//! Lesson 40: `outside!` in a `&self` procedure
//!
//! `&self` promises a procedure's callers that the state stays as it is. A step outside lets others
//! change it.
//!
//! The schedule that would break it:
//! 1. A, in another procedure, takes a reference to a job and calls `preview`.
//! 2. B enters while A is outside, and submits a job, so the vector moves.
//! 3. A comes back and reads the freed memory.
//!
//! Expected error: a `&self` procedure cannot use `outside`
//!
//! Fix: Take `&mut self`. Callers still need only a shared reference.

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

    pub fn preview(&self) -> String {
        let job = self.jobs[0].clone();
        outside!(render(&job))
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
