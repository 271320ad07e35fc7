//! The naive dining philosophers: a semaphore for each fork, left first and then right.
//!
//! It nearly always works, so tests pass. The checker finds the schedule in which all five hold
//! their left fork. `philosophers_remedies` has three ways out.
#![cfg_attr(not(feature = "check"), allow(dead_code))]

mod support;

use monitor_dsl::sync::Semaphore;

const N: usize = 5;

fn dinner() {
    let forks = [const { Semaphore::new(1) }; N];
    support::philosophers::dine(N, support::Rounds::Times(1), |i, eat| {
        forks[i].wait();
        forks[(i + 1) % N].wait();
        eat();
        forks[i].signal();
        forks[(i + 1) % N].signal();
    });
}

#[cfg(feature = "check")]
pub(crate) fn main() {
    let failure = monitor_dsl::check::prove(dinner).expect_err("all can take the left fork");
    println!("The checker finds the circular wait, as it should:\n\n{failure}");
    assert!(failure.kind().is_deadlock());
}

#[cfg(not(feature = "check"))]
use support::run_with_checker as main;
