//! Holds, steps outside and the no-barging discipline, in every schedule.

use crate::support::{Fair, State, assert_tells, engines, failure, lab, logs, logs_of, together};
use monitor_runtime::check::{Explorer, FailureKind, prove, replay, thread};
use monitor_runtime::sync::Semaphore;
use monitor_runtime::{Hoare, Mesa, Monitor, MonitorControl, NoBarging, Rules, hold_both};
use std::sync::Arc;

/// Three threads take a lock whose `acquire` tests with `if`.
fn lock_with_if<R: Rules<State>>() {
    let lock = lab::<R>();
    let user = || {
        lock.enter(|inside| {
            if inside.value == 1 {
                inside.wait(|state| &state.changed);
            }
            assert_eq!(inside.value, 0, "the lock is taken");
            inside.value = 1;
        });
        lock.enter(|inside| {
            inside.signal(|state| &state.changed);
            inside.value = 0;
        });
    };
    together(&[&user, &user, &user]);
}

#[test]
fn without_barging_an_if_is_enough_even_if_the_signal_comes_first() {
    prove(lock_with_if::<NoBarging>).unwrap();
    prove(lock_with_if::<Fair<NoBarging>>).unwrap();
    assert_tells(&failure(lock_with_if::<Mesa>), &["stolen wake-up"]);
    assert_tells(&failure(lock_with_if::<Fair<Mesa>>), &["stolen wake-up"]);
    assert_tells(&failure(lock_with_if::<Hoare>), &["the lock is taken"]);
}

#[test]
fn nobody_comes_between_the_calls_of_a_hold() {
    for explorer in [Explorer::new(), Explorer::new().every_step()] {
        let seen = logs_of(&explorer, |log| {
            let lab = lab::<Hoare>();
            let twice = || {
                let held = lab.hold();
                held.enter(|_| log.push('a'));
                held.enter(|_| log.push('b'));
            };
            together(&[&twice, &|| lab.enter(|_| log.push('x'))]);
        });
        assert!(seen.iter().eq(["abx", "xab"]), "{seen:?}");
    }
}

#[test]
fn an_attempt_to_enter_can_meet_a_hold() {
    let seen = logs(|log| {
        let lab = lab::<Hoare>();
        let attempt = || log.push(if lab.try_enter().is_some() { 'y' } else { 'n' });
        together(&[&|| drop(lab.hold()), &attempt]);
    });
    assert_eq!(seen, ["n", "y"]);
}

#[test]
fn hold_both_never_deadlocks() {
    let ring = || {
        let labs = [(); 3].map(|()| lab::<Hoare>());
        let hold = |from: usize, to: usize| drop(hold_both(&labs[from], &labs[to]));
        together(&[&|| hold(0, 1), &|| hold(1, 2), &|| hold(2, 0)]);
    };
    prove(ring).unwrap();
    let opposite = || {
        let (a, b) = (lab::<Hoare>(), lab::<Mesa>());
        together(&[&|| drop(hold_both(&a, &b)), &|| drop(hold_both(&b, &a))]);
    };
    for explorer in engines() {
        explorer.prove(opposite).unwrap();
    }
}

#[test]
fn two_holds_in_opposite_order_do() {
    fn scenario() {
        let (a, b) = (lab::<Hoare>(), lab::<Hoare>());
        let forwards = || drop((a.hold(), b.hold()));
        together(&[&forwards, &|| drop((b.hold(), a.hold()))]);
    }
    let failure = failure(scenario);
    assert_eq!(failure.kind(), FailureKind::Deadlock);
    assert_tells(&failure, &["waits to enter", "held by", "it holds"]);
    let again = replay(failure.schedule(), scenario).unwrap_err();
    assert_eq!(again.message(), failure.message());
}

#[test]
fn a_wait_under_hold_both_locks_others_out_of_the_second_monitor() {
    let failure = failure(|| {
        let (a, b) = (lab::<Hoare>(), lab::<Hoare>());
        let wait = || {
            let (a, _b) = hold_both(&a, &b);
            a.enter(|inside| inside.wait_until(|state| state.value == 1));
        };
        together(&[&wait, &|| hold_both(&a, &b).0.enter(|it| it.value = 1)]);
    });
    assert!(failure.kind().is_deadlock(), "{failure}");
}

#[test]
fn others_may_enter_before_or_after_the_work_outside() {
    let seen = logs(|log| {
        let lab = lab::<Hoare>();
        let procedure = || {
            lab.enter(|inside| {
                log.push('a');
                inside.outside(|| log.push('o'));
                log.push('b');
            });
        };
        together(&[&procedure, &|| lab.enter(|_| log.push('x'))]);
    });
    assert_eq!(seen, ["aobx", "aoxb", "axob", "xaob"]);
}

#[test]
fn an_update_that_spans_a_step_outside_is_found_to_be_lost() {
    fn scenario() {
        let lab = lab::<Mesa>();
        let add = || {
            lab.enter(|inside| {
                let before = inside.value;
                inside.value = inside.outside(|| before + 1);
            });
        };
        together(&[&add, &add]);
        assert_eq!(lab.enter(|inside| inside.value), 2, "an update was lost");
    }
    for explorer in engines()
        .into_iter()
        .chain([Explorer::new().assume_no_races()])
    {
        let failure = explorer.explore(scenario).unwrap_err();
        assert_tells(&failure, &["an update was lost", "outside"]);
    }
}

#[test]
fn a_thread_that_blocks_outside_locks_nobody_out() {
    let scenario = || {
        let (outer, inner) = (lab::<Hoare>(), lab::<Hoare>());
        let receive = || inner.enter(|inside| inside.wait_until(|state| state.value == 1));
        let send = || outer.enter(|_| inner.enter(|inside| inside.value = 1));
        together(&[&|| outer.enter(|inside| inside.outside(receive)), &send]);
    };
    prove(scenario).unwrap();
}

/// A deadlock with threads outside, on their way back, holding, and waiting under a hold.
fn block_everywhere(lab: &Monitor<State>, witness: &Arc<()>) {
    let never = Semaphore::new(0);
    let blocks: [&(dyn Fn() + Sync); 5] = [
        &|| lab.enter(|inside| inside.outside(|| never.wait())),
        &|| lab.hold().enter(|inside| inside.wait(|s| &s.changed)),
        &|| {
            let held = lab.hold();
            lab.enter(|inside| inside.outside(|| (held, never.wait()).1));
        },
        &|| lab.enter(|inside| inside.outside(thread::yield_now)),
        &|| (lab.hold(), never.wait()).1,
    ];
    thread::scope(|scope| {
        for block in blocks {
            let alive = Arc::clone(witness);
            scope.spawn(move || (alive, block()).1);
        }
    });
}

#[test]
fn the_end_of_a_schedule_unwinds_threads_that_hold_or_are_outside() {
    for explorer in engines() {
        for seed in 0..3 {
            let alive = Arc::new(());
            let witness = Arc::clone(&alive);
            let scenario = move || block_everywhere(&lab(), &witness);
            let outcome = explorer.clone().random(seed).explore(scenario);
            assert!(outcome.unwrap_err().kind().is_deadlock());
            assert_eq!(Arc::strong_count(&alive), 1, "seed {seed}");
        }
    }
}

#[test]
fn a_monitor_that_outlives_such_a_schedule_is_fit_for_use() {
    let survivor = Arc::new(lab::<Hoare>());
    let lab = Arc::clone(&survivor);
    assert!(
        failure(move || block_everywhere(&lab, &Arc::new(())))
            .kind()
            .is_deadlock()
    );
    let reserved = survivor.try_enter().expect("no hold is left");
    assert!(!reserved.enter(|inside| inside.changed.has_waiters()));
}
