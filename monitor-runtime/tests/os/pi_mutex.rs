#![allow(unsafe_code)]

use crate::child::{Name, assert_sleeps_through, own_stat_file, spawn_until_asleep, stat_field};
use crate::support::{assert_panics, on_threads, short_timeout, until, watched};
use monitor_runtime::sync::os::{PiMutex, PiMutexGuard};
use std::os::unix::process::ExitStatusExt;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

const BRIEFLY: Duration = Duration::from_millis(2);

/// Returns whether the calling thread may run under `SCHED_FIFO`, which it then does.
fn become_real_time(priority: i32) -> bool {
    // SAFETY: all zeroes are a valid `sched_param`, and it outlives the call.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = priority;
        let me = libc::pthread_self();
        libc::pthread_setschedparam(me, libc::SCHED_FIFO, &raw const parameters) == 0
    }
}

/// No thread here spins at a real-time priority: each one only locks and unlocks.
#[test]
fn the_holder_inherits_the_top_priority_and_waiters_go_by_priority() {
    if !thread::spawn(|| become_real_time(3)).join().unwrap() {
        eprintln!("skipped: SCHED_FIFO is not permitted here");
        return;
    }
    watched(|| {
        let (mutex, stat) = (&PiMutex::new(Vec::new()), own_stat_file());
        // proc(5) shows the real-time priority p as -1 - p.
        let priority = || -1 - stat_field(&stat, 18).parse::<i32>().unwrap();
        let own = priority();
        thread::scope(|scope| {
            let _guard = mutex.lock();
            for (waiter, inherited) in [(1, 1), (3, 3), (2, 3)] {
                spawn_until_asleep(scope, move || {
                    assert!(become_real_time(waiter));
                    mutex.lock().push(waiter);
                });
                until(|| priority() == inherited);
            }
        });
        assert_eq!(priority(), own);
        assert_eq!(*mutex.lock(), [3, 2, 1]);
    });
}

#[test]
fn stress_with_timeouts_loses_no_update() {
    watched(|| {
        let total = PiMutex::new(0);
        on_threads(6, |id| {
            let mut random = fastrand::Rng::with_seed(id as u64);
            for _ in 0..500 {
                let timed = total.lock_timeout(short_timeout(&mut random));
                let mut guard = timed.unwrap_or_else(|| total.lock());
                let next = *guard + 1;
                thread::yield_now();
                *guard = next;
            }
        });
        assert_eq!(*total.lock_timeout(Duration::MAX).unwrap(), 3_000);
    });
}

#[test]
fn a_held_mutex_refuses_others_and_its_holder() {
    watched(|| {
        let mutex = PiMutex::new(());
        let _guard = mutex.lock();
        let refuses = || {
            let start = Instant::now();
            assert!(mutex.try_lock().is_none() && mutex.lock_timeout(Duration::ZERO).is_none());
            assert!(mutex.lock_timeout(BRIEFLY).is_none() && start.elapsed() >= BRIEFLY);
        };
        on_threads(1, |_| refuses());
        refuses();
        assert_panics("holds it already", || mutex.lock());
    });
}

#[test]
fn a_guard_leaked_by_a_thread_that_exits_is_never_duplicated() {
    watched(|| {
        for with_sleeper in [false, true] {
            let (mutex, step) = (PiMutex::new(()), Barrier::new(2));
            let is_refused = || assert_panics("leaked the guard", || mutex.lock());
            thread::scope(|scope| {
                let holder = scope.spawn(|| {
                    std::mem::forget(mutex.lock());
                    step.wait();
                    step.wait();
                });
                step.wait();
                if with_sleeper {
                    spawn_until_asleep(scope, is_refused);
                }
                step.wait();
                holder.join().unwrap();
            });
            is_refused();
            assert!(mutex.try_lock().is_none() && mutex.lock_timeout(BRIEFLY).is_none());
        }
    });
}

/// While the kernel hands the futex of an exited thread to a sleeper, it gives others `EINVAL`.
#[test]
fn stress_timed_lockers_give_up_while_the_holder_exits() {
    watched(|| {
        for _ in 0..200 {
            let (mutex, step) = (PiMutex::new(()), Barrier::new(2));
            thread::scope(|scope| {
                scope.spawn(|| {
                    std::mem::forget(mutex.lock());
                    step.wait();
                    step.wait();
                });
                step.wait();
                let sleeper = spawn_until_asleep(scope, || {
                    assert_panics("leaked the guard", || mutex.lock());
                });
                step.wait();
                while !sleeper.is_finished() {
                    assert!(mutex.lock_timeout(Duration::ZERO).is_none());
                }
            });
        }
    });
}

#[test]
fn a_timeout_is_slept_through() {
    watched(|| {
        let mutex = PiMutex::new(());
        let gives_up = || assert_sleeps_through(|timeout| mutex.lock_timeout(timeout).is_some());
        on_threads(1, |_| {
            std::mem::forget(mutex.lock());
            on_threads(1, |_| gives_up());
            gives_up();
        });
        gives_up();
    });
}

/// Unwinding would leave two guards, so this cannot be a panic.
#[test]
fn a_guard_that_cannot_get_its_lock_back_says_why_and_aborts() {
    let name = Name::with_child_role(|_| {
        let mutex = PiMutex::new(());
        drop(PiMutexGuard::unlocked(&mut mutex.lock(), || mutex.lock()));
    });
    let mut command = name.child_command();
    watched(move || {
        let output = command.output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGABRT));
        assert!(String::from_utf8_lossy(&output.stderr).contains("this thread holds it already"));
    });
}
