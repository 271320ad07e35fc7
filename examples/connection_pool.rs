//! A connection pool with timeouts, priorities and shutdown.
//!
//! Requests stand in a sorted queue, and each waits until it is first and a connection is idle.
//! Guards need no signals, so none can be forgotten when a request times out or the pool closes.

mod support;

use monitor_dsl::monitor;
use std::collections::BTreeSet;
use std::time::Duration;
use support::{Log, Resource, thread};

#[derive(Debug, PartialEq)]
enum Refusal {
    TimedOut,
    Closed,
}

#[monitor(invariant = self.idle.len() <= self.size)]
struct Pool<C> {
    idle: Vec<C>,
    size: usize,
    /// Priority, lowest first, and then arrival.
    queue: BTreeSet<(u8, u64)>,
    arrivals: u64,
    closed: bool,
}

#[monitor]
impl<C> Pool<C> {
    pub fn new(idle: Vec<C>) -> Self {
        let (size, queue) = (idle.len(), BTreeSet::new());
        Self {
            idle,
            size,
            queue,
            arrivals: 0,
            closed: false,
        }
    }

    pub fn check_out(&mut self, priority: u8, patience: Duration) -> Result<C, Refusal> {
        self.arrivals += 1;
        let me = (priority, self.arrivals);
        self.queue.insert(me);
        let in_time = wait_until!(self.closed || self.can_serve(me), timeout = patience);
        self.queue.remove(&me);
        match (in_time, self.closed) {
            (false, _) => Err(Refusal::TimedOut),
            (true, true) => Err(Refusal::Closed),
            (true, false) => Ok(self.idle.pop().expect("the guard saw one")),
        }
    }

    pub fn check_in(&mut self, connection: C) {
        self.idle.push(connection);
    }

    /// Refuses waiting and future requests, and returns the connections once all are back.
    pub fn shut_down(&mut self) -> Vec<C> {
        self.closed = true;
        wait_until!(self.idle.len() == self.size);
        self.size = 0;
        std::mem::take(&mut self.idle)
    }

    fn can_serve(&self, request: (u8, u64)) -> bool {
        !self.idle.is_empty() && self.queue.first() == Some(&request)
    }

    /// Only for the demonstration.
    #[when(self.queue.len() == length)]
    pub fn await_queue(&self, length: usize) {}
}

/// A connection on loan. It goes back when dropped, also if its user panics.
struct Lease<'a, C>(&'a Pool<C>, Option<C>);

impl<C> Pool<C> {
    fn get(&self, priority: u8, patience: Duration) -> Result<Lease<'_, C>, Refusal> {
        Ok(Lease(self, Some(self.check_out(priority, patience)?)))
    }
}

impl<C> std::ops::Deref for Lease<'_, C> {
    type Target = C;

    fn deref(&self) -> &C {
        self.1.as_ref().expect("it is here until the drop")
    }
}

impl<C> Drop for Lease<'_, C> {
    fn drop(&mut self) {
        self.0.check_in(self.1.take().expect("dropped once"));
    }
}

const FOREVER: Duration = Duration::MAX;
const BRIEFLY: Duration = Duration::from_millis(5);

fn timeouts_and_priorities() {
    let (pool, served) = (&Pool::new(vec!["db"]), &Log::new());
    let held = pool.get(0, FOREVER).unwrap();
    assert_eq!(pool.get(0, BRIEFLY).err(), Some(Refusal::TimedOut));
    thread::scope(|scope| {
        for priority in [9, 1, 5] {
            scope.spawn(move || {
                let _lease = pool.get(priority, FOREVER).unwrap();
                served.push(priority);
            });
        }
        pool.await_queue(3);
        drop(held);
    });
    assert_eq!(served.events(), [1, 5, 9]);
}

fn shutdown() {
    let pool = Pool::new(vec!["db"]);
    let held = pool.get(0, FOREVER).unwrap();
    thread::scope(|scope| {
        let waiter = scope.spawn(|| pool.get(0, FOREVER).err());
        pool.await_queue(1);
        let closer = scope.spawn(|| pool.shut_down());
        assert_eq!(waiter.join().unwrap(), Some(Refusal::Closed));
        drop(held);
        assert_eq!(closer.join().unwrap(), ["db"]);
    });
}

fn all_at_once() {
    let pool = Pool::new(vec![Resource::default()]);
    thread::scope(|scope| {
        scope.spawn(|| pool.get(1, BRIEFLY).map(|lease| lease.use_alone()));
        scope.spawn(|| pool.get(2, FOREVER).map(|lease| lease.use_alone()));
        scope.spawn(|| assert_eq!(pool.shut_down().len(), 1));
    });
}

pub(crate) fn main() {
    support::prove(timeouts_and_priorities);
    println!("A request timed out on an empty pool; the others were served by priority.");
    support::prove(shutdown);
    println!("Shutdown turned a waiter away, and waited for the connection on loan.");
    support::prove(all_at_once);
    println!("With a timeout, a return and a shutdown racing, no connection was lost.");
}
