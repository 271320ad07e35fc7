use crate::support::{assert_panics, on_threads, short_timeout, until, watched};
use monitor_runtime::sync::spin::{BoundedWaitingLock, CompareAndSwapLock, PetersonLock};
use monitor_runtime::sync::spin::{SpinSemaphore, SwapLock, TestAndSetLock};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

const BRIEFLY: Duration = Duration::from_millis(1);
const ROUNDS: usize = 200;

/// More threads than CPUs, so that holders are often not running.
fn crowd() -> usize {
    (4 * thread::available_parallelism().map_or(1, usize::from)).min(64)
}

/// Loses an update unless it runs alone.
fn slow_increment(count: &mut usize) {
    let seen = *count;
    thread::yield_now();
    *count = seen + 1;
}

macro_rules! flag_lock_test {
    ($name:ident, $lock:ident) => {
        #[test]
        fn $name() {
            watched(|| {
                let lock = $lock::new(0);
                on_threads(crowd(), |_| {
                    (0..ROUNDS).for_each(|_| slow_increment(&mut lock.lock()));
                });
                let guard = lock.lock_timeout(Duration::MAX).unwrap();
                assert_eq!(*guard, crowd() * ROUNDS);
                assert!(lock.try_lock().is_none() && lock.lock_timeout(BRIEFLY).is_none());
                assert!(format!("{lock:?}").contains("<locked>"));
            });
        }
    };
}

flag_lock_test!(stress_test_and_set_excludes_in_a_crowd, TestAndSetLock);
flag_lock_test!(stress_swap_excludes_in_a_crowd, SwapLock);
flag_lock_test!(
    stress_compare_and_swap_excludes_in_a_crowd,
    CompareAndSwapLock
);

#[test]
fn stress_a_spin_semaphore_admits_no_more_than_its_permits() {
    watched(|| {
        let (semaphore, inside) = (SpinSemaphore::new(2), AtomicUsize::new(0));
        on_threads(crowd(), |_| {
            for _ in 0..ROUNDS {
                let _permit = semaphore.acquire();
                assert!(inside.fetch_add(1, Relaxed) < 2);
                thread::yield_now();
                inside.fetch_sub(1, Relaxed);
            }
        });
        assert!(!semaphore.wait_many_timeout(3, BRIEFLY));
        assert_panics("overflow", || semaphore.signal_many(usize::MAX));
        assert_eq!(semaphore.value(), 2);
    });
}

#[test]
fn stress_peterson_excludes_with_timeouts() {
    fn work(mut handle: PetersonLock<usize>) -> Option<usize> {
        let mut random = fastrand::Rng::with_seed(handle.index() as u64);
        for round in 0..20_000 {
            let timed = handle.lock_timeout(short_timeout(&mut random) / 50);
            if timed.map(|mut count| *count += 1).is_none() {
                *handle.lock() += 1;
            }
            if round % 100 == 0 {
                slow_increment(&mut handle.lock());
            }
        }
        handle.into_inner()
    }
    watched(|| {
        let (mine, yours) = PetersonLock::pair(0);
        let you = thread::spawn(|| work(yours));
        assert_eq!(work(mine).xor(you.join().unwrap()), Some(40_400));
    });
}

#[test]
fn a_peterson_handle_that_gives_up_leaves_no_claim() {
    watched(|| {
        let (mut mine, mut yours) = PetersonLock::pair(());
        let guard = mine.lock();
        assert!(yours.try_lock().is_none() && yours.lock_timeout(BRIEFLY).is_none());
        drop(guard);
        assert!(mine.try_lock().is_some());
        assert!(yours.try_lock().is_some());
    });
}

#[test]
fn the_bounded_lock_goes_round_the_circle() {
    watched(|| {
        let mut handles = BoundedWaitingLock::handles(6, Vec::new());
        let (observer, mut holder) = (handles.remove(5), handles.remove(2));
        thread::scope(|scope| {
            let guard = holder.lock();
            for handle in &mut handles {
                let index = handle.index();
                scope.spawn(move || handle.lock().push(index));
                until(|| observer.is_waiting(index));
            }
            drop(guard);
            holder.lock().push(2);
        });
        assert_eq!(*holder.lock(), [3, 4, 0, 1, 2]);
    });
    assert_panics("at least one", || BoundedWaitingLock::handles(0, ()));
}

#[test]
fn stress_nobody_waits_for_more_than_n_minus_one_turns() {
    watched(|| {
        let threads = crowd();
        // For each thread, the turns that others have taken while it was seen waiting.
        let mut handles = BoundedWaitingLock::handles(threads + 1, vec![0; threads]);
        let (observer, worst) = (&handles.pop().unwrap(), &AtomicUsize::new(0));
        thread::scope(|scope| {
            for mut handle in handles {
                scope.spawn(move || {
                    let me = handle.index();
                    for _ in 0..ROUNDS {
                        let mut turns = handle.lock();
                        worst.fetch_max(std::mem::take(&mut turns[me]), Relaxed);
                        thread::yield_now();
                        for other in (0..threads).filter(|&other| observer.is_waiting(other)) {
                            turns[other] += 1;
                        }
                    }
                });
            }
        });
        assert!(worst.load(Relaxed) < threads, "{worst:?} turns");
    });
}
