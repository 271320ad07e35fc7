//! Waiting for an expression instead of a signal.

use crate::support::*;
use monitor_runtime::{Hoare, MonitorControl};
use std::time::Duration;

under_every_discipline! {
    true_guards_are_served_in_arrival_order_ahead_of_newcomers,
    a_guard_that_times_out_holds_up_nobody,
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
