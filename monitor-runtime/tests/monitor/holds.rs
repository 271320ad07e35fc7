//! A hold acts as one entry procedure that makes its thread's calls.

use crate::support::*;
use monitor_runtime::{Hoare, Holdable, Mesa, Monitor, MonitorControl, NoBarging, hold_both};
use std::thread;
use std::time::Duration;

macro_rules! under_every_holdable_discipline {
    ($($test:ident),* $(,)?) => {$(
        #[test]
        fn $test() {
            with_lab::<Hoare>(generic::$test);
            with_lab::<Mesa>(generic::$test);
            with_lab::<NoBarging>(generic::$test);
            with_lab::<Fair<Hoare>>(generic::$test);
        }
    )*};
}

under_every_holdable_discipline! {
    nobody_gets_in_between_its_calls,
    a_wait_lets_others_in_and_the_hold_goes_on_afterwards,
    two_threads_may_each_wait_under_a_hold,
    a_step_outside_lets_others_in_and_the_hold_goes_on_afterwards,
    guards_see_only_the_state_at_its_end,
    a_panic_between_its_calls_poisons_the_waiters,
}

mod generic {
    use super::*;

    pub fn nobody_gets_in_between_its_calls<R: LabRules>(lab: Lab<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let held = lab.hold();
        let newcomer = queue_newcomer(lab, 9);
        held.enter(|inside| inside.log.push(1));
        assert!(!is_free(lab));
        lab.enter(|inside| inside.log.push(2));
        drop(held);
        assert_eq!(log_after(lab, [newcomer]), [1, 2, 9]);
    }

    pub fn a_wait_lets_others_in_and_the_hold_goes_on_afterwards<R: LabRules>(lab: Lab<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let held = lab.hold();
        let signaller = thread::spawn(|| {
            lab.enter(|inside| {
                inside.log.push(1);
                inside.signal(|state| &state.changed);
            });
        });
        held.enter(|inside| inside.wait(|state| &state.changed));
        let newcomer = queue_newcomer(lab, 9);
        held.enter(|inside| inside.log.push(2));
        drop(held);
        assert_eq!(log_after(lab, [signaller, newcomer]), [1, 2, 9]);
    }

    pub fn two_threads_may_each_wait_under_a_hold<R: LabRules>(lab: Lab<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let players = [0, 1].map(|me| {
            thread::spawn(move || {
                let held = lab.hold();
                for _ in 0..3 {
                    held.enter(|inside| inside.wait_until(|state| state.value % 2 == me));
                    held.enter(|inside| inside.value += 1);
                    held.enter(|inside| inside.log.push(me));
                }
            })
        });
        assert_eq!(log_after(lab, players), [0, 1, 0, 1, 0, 1]);
        assert!(is_free(lab));
    }

    pub fn a_step_outside_lets_others_in_and_the_hold_goes_on_afterwards<R: LabRules>(lab: Lab<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let held = lab.hold();
        held.enter(|inside| {
            inside.outside(|| {
                assert!(is_free(lab));
                lab.enter(|inside| inside.log.push(1));
                assert!(is_free(lab), "a call made outside is not the hold's");
            });
        });
        assert!(!is_free(lab));
        drop(held);
        assert_eq!(log_after(lab, []), [1]);
    }

    pub fn guards_see_only_the_state_at_its_end<R: LabRules>(lab: Lab<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let waiter = start(lab, |inside| {
            inside.wait_until(|state| state.value > 0);
            inside.value
        });
        let held = lab.hold();
        held.enter(|inside| inside.value = 1);
        held.enter(|inside| inside.value = 2);
        drop(held);
        assert_eq!(waiter.join().unwrap(), 2);
    }

    pub fn a_panic_between_its_calls_poisons_the_waiters<R: LabRules>(lab: Lab<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let waiter = start_waiter(lab, 1);
        assert_fails(attempt(|| (lab.hold(), boom())), &["boom"]);
        assert_fails(waiter.join(), &["poisoned", "hold"]);
        assert_fails(attempt(|| lab.hold()), &["poisoned"]);
        lab.clear_poison();
        lab.enter(|_| ());
        assert!(is_free(lab), "a hold that was turned away is not in force");
    }
}

fn boom() {
    panic!("boom");
}

/// The order of a waiter 1, a signaller's next call 0, and newcomer 9, who is already queued.
fn order_after_signal<R: LabRules>(lab: Lab<R>) -> Vec<u32>
where
    Monitor<State, R>: Holdable,
{
    let waiter = start_waiter(lab, 1);
    let held = lab.hold();
    let newcomer = queue_newcomer(lab, 9);
    held.enter(|inside| inside.signal(|state| &state.changed));
    held.enter(|inside| inside.log.push(0));
    drop(held);
    log_after(lab, [waiter, newcomer])
}

#[test]
fn only_a_hoare_signal_lets_its_waiter_in() {
    with_lab::<Hoare>(|lab| assert_eq!(order_after_signal(lab), [1, 0, 9]));
    with_lab::<NoBarging>(|lab| assert_eq!(order_after_signal(lab), [0, 1, 9]));
    with_lab::<Fair<Mesa>>(|lab| assert_eq!(order_after_signal(lab), [0, 9, 1]));
}

#[test]
fn a_hoare_signaller_resumes_when_its_waiters_hold_ends() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        let signaller = thread::spawn(|| {
            lab.enter(|inside| {
                inside.signal(|state| &state.changed);
                inside.log.push(0);
            });
        });
        held.enter(|inside| inside.wait(|state| &state.changed));
        held.enter(|inside| inside.log.push(1));
        drop(held);
        assert_eq!(log_after(lab, [signaller]), [1, 0]);
    });
}

#[test]
fn nested_holds_end_in_any_order() {
    with_lab::<Hoare>(|lab| {
        for first in 0..2 {
            let mut holds = vec![lab.hold(), lab.hold()];
            drop(holds.remove(first));
            lab.enter(|_| ());
            assert!(!is_free(lab));
            drop(holds);
            assert!(is_free(lab));
        }
    });
}

#[test]
fn a_procedure_cannot_hold_its_own_monitor() {
    with_lab::<Hoare>(|lab| {
        lab.enter(|_| assert_fails(attempt(|| lab.hold()), &["re-entered", "hold"]));
        assert!(is_free(lab));
    });
}

#[test]
fn one_that_is_dropped_in_a_call_ends_with_that_call() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        lab.enter(|_| {
            drop(held);
            assert!(!is_free(lab));
        });
        assert!(is_free(lab));
    });
}

#[test]
fn one_that_is_dropped_outside_ends_with_the_call_too() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        lab.enter(|inside| {
            inside.outside(|| {
                drop(held);
                assert!(is_free(lab));
            });
            assert!(!is_free(lab));
        });
        assert!(is_free(lab));
    });
}

#[test]
fn one_that_is_dropped_outside_leaves_a_reservation_alone() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        let outside = || {
            let _reserved = lab.try_enter().unwrap();
            drop(held);
            assert!(!is_free(lab));
        };
        lab.enter(|inside| inside.outside(outside));
        assert!(is_free(lab));
    });
}

#[test]
fn one_that_a_caught_panic_drops_outside_poisons_nothing() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        let outside = || assert_fails(attempt(|| (held, boom())), &["boom"]);
        lab.enter(|inside| inside.outside(outside));
        assert!(!lab.is_poisoned());
    });
}

#[test]
fn one_that_is_taken_outside_may_outlast_the_procedure() {
    with_lab::<Hoare>(|lab| {
        let held = lab.enter(|inside| inside.outside(|| lab.hold()));
        assert!(!is_free(lab));
        drop(held);
        assert!(is_free(lab));
    });
}

#[test]
fn a_reservation_can_become_one() {
    with_lab::<Hoare>(|lab| {
        let reserved = lab.try_enter().unwrap();
        let held = lab.hold();
        drop(reserved);
        held.enter(|_| ());
        assert!(!is_free(lab));
        drop(held);
        assert!(is_free(lab));
    });
}

#[test]
fn its_threads_attempts_to_enter_succeed() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        drop(held.try_enter().unwrap());
        held.enter_timeout(Duration::ZERO).unwrap().enter(|_| ());
        assert!(!is_free(lab));
        drop(held);
        assert!(is_free(lab));
    });
}

#[test]
fn its_thread_may_format_the_monitor_between_calls() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        assert!(format!("{lab:?}").contains("value: 0"));
        let elsewhere = thread::spawn(move || format!("{lab:?}"));
        assert!(elsewhere.join().unwrap().contains("<in use>"));
        drop(held);
    });
}

#[test]
fn the_invariant_is_checked_when_others_could_see_it() {
    with_lab::<Even>(|lab| {
        let add_one = || lab.enter(|inside| inside.value += 1);
        let outer = lab.hold();
        add_one();
        drop(lab.hold());
        lab.enter(|inside| {
            assert_fails(attempt(|| inside.wait(|s| &s.changed)), &["even", "waits"]);
        });
        add_one();
        drop(outer);
        assert!(!lab.is_poisoned());

        let broken = attempt(|| drop((lab.hold(), add_one())));
        assert_fails(broken, &["even", "hold ends"]);
        assert!(lab.is_poisoned() && is_free(lab));
    });
}

#[test]
fn the_invariant_is_not_checked_while_a_later_hold_goes_on() {
    with_lab::<Even>(|lab| {
        let add_one = || lab.enter(|inside| inside.value += 1);
        let earlier = lab.hold();
        let outside = || {
            let _later = lab.hold();
            add_one();
            drop(earlier);
            add_one();
        };
        lab.enter(|inside| inside.outside(outside));
        assert_eq!(lab.enter(|inside| inside.value), 2);
    });
}

#[test]
fn a_panic_in_one_of_its_calls_poisons_and_the_holder_may_clear_that() {
    with_lab::<Hoare>(|lab| {
        let held = lab.hold();
        assert_fails(attempt(|| held.enter(|_| boom())), &["boom"]);
        assert_fails(attempt(|| held.enter(|_| ())), &["poisoned"]);
        assert!(!is_free(lab));
        held.clear_poison();
        held.enter(|_| ());
        drop(held);
        assert!(is_free(lab) && !lab.is_poisoned());
    });
}

#[test]
fn without_poison_a_panic_only_ends_it() {
    with_lab::<NoPoison<Hoare>>(|lab| {
        assert_fails(attempt(|| (lab.hold(), boom())), &["boom"]);
        assert!(is_free(lab) && !lab.is_poisoned());
    });
}

#[test]
fn one_that_a_destructor_takes_during_a_panic_poisons_nothing() {
    struct Tidy(Lab<Hoare>);
    impl Drop for Tidy {
        fn drop(&mut self) {
            self.0.hold().enter(|inside| inside.log.push(1));
        }
    }
    with_lab::<Hoare>(|lab| {
        assert_fails(attempt(|| (Tidy(lab), boom())), &["boom"]);
        assert_eq!(log_after(lab, []), [1]);
    });
}

#[test]
fn another_threads_guard_does_not_get_in_on_it() {
    with_lab::<Hoare>(|lab| {
        let other: Lab<Hoare> = Box::leak(Box::default());
        let waiter = start(other, |inside| {
            inside.wait_until(|state| state.value == 1 && lab.enter(|lab| lab.value) > 0);
            lab.enter(|lab| lab.value)
        });
        let held = lab.hold();
        held.enter(|inside| inside.value = 1);
        other.enter(|inside| inside.value = 1);
        until(|| lab.entry_waiters() == 1);
        held.enter(|inside| inside.value = 2);
        drop(held);
        assert_eq!(waiter.join().unwrap(), 2);
    });
}

#[test]
fn transfers_in_opposite_directions_keep_the_total() {
    watchdog(|| {
        let accounts = &[(); 3].map(|()| Monitor::<i32>::new(0));
        thread::scope(|scope| {
            for (from, to) in [(0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2)] {
                scope.spawn(move || {
                    for _ in 0..300 {
                        let (from, to) = hold_both(&accounts[from], &accounts[to]);
                        from.enter(|balance| **balance -= 1);
                        to.enter(|balance| **balance += 1);
                    }
                });
            }
        });
        let balances = accounts.each_ref().map(|one| one.enter(|it| **it));
        assert_eq!(balances, [0; 3]);
    });
}

#[test]
fn hold_both_returns_its_holds_in_the_order_of_its_arguments() {
    watchdog(|| {
        let pair = [0, 1].map(Monitor::<usize>::new);
        for first in 0..2 {
            let (a, b) = hold_both(&pair[first], &pair[1 - first]);
            assert_eq!([a, b].map(|it| it.enter(|it| **it)), [first, 1 - first]);
        }
    });
}

#[test]
fn hold_both_refuses_one_monitor_twice() {
    with_lab::<Hoare>(|lab| {
        assert_fails(attempt(|| hold_both(lab, lab)), &["same monitor"]);
        assert!(is_free(lab) && !lab.is_poisoned());
    });
}

#[test]
fn hold_both_does_not_spread_poison_to_a_monitor_that_it_never_used() {
    watchdog(|| {
        for bad in 0..2 {
            let pair = [(); 2].map(Monitor::<()>::new);
            assert_fails(attempt(|| pair[bad].enter(|_| boom())), &["boom"]);
            assert_fails(attempt(|| hold_both(&pair[0], &pair[1])), &["poisoned"]);
            assert!(!pair[1 - bad].is_poisoned() && pair[1 - bad].try_enter().is_some());
        }
    });
}

#[test]
fn a_panic_under_hold_both_poisons_both() {
    watchdog(|| {
        let pair = [(); 2].map(Monitor::<()>::new);
        let transfer = || (hold_both(&pair[0], &pair[1]), boom());
        assert_fails(attempt(transfer), &["boom"]);
        assert!(pair.iter().all(Monitor::is_poisoned));
    });
}
