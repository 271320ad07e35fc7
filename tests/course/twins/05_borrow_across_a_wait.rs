//! Lesson 5, corrected.
//!
//! Look at the state after the wait.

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
        if !self.is_online {
            self.online.wait();
        }
        let job = &self.jobs[0];
        job.to_uppercase()
    }
}

pub fn main() {
    let spooler = Spooler::default();
    spooler.submit("thesis");
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(spooler.print_first(), "THESIS"));
        spooler.submit("slides");
        spooler.start();
    });
}
