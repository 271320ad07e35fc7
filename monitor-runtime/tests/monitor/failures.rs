//! Panics, poison, broken invariants, and conditions that are dropped or carried away.

use crate::support::*;
use monitor_runtime::{Condition, Hoare, Inside, Monitor, MonitorControl, Rules};
use std::time::Duration;

under_every_discipline! {
    a_panic_poisons_everyone_until_it_is_cleared,
    a_caught_poison_panic_resumes_inside,
    a_destructor_may_call_in_while_unwinding,
    dropping_a_condition_fails_its_waiter,
    a_condition_with_waiters_is_refused_in_another_monitor,
}

fn fail<R: LabRules>(lab: Lab<R>) {
    assert_fails(
        attempt(|| lab.enter_as("explode", |_| panic!("boom"))),
        &["boom"],
    );
}

fn a_panic_poisons_everyone_until_it_is_cleared<R: LabRules>(lab: Lab<R>) {
    let mut victims = vec![
        start_waiter(lab, 1),
        start(lab, |inside| inside.wait_until(|_| false)),
        start(lab, |inside| {
            inside.wait_timeout(|state| &state.changed, Duration::from_hours(1));
        }),
    ];
    let culprit = attempt(|| {
        lab.enter_as("explode", |_| {
            victims.push(queue_newcomer(lab, 2));
            panic!("boom");
        })
    });
    assert_fails(culprit, &["boom"]);
    let words = ["poisoned", "Monitor", "explode"];
    for victim in victims {
        assert_fails(victim.join(), &words);
    }
    assert!(lab.is_poisoned());
    assert_fails(attempt(|| lab.enter(|_| ())), &words);

    lab.clear_poison();
    let waiter = start_waiter(lab, 3);
    lab.enter(|inside| inside.signal(|state| &state.changed));
    assert_eq!(log_after(lab, [waiter]), [3]);
}

fn a_caught_poison_panic_resumes_inside<R: LabRules>(lab: Lab<R>) {
    let waiter = start(lab, move |inside| {
        for _ in 0..2 {
            assert_fails(attempt(|| inside.wait(|s| &s.changed)), &["poisoned"]);
            assert!(
                std::thread::spawn(|| lab.try_enter().is_none())
                    .join()
                    .unwrap()
            );
        }
    });
    fail(lab);
    waiter.join().unwrap();
}

fn a_destructor_may_call_in_while_unwinding<R: LabRules>(lab: Lab<R>) {
    fail(lab);
    let holder = attempt(|| {
        let _ticket = Ticket(lab);
        lab.enter(|inside| inside.log.push(2));
    });
    assert_fails(holder, &["poisoned"]);
    lab.clear_poison();
    assert_eq!(log_after(lab, []), [1]);
}

fn dropping_a_condition_fails_its_waiter<R: LabRules>(lab: Lab<R>) {
    let waiter = start_waiter(lab, 1);
    lab.enter(|inside| inside.changed = Condition::new());
    assert_fails(waiter.join(), &["dropped"]);
}

fn a_condition_with_waiters_is_refused_in_another_monitor<R: LabRules>(lab: Lab<R>) {
    let waiter = start_waiter(lab, 1);
    let changed = lab.enter(|inside| std::mem::take(&mut inside.changed));
    let other = Monitor::<State, R>::default();
    let changed = other.enter(|inside| {
        inside.changed = changed;
        assert_fails(
            attempt(|| inside.signal(|s| &s.changed)),
            &["another monitor"],
        );
        assert_fails(
            attempt(|| inside.wait(|s| &s.changed)),
            &["another monitor"],
        );
        std::mem::take(&mut inside.changed)
    });
    lab.enter(|inside| {
        inside.changed = changed;
        inside.signal(|state| &state.changed);
    });
    assert_eq!(log_after(lab, [waiter]), [1]);

    let empty = lab.enter(|inside| std::mem::take(&mut inside.changed));
    other.enter(|inside| {
        inside.changed = empty;
        assert!(
            inside
                .wait_timeout(|s| &s.changed, Duration::ZERO)
                .timed_out()
        );
    });
}

fn signal_a_waiter_that_panics<R: LabRules>(lab: Lab<R>) -> std::thread::Result<()> {
    let waiter = start(lab, |inside| {
        inside.wait(|state| &state.changed);
        panic!("boom");
    });
    let signaller = attempt(|| lab.enter(|inside| inside.signal(|state| &state.changed)));
    assert_fails(waiter.join(), &["boom"]);
    signaller
}

#[test]
fn a_hoare_signaller_resumes_when_its_waiter_panics() {
    with_lab::<Hoare>(|lab| assert_fails(signal_a_waiter_that_panics(lab), &["poisoned"]));
    with_lab::<NoPoison<Hoare>>(|lab| assert!(signal_a_waiter_that_panics(lab).is_ok()));
}

#[test]
fn without_poison_the_others_carry_on() {
    with_lab::<NoPoison<Hoare>>(|lab| {
        let waiter = start_waiter(lab, 1);
        fail(lab);
        assert!(!lab.is_poisoned());
        lab.enter(|inside| inside.signal(|state| &state.changed));
        assert_eq!(log_after(lab, [waiter]), [1]);
    });
}

struct CountsWaiters;

impl Rules<State> for CountsWaiters {
    type Discipline = Hoare;
    const CHECKED: bool = true;
    const POISON: bool = false;

    fn invariant(state: &State) -> Result<(), &'static str> {
        let counted = state.value as usize == state.changed.waiters();
        counted.then_some(()).ok_or("value == waiters")
    }
}

#[test]
fn the_invariant_is_checked_whenever_the_monitor_is_given_up() {
    with_lab::<CountsWaiters>(|lab| {
        let wrong = State {
            value: 1,
            ..State::default()
        };
        let wrong = Monitor::<_, CountsWaiters>::new(wrong);
        assert_fails(
            attempt(|| wrong.enter(|_| ())),
            &["value == waiters", "initialization"],
        );
        assert_fails(
            attempt(|| lab.enter(|inside| inside.wait(|s| &s.changed))),
            &["waits"],
        );

        let waiter = start(lab, |inside| {
            inside.value += 1;
            inside.wait(|state| &state.changed);
            inside.value -= 1;
        });
        assert_fails(
            attempt(|| lab.enter(|inside| inside.value = 5)),
            &["leaves"],
        );
        lab.enter(|inside| {
            assert_fails(attempt(|| inside.signal(|s| &s.changed)), &["signal"]);
            inside.value = 1;
            let broken = attempt(|| inside.signal_promising(|s| &s.changed, |_| false));
            assert_fails(broken, &["holds"]);
            inside.signal_promising(|s| &s.changed, |_| true);
        });
        waiter.join().unwrap();
    });
}

/// Gives something back to the monitor when dropped.
struct Ticket<R: LabRules>(Lab<R>);

impl<R: LabRules> Drop for Ticket<R> {
    fn drop(&mut self) {
        self.0.enter(|inside| inside.log.push(1));
    }
}

#[test]
fn a_destructor_that_unwinds_from_a_broken_invariant_does_not_meet_it_again() {
    with_lab::<CountsWaiters>(|lab| {
        let holder = attempt(|| {
            let _ticket = Ticket(lab);
            lab.enter(|inside| inside.value = 1);
        });
        assert_fails(holder, &["value == waiters"]);
        lab.enter(|inside| inside.value = 0);
        assert_eq!(log_after(lab, []), [1]);
    });
}

#[test]
fn the_result_of_a_procedure_that_breaks_the_invariant_is_dropped_outside() {
    with_lab::<CountsWaiters>(|lab| {
        let issue = |inside: &mut Inside<'_, State, CountsWaiters>| {
            inside.value = 1;
            Ticket(lab)
        };
        assert_fails(attempt(|| lab.enter(issue)), &["value == waiters"]);
        lab.enter(|inside| inside.value = 0);
        assert_eq!(log_after(lab, []), [1]);
    });
}
