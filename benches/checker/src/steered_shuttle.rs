//! The best case for shuttle as the checker's engine: a scheduler that branches only at a
//! monitor's entry, on a model that has no queues to run and records nothing.

use crate::{Tally, table::Table};
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::sync::mpsc::channel;
use shuttle::thread;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Runs each task until it yields, and then searches depth first among those that have.
#[derive(Default)]
struct AtEntries {
    yielded: Vec<TaskId>,
    /// The branch taken at each choice, and how many there are.
    path: Vec<(usize, usize)>,
    depth: usize,
}

impl Scheduler for AtEntries {
    fn new_execution(&mut self) -> Option<Schedule> {
        if std::mem::take(&mut self.depth) > 0 {
            while self.path.pop_if(|(taken, of)| *taken + 1 == *of).is_some() {}
            self.path.last_mut()?.0 += 1;
        }
        Some(Schedule::new(0))
    }

    fn next_task(&mut self, ready: &[&Task], last: Option<TaskId>, yields: bool) -> Option<TaskId> {
        self.yielded.extend(last.filter(|_| yields));
        if let Some(task) = ready.iter().find(|task| !self.yielded.contains(&task.id())) {
            return Some(task.id());
        }
        if self.depth == self.path.len() {
            self.path.push((0, self.yielded.len()));
        }
        self.depth += 1;
        Some(self.yielded.remove(self.path[self.depth - 1].0))
    }

    fn next_u64(&mut self) -> u64 {
        unreachable!("the scenario draws no random numbers")
    }
}

fn dine(seats: usize) {
    let (signals, waits): (Vec<_>, Vec<_>) = (0..seats).map(|_| channel()).unzip();
    let dining = Arc::new((Mutex::new(Table::new(seats)), signals));
    let spawn = |(seat, served): (usize, shuttle::sync::mpsc::Receiver<()>)| {
        let dining = Arc::clone(&dining);
        thread::spawn(move || {
            let table = || dining.0.lock().unwrap();
            thread::yield_now();
            table().get_hungry(seat);
            if !table().serve(seat) {
                served.recv().unwrap();
            }
            thread::yield_now();
            table().finish(seat);
            let neighbours = table().neighbours(seat);
            for neighbour in neighbours {
                if table().serve(neighbour) {
                    dining.1[neighbour].send(()).unwrap();
                }
            }
        })
    };
    let threads: Vec<_> = waits.into_iter().enumerate().map(spawn).collect();
    threads
        .into_iter()
        .for_each(|thread| thread.join().unwrap());
}

pub fn search(seats: usize, limit: Duration) -> Tally {
    let mut config = shuttle::Config::new();
    config.max_time = Some(limit);
    let started = Instant::now();
    let schedules = shuttle::Runner::new(AtEntries::default(), config).run(move || dine(seats));
    (schedules as u64, started.elapsed() < limit)
}
