use crate::support::{assert_panics, on_threads, queue_up, short_timeout, watched};
use monitor_runtime::sync::SemaphoreSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

#[test]
fn a_blocked_request_holds_nothing_and_holds_nobody_up() {
    watched(|| {
        let set = SemaphoreSet::new([1, 0]);
        thread::scope(|scope| {
            queue_up(scope, || set.waiters(), || set.sp(&[(0, 1, 1), (1, 1, 1)]));
            assert_eq!(set.values(), [1, 0]);
            assert!(set.try_sp(&[(0, 1, 1)]));
            let later = queue_up(scope, || set.waiters(), || set.sp(&[(1, 1, 1)]));
            set.sv(&[(1, 1)]);
            later.join().unwrap();
            assert_eq!(set.waiters(), 1);
            set.sv(&[(0, 1), (1, 3)]);
        });
        assert_eq!(set.values(), [0, 2]);
    });
}

#[test]
fn requests_that_compete_are_served_in_arrival_order() {
    watched(|| {
        let set = SemaphoreSet::new([0]);
        thread::scope(|scope| {
            let threads =
                [(); 5].map(|()| queue_up(scope, || set.waiters(), || set.sp(&[(0, 1, 1)])));
            for thread in threads {
                set.sv(&[(0, 1)]);
                thread.join().unwrap();
            }
        });
    });
}

#[test]
fn a_demand_of_zero_is_a_switch_that_lets_everyone_through() {
    watched(|| {
        let set = SemaphoreSet::new([1]);
        thread::scope(|scope| {
            for _ in 0..4 {
                queue_up(scope, || set.waiters(), || set.sp(&[(0, 2, 0)]));
            }
            set.sv(&[(0, 1)]);
            // They were let through by the `sv`, however soon the switch is closed again.
            set.sp(&[(0, 2, 2)]);
        });
    });
}

#[test]
fn misuse_panics_and_changes_nothing() {
    let set = SemaphoreSet::new([2, usize::MAX]);
    assert_panics("out of range", || set.sp(&[(0, 1, 1), (2, 1, 1)]));
    assert_panics("out of range", || set.sv(&[(0, 1), (9, 1)]));
    assert_panics("index 0 is repeated", || {
        set.try_sp(&[(0, 1, 1), (0, 1, 1)])
    });
    assert_panics("index 0 is repeated", || set.sv(&[(0, 1), (0, 1)]));
    assert_panics("exceeds its threshold", || set.sp(&[(0, 1, 1), (1, 1, 2)]));
    assert_panics("overflow", || set.sv(&[(0, 1), (1, 1)]));
    set.sp(&[]);
    set.sv(&[]);
    assert_eq!(set.values(), [2, usize::MAX]);
}

#[test]
fn a_long_request_is_checked_too() {
    let set = SemaphoreSet::new(vec![1; 500]);
    let mut needs: Vec<_> = (0..500).map(|index| (index, 1, 1)).collect();
    needs.push((250, 1, 0));
    assert_panics("index 250 is repeated", || set.sp(&needs));
    set.sp(&needs[..500]);
    assert_eq!(set.values(), [0; 500]);
}

#[test]
fn a_timeout_leaves_no_trace() {
    watched(|| {
        let set = SemaphoreSet::new([1, 0]);
        let both = [(0, 1, 1), (1, 1, 1)];
        assert!(!set.sp_timeout(&both, Duration::ZERO));
        assert!(!set.sp_timeout(&both, Duration::from_millis(2)));
        let shown = format!("{set:?}");
        assert_eq!(shown, "SemaphoreSet { values: [1, 0], waiters: 0 }");
        thread::scope(|scope| {
            let patient = || assert!(set.sp_timeout(&both, Duration::MAX));
            queue_up(scope, || set.waiters(), patient);
            set.sv(&[(1, 1)]);
        });
    });
}

#[test]
fn each_smoker_gets_the_pairs_meant_for_it() {
    const AGENT: usize = 3;
    watched(|| {
        let table = SemaphoreSet::new([0, 0, 0, 1]);
        let expected = AtomicUsize::new(0);
        on_threads(4, |id| {
            if id == AGENT {
                for smoker in (0..3).cycle().take(600) {
                    table.sp(&[(AGENT, 1, 1)]);
                    expected.store(smoker, Relaxed);
                    table.sv(&[((smoker + 1) % 3, 1), ((smoker + 2) % 3, 1)]);
                }
                return;
            }
            for _ in 0..200 {
                table.sp(&[((id + 1) % 3, 1, 1), ((id + 2) % 3, 1, 1)]);
                assert_eq!(expected.load(Relaxed), id);
                table.sv(&[(AGENT, 1)]);
            }
        });
    });
}

#[test]
fn stress_philosophers_with_timeouts_never_share_a_fork() {
    watched(|| {
        let forks = SemaphoreSet::new([1; 5]);
        let in_use = [(); 5].map(|()| AtomicBool::new(false));
        on_threads(5, |left| {
            let mut random = fastrand::Rng::with_seed(left as u64);
            let pair = [left, (left + 1) % 5];
            let needs = pair.map(|fork| (fork, 1, 1));
            for _ in 0..1_000 {
                if !forks.sp_timeout(&needs, short_timeout(&mut random)) {
                    forks.sp(&needs);
                }
                assert!(pair.iter().all(|&fork| !in_use[fork].swap(true, Relaxed)));
                thread::yield_now();
                for fork in pair {
                    in_use[fork].store(false, Relaxed);
                }
                forks.sv(&pair.map(|fork| (fork, 1)));
            }
        });
        assert_eq!(forks.values(), [1; 5]);
    });
}
