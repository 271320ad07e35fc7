//! Lesson 38, corrected.
//!
//! Take the value out of the state, or clone it, before the step.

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
        let job = self.jobs[0].clone();
        outside!(render(&job))
    }
}

fn render(job: &str) -> String {
    job.to_uppercase()
}

pub fn main() {
    let spooler = Spooler::default();
    spooler.submit("thesis");
    thread::scope(|scope| {
        scope.spawn(|| spooler.submit("slides"));
        assert_eq!(spooler.preview(), "THESIS");
    });
}
