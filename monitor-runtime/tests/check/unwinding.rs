//! Panics, destructors, and the threads that a failure leaves blocked.

use crate::support::{Fair, Log, State, assert_tells, failure, lab, logs, together};
use monitor_runtime::check::{Explorer, FailureKind, thread};
use monitor_runtime::sync::Semaphore;
use monitor_runtime::{Condition, Hoare, Mesa, Monitor, MonitorControl};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

fn survives(body: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(body)).is_ok()
}

fn engines() -> [Explorer; 2] {
    [Explorer::new(), Explorer::new().os_threads()]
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
