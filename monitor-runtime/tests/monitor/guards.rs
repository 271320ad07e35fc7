//! Waiting for an expression instead of a signal.

use crate::support::*;
use monitor_runtime::{Hoare, Monitor, MonitorControl};
use std::time::Duration;

under_every_discipline! {
    true_guards_are_served_in_arrival_order_ahead_of_newcomers,
    a_guard_that_times_out_holds_up_nobody,
    a_guard_may_enter_a_monitor_that_its_evaluator_is_inside,
    a_guard_leaves_its_evaluators_reservation_alone,
    a_guard_that_its_own_thread_finds_false_keeps_its_place,
}

fn take<R: LabRules>(lab: Lab<R>, id: u32, amount: u32) -> std::thread::JoinHandle<()> {
    start(lab, move |inside| {
        inside.wait_until(|state| state.value >= amount);
        inside.value -= amount;
        inside.log.push(id);
    })
}

fn true_guards_are_served_in_arrival_order_ahead_of_newcomers<R: LabRules>(lab: Lab<R>) {
    let [greedy, first, second] = [(1, 9), (2, 2), (3, 1)].map(|(id, n)| take(lab, id, n));
    let newcomer = lab.enter(|inside| {
        inside.value = 3;
        queue_newcomer(lab, 4)
    });
    assert_eq!(log_after(lab, [first, second, newcomer]), [2, 3, 4]);
    lab.enter(|inside| inside.value = 9);
    assert_eq!(log_after(lab, [greedy]), [2, 3, 4, 1]);
}

fn a_guard_that_times_out_holds_up_nobody<R: LabRules>(lab: Lab<R>) {
    let timeout = Duration::from_millis(5);
    let timed = start(lab, move |inside| {
        inside.wait_until_timeout(|s| s.value > 9, timeout)
    });
    let behind = take(lab, 1, 1);
    assert!(!timed.join().unwrap());
    lab.enter(|inside| inside.value = 1);
    assert_eq!(log_after(lab, [behind]), [1]);
}

#[test]
fn a_guard_that_panics_fails_its_own_thread() {
    with_lab::<NoPoison<Hoare>>(|lab| {
        let faulty = start(lab, |inside| {
            inside.wait_until(|state| state.value > 0 && panic!("bad guard"));
        });
        let behind = take(lab, 1, 1);
        lab.enter(|inside| inside.value = 1);
        assert_fails(faulty.join(), &["bad guard"]);
        assert_eq!(log_after(lab, [behind]), [1]);
        assert!(!lab.is_poisoned());
    });
}

type Number = &'static Monitor<u32>;

fn number(value: u32) -> Number {
    Box::leak(Box::new(Monitor::new(value)))
}

/// Its first test does not get as far as `limit`.
fn await_limit<R: LabRules>(lab: Lab<R>, id: u32, limit: Number) -> std::thread::JoinHandle<()> {
    start(lab, move |inside| {
        let limit = || limit.enter(|limit| **limit);
        inside.wait_until(|state| state.value > 0 && state.value >= limit());
        inside.log.push(id);
    })
}

fn a_guard_may_enter_a_monitor_that_its_evaluator_is_inside<R: LabRules>(lab: Lab<R>) {
    let limit = number(1);
    let waiter = await_limit(lab, 1, limit);
    limit.enter(|_| lab.enter(|inside| inside.value = 1));
    assert_eq!(log_after(lab, [waiter]), [1]);
    assert!(!lab.is_poisoned() && !limit.is_poisoned());
}

fn a_guard_leaves_its_evaluators_reservation_alone<R: LabRules>(lab: Lab<R>) {
    let limit = number(2);
    let waiter = await_limit(lab, 1, limit);
    let reserved = limit.try_enter().unwrap();
    lab.enter(|inside| inside.value = 1);
    until(|| limit.entry_waiters() == 1);
    reserved.enter(|limit| **limit = 1);
    assert_eq!(log_after(lab, [waiter]), [1]);
}

fn a_guard_that_its_own_thread_finds_false_keeps_its_place<R: LabRules>(lab: Lab<R>) {
    let limit = number(9);
    let at_least = |id, least| {
        start(lab, move |inside| {
            inside.wait_until(|state| state.value >= least);
            inside.log.push(id);
        })
    };
    let [first, second] = [at_least(1, 9), await_limit(lab, 2, limit)];
    let [modest, third] = [at_least(0, 1), at_least(3, 9)];
    limit.enter(|_| lab.enter(|inside| inside.value = 1));
    assert_eq!(log_after(lab, [modest]), [0]);
    lab.enter(|inside| inside.value = 9);
    assert_eq!(log_after(lab, [first, second, third]), [0, 1, 2, 3]);
}

#[test]
fn a_guard_that_enters_its_own_monitor_is_told_so() {
    with_lab::<NoPoison<Hoare>>(|lab| {
        let waiter = start(lab, move |inside| {
            inside.wait_until(|state| state.value > 0 && lab.enter(|_| true));
        });
        lab.enter(|inside| inside.value = 1);
        assert_fails(waiter.join(), &["re-entered"]);
    });
}

#[test]
fn guards_may_try_to_enter_and_use_their_own_reservations() {
    with_lab::<Hoare>(|lab| {
        let limit = number(2);
        let waiters = [1, 2].map(|id| {
            start(lab, move |inside| {
                let limit = || limit.try_enter().map(|limit| limit.enter(|limit| **limit));
                inside.wait_until(|state| limit().is_some_and(|limit| state.value >= limit));
                inside.log.push(id);
            })
        });
        limit.enter(|_| lab.enter(|inside| inside.value = 2));
        assert!(lab.enter(|inside| inside.log.is_empty()));
        assert_eq!(log_after(lab, waiters), [1, 2]);
    });
}

#[test]
fn a_procedure_that_is_unwound_with_its_guard_poisons_its_monitor() {
    with_lab::<NoPoison<Hoare>>(|lab| {
        let (between, limit) = (number(0), number(1));
        let waiter = start(lab, move |inside| {
            inside.wait_until(|state| state.value > 0 && between.enter(|_| limit.enter(|_| true)));
        });
        limit.enter(|_| lab.enter(|inside| inside.value = 1));
        assert_fails(waiter.join(), &["poisoned"]);
        assert!(between.is_poisoned());
    });
}
