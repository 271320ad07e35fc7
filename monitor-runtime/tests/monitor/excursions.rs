//! Stepping outside: a thread leaves as a wait does, and comes back as a newcomer.

use crate::support::*;
use monitor_runtime::{Hoare, Inside, Monitor, MonitorControl, NoBarging};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};

under_every_discipline! {
    others_enter_meanwhile_and_their_changes_are_seen,
    the_work_may_call_the_monitor_and_step_out_again,
    a_true_guard_gets_the_monitor_at_once,
    a_caught_panic_resumes_inside_and_poisons_nothing,
    a_panic_enters_again_before_it_poisons,
    poison_meanwhile_is_met_on_the_way_back,
}

/// Starts a procedure that stays outside until the sender is dropped, and then logs `id`.
fn start_outside<R: LabRules>(lab: Lab<R>, id: u32) -> (Sender<()>, JoinHandle<()>) {
    let (stay, released) = channel();
    let thread = start(lab, move |inside| {
        inside.outside(|| released.recv().unwrap_err());
        inside.log.push(id);
    });
    (stay, thread)
}

fn others_enter_meanwhile_and_their_changes_are_seen<R: LabRules>(lab: Lab<R>) {
    let change = || thread::spawn(|| lab.enter(|inside| inside.value *= 7)).join();
    lab.enter(|inside| {
        inside.value = 6;
        inside.outside(change).unwrap();
        assert_eq!(inside.value, 42);
        assert!(!is_free(lab));
    });
}

fn the_work_may_call_the_monitor_and_step_out_again<R: LabRules>(lab: Lab<R>) {
    fn descend<R: LabRules>(lab: Lab<R>, depth: u32) {
        lab.enter(|inside| {
            if depth > 0 {
                inside.outside(|| descend(lab, depth - 1));
            }
            inside.log.push(depth);
        });
    }
    descend(lab, 3);
    assert_eq!(log_after(lab, []), [0, 1, 2, 3]);
}

fn a_true_guard_gets_the_monitor_at_once<R: LabRules>(lab: Lab<R>) {
    let waiter = start(lab, |inside| {
        inside.wait_until(|state| state.value == 1);
        inside.log.push(1);
    });
    lab.enter(|inside| {
        inside.value = 1;
        inside.outside(|| ());
        inside.log.push(0);
    });
    assert_eq!(log_after(lab, [waiter]), [1, 0]);
}

fn a_caught_panic_resumes_inside_and_poisons_nothing<R: LabRules>(lab: Lab<R>) {
    lab.enter(|inside| {
        assert_fails(attempt(|| inside.outside(|| panic!("boom"))), &["boom"]);
        assert!(!is_free(lab));
    });
    assert!(!lab.is_poisoned());
}

fn a_panic_enters_again_before_it_poisons<R: LabRules>(lab: Lab<R>) {
    let (stay, released) = channel::<()>();
    let culprit = start(lab, move |inside| {
        inside.outside(|| released.recv().unwrap());
    });
    lab.enter(|_| {
        drop(stay);
        until(|| lab.entry_waiters() == 1);
        assert!(!lab.is_poisoned());
    });
    assert_fails(culprit.join(), &["RecvError"]);
    assert!(lab.is_poisoned());
}

fn poison_meanwhile_is_met_on_the_way_back<R: LabRules>(lab: Lab<R>) {
    let (stay, absent) = start_outside(lab, 1);
    assert!(attempt(|| lab.enter_as("explode", |_| panic!("boom"))).is_err());
    drop(stay);
    assert_fails(absent.join(), &["poisoned", "explode"]);
    lab.clear_poison();
    assert_eq!(log_after(lab, []), []);
}

#[test]
fn it_comes_back_behind_those_already_queued() {
    with_lab::<Fair<Hoare>>(|lab| {
        let newcomer = lab.enter(|inside| {
            let newcomer = queue_newcomer(lab, 9);
            inside.outside(|| ());
            inside.log.push(0);
            newcomer
        });
        assert_eq!(log_after(lab, [newcomer]), [9, 0]);
    });
}

#[test]
fn the_urgent_queue_goes_first_when_a_thread_steps_out() {
    with_lab::<Hoare>(|lab| {
        let waiter = start(lab, |inside| {
            inside.wait(|state| &state.changed);
            inside.outside(|| ());
            inside.log.push(1);
        });
        lab.enter(|inside| {
            inside.signal(|state| &state.changed);
            inside.log.push(0);
        });
        assert_eq!(log_after(lab, [waiter]), [0, 1]);
    });
    with_lab::<NoBarging>(|lab| {
        let waiter = start_waiter(lab, 1);
        lab.enter(|inside| {
            inside.signal(|state| &state.changed);
            inside.outside(|| ());
            inside.log.push(0);
        });
        assert_eq!(log_after(lab, [waiter]), [1, 0]);
    });
}

#[test]
fn poison_that_is_cleared_meanwhile_goes_unnoticed() {
    with_lab::<Hoare>(|lab| {
        let (stay, absent) = start_outside(lab, 1);
        assert!(attempt(|| lab.enter(|_| panic!("boom"))).is_err());
        lab.clear_poison();
        drop(stay);
        assert_eq!(log_after(lab, [absent]), [1]);
    });
}

#[test]
fn work_that_panics_on_poison_does_not_panic_again_on_the_way_back() {
    with_lab::<Hoare>(|lab| {
        let work = || lab.enter(|_| panic!("boom"));
        assert_fails(attempt(|| lab.enter(|it| it.outside(work))), &["boom"]);
        assert!(lab.is_poisoned() && is_free(lab));
    });
}

/// Rust leaks the value of a block if a destructor at its end panics. A lock guard would hang others.
#[test]
fn the_result_is_dropped_if_the_monitor_was_poisoned() {
    with_lab::<Hoare>(|lab| {
        let result = Arc::new(());
        let work = || {
            assert!(attempt(|| lab.enter(|_| panic!("boom"))).is_err());
            Arc::clone(&result)
        };
        assert_fails(attempt(|| lab.enter(|it| it.outside(work))), &["poisoned"]);
        assert_eq!(Arc::strong_count(&result), 1);
    });
}

#[test]
fn so_is_a_value_that_the_procedure_returns_from_outside() {
    with_lab::<Hoare>(|lab| {
        let result = Arc::new(());
        let procedure = |inside: &mut Inside<'_, State>| {
            inside.with_exit(|exit| {
                let _away = exit.step_out();
                assert!(attempt(|| lab.enter(|_| panic!("boom"))).is_err());
                Arc::clone(&result)
            })
        };
        assert_fails(attempt(|| lab.enter(procedure)), &["poisoned"]);
        assert_eq!(Arc::strong_count(&result), 1);
    });
}

#[test]
fn the_invariant_must_hold_before_the_step() {
    with_lab::<Even>(|lab| {
        lab.enter(|inside| {
            inside.value = 1;
            let step = attempt(|| inside.outside(|| unreachable!()));
            assert_fails(step, &["even", "steps outside"]);
            assert!(!is_free(lab));
            inside.value = 2;
        });
    });
}

#[test]
fn a_reservation_made_outside_is_the_way_back() {
    with_lab::<Hoare>(|lab| {
        lab.enter(|inside| {
            drop(inside.outside(|| lab.try_enter().unwrap()));
            assert!(!is_free(lab));
        });
        assert!(is_free(lab));
    });
}

#[test]
fn a_step_that_is_forgotten_ends_before_the_state_is_used_again() {
    with_lab::<Hoare>(|lab| {
        lab.enter(|inside| {
            inside.with_exit(|exit| {
                std::mem::forget(exit.step_out());
                assert!(is_free(lab));
                exit.inside().value = 1;
                assert!(!is_free(lab));
                std::mem::forget(exit.step_out());
            });
            assert!(!is_free(lab));
        });
        assert!(is_free(lab));
    });
}

#[test]
fn a_visit_whose_state_was_swapped_cannot_step_out() {
    watchdog(|| {
        Monitor::<u32>::new(1).enter(|inside: &mut Inside<'_, u32>| {
            let kept = std::mem::replace(&mut inside.guarded_state, Box::leak(Box::new(2)));
            assert_fails(attempt(|| inside.outside(|| *kept = 3)), &["swapped"]);
            assert_eq!(*kept, 1);
        });
    });
}
