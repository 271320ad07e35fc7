//! Panics, destructors, and the threads that a failure leaves blocked.

use crate::doomed::last_words;
use crate::support::{
    Fair, Log, OnDrop, State, assert_tells, engines, failure, lab, logs, together,
};
use monitor_runtime::check::{Explorer, FailureKind, thread};
use monitor_runtime::sync::{
    Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard, Semaphore,
};
use monitor_runtime::{Condition, Hoare, Mesa, Monitor, MonitorControl};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::Duration;

fn survives(body: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(body)).is_ok()
}

#[test]
fn every_blocked_thread_is_unwound() {
    for explorer in engines().into_iter().chain([Explorer::new().every_step()]) {
        let alive = Arc::new(());
        let witness = Arc::clone(&alive);
        let outcome = explorer.explore(move || {
            let (outer, inner, never) = (lab::<Fair<Hoare>>(), lab::<Mesa>(), Semaphore::new(0));
            let holding = |block: &dyn Fn()| {
                let _alive = Arc::clone(&witness);
                block();
            };
            let signal = || {
                outer.enter(|inside| {
                    inside.wait_until(|state| state.changed.has_waiters());
                    inside.signal(|state| &state.changed);
                });
            };
            let wait_twice = || {
                outer.enter(|inside| {
                    inside.wait(|state| &state.changed);
                    inner.enter(|inside| inside.wait(|state| &state.changed));
                });
            };
            together(&[
                &|| holding(&signal),
                &|| holding(&wait_twice),
                &|| holding(&|| outer.enter(|inside| inside.wait_until(|_| false))),
                &|| holding(&|| never.wait()),
            ]);
        });
        assert!(outcome.unwrap_err().kind().is_deadlock());
        assert_eq!(Arc::strong_count(&alive), 1);
    }
}

#[test]
fn a_static_monitor_is_fit_for_use_after_a_deadlock() {
    static BELL: Monitor<Condition> = Monitor::new(Condition::new());
    let failure = failure(|| BELL.enter(|inside| inside.wait(|bell| bell)));
    assert_tells(&failure, &["older than this schedule"]);
    assert!(!BELL.enter(|bell| bell.has_waiters()));
}

#[test]
fn a_destructor_that_blocks_for_ever_or_unwraps_a_join_is_left_behind() {
    for explorer in engines() {
        let outcome = explorer.explore(|| {
            let lab = Arc::new(lab::<Hoare>());
            let wait = move || lab.enter(|inside| inside.wait(|state| &state.changed));
            let mut worker = Some(thread::spawn(wait.clone()));
            let _pool = OnDrop(|| worker.take().unwrap().join().unwrap());
            let stuck = wait.clone();
            thread::spawn(move || (OnDrop(&stuck), stuck()).1);
            wait();
        });
        assert_eq!(outcome.unwrap_err().kind(), FailureKind::Deadlock);
        assert!(!std::thread::panicking());
    }
}

#[test]
fn a_thread_that_swallows_its_unwinding_does_not_hang_the_checker() {
    let failure = Explorer::new().explore(|| {
        let never = Semaphore::new(0);
        while !survives(|| never.wait()) {}
    });
    assert_eq!(failure.unwrap_err().kind(), FailureKind::Deadlock);
}

#[test]
fn one_threads_panic_is_not_taken_for_anothers() {
    let seen = logs(|log| {
        let lab = lab::<Hoare>();
        let unwind = || {
            survives(|| {
                let _visit = OnDrop(|| lab.enter(|_| log.push('d')));
                panic!("caught");
            });
        };
        let look = || lab.enter(|_| log.push(if std::thread::panicking() { '!' } else { 'b' }));
        together(&[&unwind, &look]);
    });
    assert_eq!(seen, ["bd", "db"]);
}

#[test]
fn poison_reaches_the_waiters_of_several_conditions_in_one_order() {
    fn scenario(log: &Log) {
        let lab = lab::<Hoare>();
        let wait = |id, condition: fn(&State) -> &Condition| {
            if !survives(|| lab.enter(|inside| inside.wait(condition))) {
                log.push(id);
            }
        };
        let poison = || {
            survives(|| {
                lab.enter(|inside| {
                    inside.wait_until(|s| s.changed.has_waiters() && s.other.has_waiters());
                    panic!("caught");
                });
            });
        };
        together(&[
            &|| wait('a', |s| &s.changed),
            &|| wait('b', |s| &s.other),
            &poison,
        ]);
        assert!(lab.is_poisoned());
    }
    assert_eq!(logs(scenario), ["ab", "ba"]);
}

#[test]
fn a_failed_assertion_may_print_a_monitor() {
    let failure = failure(|| {
        let lab = lab::<Hoare>();
        let check = || assert!(lab.enter(|state| state.value) == 0, "{lab:?}");
        together(&[&check, &|| {
            (0..2).for_each(|_| lab.enter(|state| state.value += 1));
        }]);
    });
    assert_tells(&failure, &["State { value: "]);
}

#[test]
fn a_search_that_passes_unwinds_no_thread() {
    let outcome = Explorer::new().explore(|| {
        static INTERRUPTED: AtomicBool = AtomicBool::new(false);
        assert!(!INTERRUPTED.load(SeqCst));
        let lab = lab::<Hoare>();
        let unwind = || {
            survives(|| {
                let _visit = OnDrop(|| lab.enter(|_| ()));
                panic!("caught");
            });
        };
        let visit = || _ = INTERRUPTED.fetch_or(!survives(|| lab.enter(|_| ())), SeqCst);
        together(&[&visit, &unwind, &visit]);
    });
    assert!(outcome.unwrap().is_exhaustive());
}

/// Others can still reach what such a thread borrows: they evaluate its guard, for one.
#[test]
fn thread_locals_last_as_long_as_a_thread_that_is_left_behind() {
    static DESTROYED: AtomicBool = AtomicBool::new(false);
    thread_local!(static LOCAL: OnDrop<fn()> = const { OnDrop(|| DESTROYED.store(true, SeqCst)) });
    let borrow_and_block = |is_stuck: bool| {
        failure(move || {
            LOCAL.with(|_borrowed| {
                let never = Semaphore::new(0);
                let _stuck = is_stuck.then(|| OnDrop(|| never.wait()));
                never.wait();
            });
        });
        DESTROYED.load(SeqCst)
    };
    assert!(!borrow_and_block(true));
    assert!(borrow_and_block(false));
}

/// `lock_api` aborts the process if locking again unwinds.
#[test]
fn a_guard_that_locks_again_is_unwound_afterwards() {
    let relocks: [fn(&dyn Fn()); 3] = [
        |meanwhile| MutexGuard::unlocked(&mut Mutex::new(()).lock(), meanwhile),
        |meanwhile| RwLockReadGuard::unlocked(&mut RwLock::new(()).read(), meanwhile),
        |meanwhile| RwLockWriteGuard::unlocked(&mut RwLock::new(()).write(), meanwhile),
    ];
    for relock in relocks {
        let failure = failure(move || relock(&|| _ = thread::spawn(|| panic!("boom"))));
        assert_tells(&failure, &["boom"]);
    }

    let alive = Arc::new(());
    let witness = Arc::clone(&alive);
    let failure = failure(move || {
        let (mutex, never) = (Mutex::new(Arc::clone(&witness)), Semaphore::new(0));
        let (held, mut guard) = (Semaphore::new(0), mutex.lock());
        thread::scope(|scope| {
            scope.spawn(|| (mutex.lock(), held.signal(), never.wait()).1);
            MutexGuard::unlocked(&mut guard, || held.wait());
        });
    });
    assert!(failure.kind().is_deadlock());
    assert_eq!(Arc::strong_count(&alive), 1);
}

#[test]
fn a_scope_outlasts_a_thread_that_tried_to_join_itself() {
    let finished = Arc::new(AtomicBool::new(false));
    let (tried, has_tried) = mpsc::channel();
    let (_after_scope, scope_ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let (give, take) = mpsc::channel::<thread::ScopedJoinHandle<'_, ()>>();
        let finished = Arc::clone(&finished);
        let handle = scope.spawn(move || {
            let own = take.recv().unwrap();
            tried.send(survives(|| _ = own.join())).unwrap();
            // Time for a faulty scope to return.
            let _ = scope_ended.recv_timeout(Duration::from_millis(100));
            finished.store(true, SeqCst);
        });
        give.send(handle).unwrap();
        assert_eq!(has_tried.recv_timeout(Duration::from_mins(1)), Ok(false));
    });
    assert!(finished.load(SeqCst));
}

/// The scope holds the checker's unwinding back while it joins, and then goes on with it.
#[test]
fn a_thread_that_is_unwinding_is_not_cancelled_again() {
    let failure = failure(|| {
        let (never, lab) = (Arc::new(Semaphore::new(0)), lab::<Hoare>());
        let _visit = OnDrop(|| lab.enter(|_| ()));
        let lent = Arc::clone(&never);
        thread::spawn(move || (OnDrop(|| lent.wait()), lent.wait()).1);
        thread::scope(|scope| {
            scope.spawn(|| never.wait());
            thread::yield_now();
            never.wait();
        });
    });
    assert_eq!(failure.kind(), FailureKind::Deadlock);
}

#[test]
fn a_double_panic_prints_both_messages() {
    let words = last_words(|| {
        failure(|| {
            let _bomb = OnDrop(|| panic!("second message"));
            panic!("first message");
        });
    });
    words.assert_contain(&["will abort", "first message", "second message"]);
}

#[test]
fn a_destructor_that_objects_to_the_checkers_unwinding_does_not_hide_the_failure() {
    let words = last_words(|| {
        failure(|| {
            let _bomb = OnDrop(|| panic!("not finished"));
            Semaphore::new(0).wait();
        });
    });
    words.assert_contain(&["deadlock", "check::replay", "not finished"]);
}

#[test]
fn a_panic_in_a_thread_locals_destructor_is_printed() {
    thread_local!(static BOMB: OnDrop<fn()> = const { OnDrop(|| panic!("at exit")) });
    let words = last_words(|| _ = failure(|| BOMB.with(|_| ())));
    words.assert_contain(&["main panicked", "at exit"]);
}

#[test]
fn the_unwinding_of_one_thread_does_not_reach_another_through_its_guard() {
    let failure = failure(|| {
        let (lab, busy, never) = (&lab::<Hoare>(), &lab::<Hoare>(), Semaphore::new(0));
        let guard = |state: &State| state.value > 0 && busy.enter(|_| true);
        let unwind = || {
            survives(|| {
                let _wait = OnDrop(|| lab.enter(|inside| inside.wait_until(guard)));
                panic!("caught");
            });
        };
        busy.enter(|_| {
            let evaluate = || lab.enter(|inside| inside.value = 1);
            together(&[&unwind, &evaluate, &|| never.wait()]);
        });
    });
    assert_tells(&failure, &["caught"]);
}
