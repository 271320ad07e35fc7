//! The classic mistakes with semaphores and locks.

use crate::support::{assert_tells, failure, logs, together};
use monitor_runtime::check::{Explorer, FailureKind, explore, thread};
use monitor_runtime::sync::{
    EventCount, Mutex, RwLock, RwPolicy, Semaphore, SemaphoreSet, Sequencer,
};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

fn dine(seats: usize, eat: impl Fn(usize, usize) + Sync) {
    thread::scope(|scope| {
        for seat in 0..seats {
            let eat = &eat;
            scope.spawn(move || eat(seat, (seat + 1) % seats));
        }
    });
}

fn dine_with_semaphores(seats: usize, order: fn(usize, usize) -> (usize, usize)) {
    let forks: Vec<_> = (0..seats).map(|_| Semaphore::new(1)).collect();
    dine(seats, |left, right| {
        let (first, second) = order(left, right);
        forks[first].wait();
        forks[second].wait();
        forks[second].signal();
        forks[first].signal();
    });
}

#[test]
fn five_naive_philosophers_deadlock_and_the_cures_do_not() {
    let failure = failure(|| dine_with_semaphores(5, |left, right| (left, right)));
    assert_eq!(failure.kind(), FailureKind::Deadlock);
    assert_eq!(
        failure
            .message()
            .matches("blocks in `forks[second].wait`")
            .count(),
        5
    );
    assert_eq!(failure.message().matches("held by").count(), 5);

    let ordered = explore(|| dine_with_semaphores(3, |a, b| (a.min(b), a.max(b))));
    assert!(ordered.unwrap().is_exhaustive());
    let both_at_once = explore(|| {
        let forks = SemaphoreSet::new([1; 3]);
        dine(3, |left, right| {
            forks.sp(&[(left, 1, 1), (right, 1, 1)]);
            forks.sv(&[(left, 1), (right, 1)]);
        });
    });
    assert!(both_at_once.unwrap().is_exhaustive());
}

#[test]
fn without_races_the_search_is_smaller_and_finds_the_same() {
    let reduced = Explorer::new().assume_no_races();
    let naive = reduced.explore(|| dine_with_semaphores(5, |left, right| (left, right)));
    assert_eq!(naive.unwrap_err().kind(), FailureKind::Deadlock);
    let ordered = reduced.explore(|| dine_with_semaphores(3, |a, b| (a.min(b), a.max(b))));
    let ordered = ordered.unwrap();
    assert!(
        ordered.is_exhaustive() && ordered.schedules() < 500,
        "{ordered}"
    );
}

#[test]
fn swapped_doubled_and_omitted_calls_are_found() {
    let with = |before: fn(&Semaphore), after: fn(&Semaphore)| {
        // The yield withdraws the promise.
        Explorer::new()
            .assume_no_races()
            .explore(move || {
                let (mutex, occupied) = (Semaphore::new(1), AtomicBool::new(false));
                let visit = |before: fn(&Semaphore), after: fn(&Semaphore)| {
                    before(&mutex);
                    assert!(!occupied.swap(true, SeqCst), "two inside");
                    thread::yield_now();
                    occupied.store(false, SeqCst);
                    after(&mutex);
                };
                together(&[&|| visit(before, after), &|| {
                    visit(Semaphore::wait, Semaphore::signal);
                }]);
            })
            .map_err(|failure| failure.kind())
    };
    assert!(
        with(Semaphore::wait, Semaphore::signal)
            .unwrap()
            .is_exhaustive()
    );
    assert_eq!(
        with(Semaphore::signal, Semaphore::wait).unwrap_err(),
        FailureKind::Panic
    );
    assert_eq!(
        with(Semaphore::wait, Semaphore::wait).unwrap_err(),
        FailureKind::Deadlock
    );
    assert_eq!(
        with(|_| (), Semaphore::signal).unwrap_err(),
        FailureKind::Panic
    );
    assert_eq!(
        with(Semaphore::wait, |_| ()).unwrap_err(),
        FailureKind::Deadlock
    );
}

#[test]
fn code_on_the_wrong_side_of_a_signal_or_a_wait_is_unordered() {
    let orders = |signal_late: bool, wait_early: bool| {
        logs(move |log| {
            let done = Semaphore::new(0);
            let around = |code_first, id, call: &dyn Fn()| {
                if code_first {
                    log.push(id);
                }
                call();
                if !code_first {
                    log.push(id);
                }
            };
            together(&[&|| around(signal_late, '1', &|| done.signal()), &|| {
                around(!wait_early, '2', &|| done.wait());
            }]);
        })
    };
    assert_eq!(orders(true, true), ["12"]);
    assert_eq!(orders(false, true), ["12", "21"]);
    assert_eq!(orders(true, false), ["12", "21"]);
}

#[test]
fn locks_taken_in_opposite_orders_deadlock() {
    let failure = failure(|| {
        let (s, q) = (Mutex::new(()), Mutex::new(()));
        together(&[&|| drop((s.lock(), q.lock())), &|| {
            drop((q.lock(), s.lock()));
        }]);
    });
    assert_tells(
        &failure,
        &["blocks in `q.lock` on `Mutex #", "blocks in `s.lock`"],
    );
}

#[test]
fn reading_twice_deadlocks_unless_readers_are_preferred() {
    let read_twice = |policy| {
        explore(move || {
            let lock = RwLock::with_policy((), policy);
            together(&[&|| drop((lock.read(), lock.read())), &|| drop(lock.write())]);
        })
    };
    assert!(read_twice(RwPolicy::PreferReaders).unwrap().is_exhaustive());
    assert!(read_twice(RwPolicy::PreferWriters).is_err());
    assert!(read_twice(RwPolicy::ArrivalOrder).is_err());
}

#[test]
fn tickets_are_drawn_in_any_order_and_served_in_theirs() {
    let orders = logs(|log| {
        let (tickets, served) = (Sequencer::new(), EventCount::new());
        let visit = |id| {
            let ticket = tickets.ticket();
            served.await_value(ticket);
            log.push(id);
            log.push(if ticket == 0 { '0' } else { '1' });
            served.advance();
        };
        together(&[&|| visit('a'), &|| visit('b')]);
    });
    assert_eq!(orders, ["a0b1", "b0a1"]);
}

#[test]
fn a_thread_that_spins_lets_the_holder_run() {
    let summary = explore(|| {
        let lock = monitor_runtime::sync::spin::TestAndSetLock::new(0);
        let add = || {
            let mut count = lock.lock();
            thread::yield_now();
            *count += 1;
        };
        together(&[&add, &add]);
        assert_eq!(lock.into_inner(), 2);
    });
    assert!(!summary.unwrap().is_exhaustive());
}
