//! loom models of the blocking primitives. A timed wait may time out at any point of a schedule.

use super::{BinarySemaphore, EventCount, Mutex, RwLock, RwPolicy};
use super::{Semaphore, SemaphoreSet, Sequencer};
use loom::cell::Cell;
use loom::thread::{self, JoinHandle};
use std::rc::Rc;
use std::time::Duration;

const SOME_TIME: Duration = Duration::from_secs(1);

pub(super) fn model(scenario: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(3);
    builder.check(scenario);
}

/// loom's threads share one real thread, so an `Rc` will do, and adds no ordering that could hide
/// a missing one.
pub(super) fn spawn<S: 'static, R: 'static>(
    shared: &Rc<S>,
    body: impl FnOnce(&S) -> R + 'static,
) -> JoinHandle<R> {
    let shared = Rc::clone(shared);
    thread::spawn(move || body(&shared))
}

/// loom fails the model if two of these are not ordered.
pub(super) fn increment(cell: &Cell<u32>) {
    cell.set(cell.get() + 1);
}

/// Runs `body` on `threads` threads, this one included.
pub(super) fn run_on<S: 'static>(threads: usize, shared: &Rc<S>, body: fn(&S)) {
    let others: Vec<_> = (1..threads).map(|_| spawn(shared, body)).collect();
    body(shared);
    for other in others {
        other.join().unwrap();
    }
}

#[test]
fn a_semaphore_of_one_excludes() {
    model(|| {
        let shared = Rc::new((Semaphore::new(1), Cell::new(0)));
        run_on(3, &shared, |(semaphore, cell)| {
            let _permit = semaphore.acquire();
            increment(cell);
        });
        assert_eq!((shared.0.value(), shared.1.get()), (1, 3));
    });
}

#[test]
fn a_signal_that_races_a_timeout_is_not_lost() {
    model(|| {
        let semaphore = Rc::new(Semaphore::new(0));
        let timed = spawn(&semaphore, |semaphore| {
            if semaphore.wait_timeout(SOME_TIME) {
                semaphore.signal();
            }
        });
        let patient = spawn(&semaphore, Semaphore::wait);
        semaphore.signal();
        timed.join().unwrap();
        patient.join().unwrap();
        assert_eq!((semaphore.value(), semaphore.waiters()), (0, 0));
    });
}

#[test]
fn a_greedy_head_that_times_out_lets_the_next_one_go() {
    model(|| {
        let semaphore = Rc::new(Semaphore::new(1));
        let modest = spawn(&semaphore, Semaphore::wait);
        assert!(!semaphore.wait_many_timeout(2, SOME_TIME));
        modest.join().unwrap();
    });
}

#[test]
fn a_binary_signal_says_whether_it_added_a_permit() {
    model(|| {
        let semaphore = Rc::new(BinarySemaphore::new(true));
        let signaller = spawn(&semaphore, BinarySemaphore::signal);
        semaphore.wait();
        let added = signaller.join().unwrap();
        assert_eq!(semaphore.try_wait(), added);
    });
}

#[test]
fn a_set_gives_all_or_nothing_under_a_timeout() {
    model(|| {
        let set = Rc::new(SemaphoreSet::new([0, 1]));
        let timed = spawn(&set, |set| {
            if set.sp_timeout(&[(0, 1, 1), (1, 1, 1)], SOME_TIME) {
                set.sv(&[(0, 1), (1, 1)]);
            }
        });
        let patient = spawn(&set, |set| set.sp(&[(1, 1, 1), (0, 1, 0)]));
        set.sv(&[(0, 1)]);
        timed.join().unwrap();
        patient.join().unwrap();
        assert_eq!(set.values(), [1, 0]);
    });
}

#[test]
fn tickets_are_served_in_turn() {
    model(|| {
        let shared = Rc::new((Sequencer::new(), EventCount::new(), Cell::new(0)));
        run_on(3, &shared, |(tickets, served, cell)| {
            let ticket = tickets.ticket();
            served.await_value(ticket);
            assert_eq!(u64::from(cell.get()), ticket);
            increment(cell);
            served.advance();
        });
    });
}

#[test]
fn an_advance_that_races_a_timeout_wakes_the_other_waiter() {
    model(|| {
        let count = Rc::new(EventCount::new());
        let timed = spawn(&count, |count| count.await_value_timeout(2, SOME_TIME));
        let patient = spawn(&count, |count| count.await_value(1));
        count.advance();
        assert!(!timed.join().unwrap());
        patient.join().unwrap();
    });
}

#[test]
fn a_mutex_excludes_under_a_timeout() {
    model(|| {
        let mutex = Rc::new(Mutex::new(Cell::new(0)));
        let timed = spawn(&mutex, |mutex| {
            let guard = mutex.lock_timeout(SOME_TIME);
            guard.map(|cell| increment(&cell)).is_some()
        });
        run_on(2, &mutex, |mutex| increment(&mutex.lock()));
        let expected = 2 + u32::from(timed.join().unwrap());
        assert_eq!(mutex.lock().get(), expected);
    });
}

#[test]
fn every_policy_keeps_writers_apart_from_readers() {
    use RwPolicy::{ArrivalOrder, PreferReaders, PreferWriters};
    for policy in [ArrivalOrder, PreferReaders, PreferWriters] {
        model(move || {
            let lock = Rc::new(RwLock::with_policy(Cell::new(0), policy));
            let writer = spawn(&lock, |lock| increment(&lock.write()));
            run_on(2, &lock, |lock| assert!(lock.read().get() <= 1));
            writer.join().unwrap();
        });
    }
}

#[test]
fn a_writer_that_times_out_lets_the_readers_behind_it_in() {
    model(|| {
        let lock = Rc::new(RwLock::with_policy((), RwPolicy::PreferWriters));
        let _held = lock.read();
        let reader = spawn(&lock, |lock| drop(lock.read()));
        assert!(lock.write_timeout(SOME_TIME).is_none());
        reader.join().unwrap();
    });
}
