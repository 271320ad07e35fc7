use crate::support::{assert_panics, on_threads, queue_up, short_timeout, until, watched};
use monitor_runtime::sync::{BinarySemaphore, Semaphore};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

#[test]
fn waiters_are_served_in_arrival_order() {
    watched(|| {
        let (semaphore, order) = (&Semaphore::new(0), &Mutex::new(Vec::new()));
        thread::scope(|scope| {
            for id in 0..12 {
                let body = move || {
                    let _permit = semaphore.acquire();
                    order.lock().unwrap().push(id);
                };
                queue_up(scope, || semaphore.waiters(), body);
            }
            semaphore.signal();
        });
        assert_eq!(*order.lock().unwrap(), (0..12).collect::<Vec<_>>());
    });
}

#[test]
fn nobody_passes_a_large_request() {
    watched(|| {
        let semaphore = Semaphore::new(2);
        thread::scope(|scope| {
            let large = queue_up(scope, || semaphore.waiters(), || semaphore.wait_many(3));
            assert!(!semaphore.try_wait());
            assert!(semaphore.try_wait_many(0));
            queue_up(scope, || semaphore.waiters(), || semaphore.wait());
            assert_eq!((semaphore.value(), semaphore.waiters()), (2, 2));
            semaphore.signal();
            large.join().unwrap();
            assert_eq!((semaphore.value(), semaphore.waiters()), (0, 1));
            semaphore.signal();
        });
    });
}

#[test]
fn a_head_that_times_out_lets_those_behind_it_go() {
    watched(|| {
        let semaphore = Semaphore::new(2);
        thread::scope(|scope| {
            let greedy = || assert!(!semaphore.wait_many_timeout(3, Duration::from_millis(100)));
            queue_up(scope, || semaphore.waiters(), greedy);
            scope.spawn(|| semaphore.wait());
            scope.spawn(|| semaphore.wait());
        });
        assert_eq!((semaphore.value(), semaphore.waiters()), (0, 0));
    });
}

#[test]
fn one_signal_of_many_wakes_as_many_as_it_can() {
    watched(|| {
        let semaphore = Semaphore::new(0);
        thread::scope(|scope| {
            for _ in 0..4 {
                queue_up(scope, || semaphore.waiters(), || semaphore.wait_many(2));
            }
            semaphore.signal_many(7);
            assert_eq!((semaphore.value(), semaphore.waiters()), (1, 1));
            semaphore.signal();
        });
    });
}

#[test]
fn extreme_timeouts_work() {
    watched(|| {
        let semaphore = Semaphore::new(1);
        assert!(semaphore.wait_timeout(Duration::ZERO));
        assert!(!semaphore.wait_timeout(Duration::ZERO));
        let (start, timeout) = (Instant::now(), Duration::from_millis(5));
        assert!(semaphore.acquire_timeout(timeout).is_none());
        assert!(start.elapsed() >= timeout);
        thread::scope(|scope| {
            let patient = || assert!(semaphore.wait_timeout(Duration::MAX));
            queue_up(scope, || semaphore.waiters(), patient);
            semaphore.signal();
        });
    });
}

#[test]
fn overflow_panics_and_changes_nothing() {
    const MAX: usize = Semaphore::MAX_PERMITS;
    watched(|| {
        assert_panics("overflow", || Semaphore::new(MAX + 1));
        let semaphore = Semaphore::new(MAX - 1);
        assert_panics("overflow", || semaphore.signal_many(2));
        assert_panics("overflow", || semaphore.signal_many(usize::MAX));
        assert_panics("never be met", || semaphore.wait_many(MAX + 1));
        thread::scope(|scope| {
            queue_up(scope, || semaphore.waiters(), || semaphore.wait_many(MAX));
            assert_panics("overflow", || semaphore.signal_many(2));
            assert_eq!((semaphore.value(), semaphore.waiters()), (MAX - 1, 1));
            semaphore.signal();
        });
    });
}

#[test]
fn a_permit_comes_back_from_another_thread_or_a_panic_unless_forgotten() {
    let semaphore = Semaphore::new(3);
    let permit = semaphore.acquire_many(2);
    thread::scope(|scope| drop(scope.spawn(move || drop(permit))));
    assert_panics("oops", || {
        let _permit = semaphore.try_acquire_many(3).unwrap();
        panic!("oops");
    });
    assert!(semaphore.try_acquire_many(4).is_none());
    semaphore.acquire().forget();
    let shown = format!("{semaphore:?}");
    assert_eq!(shown, "Semaphore { value: 2, waiters: 0 }");
}

#[test]
fn a_thread_in_a_tight_loop_cannot_pass_a_queued_one() {
    watched(|| {
        let (semaphore, served) = (Semaphore::new(0), AtomicBool::new(false));
        thread::scope(|scope| {
            let other = || {
                let _permit = semaphore.acquire();
                served.store(true, Relaxed);
            };
            queue_up(scope, || semaphore.waiters(), other);
            semaphore.signal();
            semaphore.wait();
            assert!(served.load(Relaxed));
        });
    });
}

#[test]
fn the_woken_thread_may_drop_the_semaphore_at_once() {
    watched(|| {
        for _ in 0..200 {
            let semaphore = Arc::new(Semaphore::new(0));
            let theirs = Arc::clone(&semaphore);
            let waiter = thread::spawn(move || theirs.wait());
            until(|| semaphore.waiters() == 1);
            let gone = Arc::downgrade(&semaphore);
            semaphore.signal();
            drop(semaphore);
            waiter.join().unwrap();
            assert!(gone.upgrade().is_none());
        }
    });
}

#[test]
fn stress_with_timeouts_neither_loses_nor_invents_permits() {
    watched(|| {
        let (semaphore, in_use) = (Semaphore::new(3), AtomicUsize::new(0));
        on_threads(8, |id| {
            let mut random = fastrand::Rng::with_seed(id as u64);
            for _ in 0..1_000 {
                let wanted = random.usize(1..=3);
                let permit = match random.u8(..3) {
                    0 => Some(semaphore.acquire_many(wanted)),
                    1 => semaphore.try_acquire_many(wanted),
                    _ => semaphore.acquire_many_timeout(wanted, short_timeout(&mut random)),
                };
                if permit.is_some() {
                    assert!(in_use.fetch_add(wanted, Relaxed) + wanted <= 3);
                    thread::yield_now();
                    in_use.fetch_sub(wanted, Relaxed);
                }
            }
        });
        assert_eq!((semaphore.value(), semaphore.waiters()), (3, 0));
    });
}

#[test]
fn each_binary_signal_serves_one_queued_thread_in_order() {
    watched(|| {
        let semaphore = BinarySemaphore::new(false);
        thread::scope(|scope| {
            let threads =
                [(); 3].map(|()| queue_up(scope, || semaphore.waiters(), || semaphore.wait()));
            for thread in threads {
                assert!(semaphore.signal());
                thread.join().unwrap();
            }
        });
        assert!(!semaphore.wait_timeout(Duration::from_millis(1)));
        assert_eq!([semaphore.signal(), semaphore.signal()], [true, false]);
        assert_eq!([semaphore.try_wait(), semaphore.try_wait()], [true, false]);
    });
}

#[test]
fn stress_binary_semaphores_pass_one_token_round_a_ring() {
    watched(|| {
        let turns = [true, false, false, false].map(BinarySemaphore::new);
        let step = AtomicUsize::new(0);
        on_threads(4, |id| {
            for round in 0..1_000 {
                turns[id].wait();
                assert_eq!(step.fetch_add(1, Relaxed), round * 4 + id);
                assert!(turns[(id + 1) % 4].signal());
            }
        });
    });
}
