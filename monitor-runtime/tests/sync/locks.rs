use crate::support::{assert_panics, on_threads, queue_up, short_timeout, watched};
use monitor_runtime::sync::RwPolicy::{self, ArrivalOrder, PreferReaders, PreferWriters};
use monitor_runtime::sync::{Mutex, RwLock, RwLockWriteGuard};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

const POLICIES: [RwPolicy; 3] = [ArrivalOrder, PreferReaders, PreferWriters];

#[test]
fn the_mutex_goes_round_in_arrival_order() {
    watched(|| {
        let mutex = &Mutex::new(Vec::new());
        thread::scope(|scope| {
            let guard = mutex.lock();
            for id in 0..8 {
                queue_up(scope, || mutex.waiters(), move || mutex.lock().push(id));
            }
            drop(guard);
            mutex.lock().push(8);
        });
        assert_eq!(*mutex.lock(), (0..=8).collect::<Vec<_>>());
    });
}

#[test]
fn a_held_mutex_refuses_and_prints_without_blocking() {
    watched(|| {
        let mutex = Mutex::new(1);
        assert_panics("oops", || {
            let _guard = mutex.lock();
            panic!("oops");
        });
        assert_eq!(format!("{mutex:?}"), "Mutex { data: 1 }");
        std::mem::forget(mutex.lock());
        assert!(mutex.try_lock().is_none());
        assert!(mutex.lock_timeout(Duration::from_millis(2)).is_none());
        assert_eq!(format!("{mutex:?}"), "Mutex { data: <locked> }");
        assert_eq!(mutex.into_inner(), 1);
    });
}

#[test]
fn stress_the_mutex_loses_no_update() {
    watched(|| {
        let mutex = Mutex::new(0);
        on_threads(8, |id| {
            let mut random = fastrand::Rng::with_seed(id as u64);
            for _ in 0..1_000 {
                let timed = mutex.lock_timeout(short_timeout(&mut random));
                let mut guard = timed.unwrap_or_else(|| mutex.lock());
                let seen = *guard;
                thread::yield_now();
                *guard = seen + 1;
            }
        });
        assert_eq!(mutex.into_inner(), 8_000);
    });
}

/// Queues `R W r w` behind a writer, and returns the order in which they get in.
fn admission_order(policy: RwPolicy) -> String {
    let (lock, order) = (&RwLock::with_policy((), policy), &Mutex::new(String::new()));
    thread::scope(|scope| {
        let _first = lock.write();
        for name in "RWrw".chars() {
            let body = move || {
                if name.eq_ignore_ascii_case(&'r') {
                    let _guard = lock.read();
                    order.lock().push(name);
                } else {
                    let _guard = lock.write();
                    order.lock().push(name);
                }
            };
            queue_up(scope, || lock.waiters(), body);
        }
    });
    // Readers that go in together may write their names in either order.
    order.lock().replace("rR", "Rr")
}

#[test]
fn each_policy_admits_in_its_own_order() {
    watched(|| assert_eq!(POLICIES.map(admission_order), ["RWrw", "RrWw", "WwRr"]));
}

#[test]
fn only_a_preferred_reader_passes_a_queued_writer() {
    watched(|| {
        for policy in POLICIES {
            let lock = RwLock::with_policy((), policy);
            thread::scope(|scope| {
                let _reader = lock.read();
                queue_up(scope, || lock.waiters(), || drop(lock.write()));
                assert_eq!(lock.try_read().is_some(), policy == PreferReaders);
            });
        }
    });
}

#[test]
fn a_downgrade_lets_the_queued_readers_in_together() {
    watched(|| {
        for policy in POLICIES {
            let (lock, all_inside) = (RwLock::with_policy((), policy), Barrier::new(4));
            thread::scope(|scope| {
                let writer = lock.write();
                for _ in 0..3 {
                    let reader = || {
                        let _guard = lock.read();
                        all_inside.wait();
                    };
                    queue_up(scope, || lock.waiters(), reader);
                }
                let _reader = RwLockWriteGuard::downgrade(writer);
                all_inside.wait();
                assert!(lock.try_write().is_none());
            });
        }
    });
}

#[test]
fn a_writer_that_times_out_lets_the_readers_behind_it_in() {
    watched(|| {
        for policy in [ArrivalOrder, PreferWriters] {
            let lock = RwLock::with_policy((), policy);
            let _reader = lock.read();
            thread::scope(|scope| {
                let writer = || assert!(lock.write_timeout(Duration::from_millis(50)).is_none());
                queue_up(scope, || lock.waiters(), writer);
                assert!(lock.read_timeout(Duration::MAX).is_some());
            });
        }
    });
}

#[test]
fn stress_no_reader_sees_half_a_write() {
    watched(|| {
        for policy in POLICIES {
            let (lock, writes) = (RwLock::with_policy([0, 0], policy), AtomicUsize::new(0));
            on_threads(6, |id| {
                let mut random = fastrand::Rng::with_seed(id as u64);
                for _ in 0..500 {
                    let timeout = [short_timeout(&mut random), Duration::MAX][random.usize(..2)];
                    if random.bool() {
                        let Some(pair) = lock.read_timeout(timeout) else {
                            continue;
                        };
                        let first = pair[0];
                        thread::yield_now();
                        assert_eq!(first, pair[1]);
                    } else if let Some(mut pair) = lock.write_timeout(timeout) {
                        pair[0] += 1;
                        thread::yield_now();
                        pair[1] += 1;
                        writes.fetch_add(1, Relaxed);
                    }
                }
            });
            assert_eq!(lock.into_inner(), [writes.into_inner(); 2]);
        }
    });
}
