//! A thread pool with a bounded queue, whose workers run their jobs outside the monitor.
//!
//! A worker's whole life is one procedure. `docs/porting.md` has the same pool with a `Mutex` and
//! three `Condvar`s.

mod support;

use monitor_dsl::monitor;
use monitor_dsl::sync::Semaphore;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use support::thread;

type Job = Box<dyn FnOnce() + Send>;

const CAPACITY: usize = 2;

#[monitor]
#[derive(Default)]
struct Pool {
    jobs: VecDeque<Job>,
    running: usize,
    panicked: usize,
    closed: bool,
}

#[monitor]
impl Pool {
    /// Waits for room. Gives the job back if the pool is closed.
    #[when(self.closed || self.jobs.len() < CAPACITY)]
    pub fn submit(&mut self, job: Job) -> Result<(), Job> {
        if self.closed {
            return Err(job);
        }
        self.jobs.push_back(job);
        Ok(())
    }

    /// Runs jobs until the pool is closed and has none left.
    pub fn work(&mut self) {
        loop {
            wait_until!(self.closed || !self.jobs.is_empty());
            let Some(job) = self.jobs.pop_front() else {
                return;
            };
            self.running += 1;
            let failed = outside!(catch_unwind(AssertUnwindSafe(job)).is_err());
            self.running -= 1;
            self.panicked += usize::from(failed);
        }
    }

    /// Waits until all jobs are done, and returns how many have panicked.
    #[when(self.jobs.is_empty() && self.running == 0)]
    pub fn drain(&self) -> usize {
        self.panicked
    }

    pub fn close(&mut self) {
        self.closed = true;
    }
}

fn with_workers(workers: usize, client: impl FnOnce(&Arc<Pool>)) {
    let pool = Arc::new(Pool::default());
    thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| pool.work());
        }
        client(&pool);
        pool.close();
    });
}

fn submit(pool: &Pool, job: impl FnOnce() + Send + 'static) {
    assert!(pool.submit(Box::new(job)).is_ok(), "the pool is open");
}

/// The first job waits for the second, which needs both to be outside at once.
fn jobs_overlap() {
    with_workers(2, |pool| {
        let baton = Arc::new(Semaphore::new(0));
        let awaited = Arc::clone(&baton);
        submit(pool, move || awaited.wait());
        submit(pool, move || baton.signal());
        assert_eq!(pool.drain(), 0);
    });
}

fn a_job_submits_one_that_panics() {
    with_workers(1, |pool| {
        let same = Arc::clone(pool);
        submit(pool, move || submit(&same, || resume_unwind(Box::new(()))));
        assert_eq!(pool.drain(), 1);
    });
}

fn closing_finishes_the_queue() {
    let done = Arc::new(support::Log::new());
    with_workers(1, |pool| {
        for number in 0..=CAPACITY {
            let done = Arc::clone(&done);
            submit(pool, move || done.push(number));
        }
        pool.close();
        assert!(pool.submit(Box::new(|| ())).is_err());
    });
    assert_eq!(done.events(), [0, 1, 2]);
}

pub(crate) fn main() {
    support::run(jobs_overlap);
    println!("Two jobs ran at the same time.");
    support::prove(a_job_submits_one_that_panics);
    println!("A job submitted another, whose panic was counted and poisoned nothing.");
    support::prove(closing_finishes_the_queue);
    println!("A closed pool refused a new job, and finished the queued ones in order.");
}
