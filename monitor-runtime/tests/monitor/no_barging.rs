//! The signaller continues, and its waiters run before any newcomer.

use crate::support::*;
use monitor_runtime::{MonitorControl, NoBarging};
use std::time::Duration;

#[test]
fn waiters_run_in_the_order_of_their_signals() {
    with_lab::<NoBarging>(|lab| {
        lab.enter(|inside| inside.more.resize_with(1, Default::default));
        let first = start_waiter(lab, 1);
        let second = start(lab, |inside| {
            inside.wait(|state| &state.more[0]);
            inside.log.push(2);
        });
        let newcomer = lab.enter(|inside| {
            let newcomer = queue_newcomer(lab, 9);
            inside.signal(|state| &state.more[0]);
            inside.signal(|state| &state.changed);
            assert!(!inside.changed.has_waiters());
            inside.log.push(0);
            newcomer
        });
        assert_eq!(log_after(lab, [first, second, newcomer]), [0, 2, 1, 9]);
    });
}

#[test]
fn a_waiters_own_waiter_joins_the_end_of_the_urgent_queue() {
    with_lab::<NoBarging>(|lab| {
        let first = start(lab, |inside| {
            inside.wait(|state| &state.changed);
            inside.signal(|state| &state.changed);
            inside.log.push(1);
        });
        let [second, third] = [2, 3].map(|id| start_waiter(lab, id));
        lab.enter(|inside| (0..2).for_each(|_| inside.signal(|state| &state.changed)));
        assert_eq!(log_after(lab, [first, second, third]), [1, 2, 3]);
    });
}

#[test]
fn a_waiter_runs_when_its_signaller_waits_and_before_a_true_guard() {
    with_lab::<NoBarging>(|lab| {
        let guarded = start(lab, |inside| {
            inside.wait_until(|state| state.value == 1);
            inside.log.push(2);
        });
        let waiter = start_waiter(lab, 1);
        lab.enter(|inside| {
            inside.value = 1;
            inside.signal(|state| &state.changed);
            inside.wait_until(|state| state.log.len() == 2);
        });
        assert_eq!(log_after(lab, [guarded, waiter]), [1, 2]);
    });
}

#[test]
fn a_waiter_whose_time_runs_out_after_the_signal_keeps_its_place() {
    with_lab::<Fair<NoBarging>>(|lab| {
        let waiter = std::thread::spawn(|| {
            lab.enter(|inside| {
                let timeout = Duration::from_millis(20);
                while inside.wait_timeout(|s| &s.changed, timeout).timed_out() {}
                inside.log.push(1);
            });
        });
        let newcomer = lab.enter(|inside| {
            inside.wait_until(|state| state.changed.has_waiters());
            inside.signal(|state| &state.changed);
            let newcomer = queue_newcomer(lab, 9);
            until(|| lab.entry_waiters() == 2);
            newcomer
        });
        assert_eq!(log_after(lab, [waiter, newcomer]), [1, 9]);
    });
}

#[test]
fn a_signaller_that_panics_poisons_its_waiter() {
    fn signal_and_panic<R: LabRules>(lab: Lab<R>) -> std::thread::Result<()> {
        let waiter = start_waiter(lab, 1);
        let signaller = attempt(|| {
            lab.enter(|inside| {
                inside.signal(|state| &state.changed);
                panic!("boom");
            })
        });
        assert_fails(signaller, &["boom"]);
        waiter.join()
    }
    with_lab::<NoBarging>(|lab| assert_fails(signal_and_panic(lab), &["poisoned"]));
    with_lab::<NoPoison<NoBarging>>(|lab| assert!(signal_and_panic(lab).is_ok()));
}

#[test]
fn a_condition_may_be_dropped_once_its_waiter_is_signalled() {
    with_lab::<NoBarging>(|lab| {
        let waiter = start_waiter(lab, 1);
        lab.enter(|inside| {
            inside.signal(|state| &state.changed);
            inside.changed = monitor_runtime::Condition::new();
        });
        assert_eq!(log_after(lab, [waiter]), [1]);
    });
}

#[test]
fn a_promise_is_not_checked_since_the_signaller_may_yet_keep_it() {
    with_lab::<NoBarging>(|lab| {
        let waiter = start(lab, |inside| {
            inside.wait(|state| &state.changed);
            inside.value
        });
        lab.enter(|inside| {
            inside.signal_promising(|state| &state.changed, |state| state.value == 1);
            inside.value = 1;
        });
        assert_eq!(waiter.join().unwrap(), 1);
    });
}
