//! Holds, whose records pass from thread to thread with the monitor.

use super::{Fair, Shared, State, explore, join_all, log, model, visit};
use crate::monitor::{Hoare, Holdable, Mesa, Monitor, MonitorControl, Rules, hold_both};
use loom::thread;
use std::sync::Arc;

#[test]
fn nobody_comes_between_the_calls_of_a_hold() {
    model::<Hoare>(2, |monitor| {
        let twice = |monitor: &Shared<Hoare>, name| {
            let held = monitor.hold();
            held.enter(|inside| inside.log.push(name));
            held.enter(|inside| inside.log.push(name));
        };
        let theirs = Arc::clone(monitor);
        let other = thread::spawn(move || twice(&theirs, "other"));
        twice(monitor, "main");
        other.join().unwrap();
        assert!(log(monitor).chunks(2).all(|pair| pair[0] == pair[1]));
    });
}

#[test]
fn a_hold_goes_on_after_a_wait() {
    fn scenario<R: Rules<State> + 'static>(monitor: &Shared<R>)
    where
        Monitor<State, R>: Holdable,
    {
        let held = monitor.hold();
        let signaller = visit(monitor, |inside| inside.signal(|state| &state.changed));
        let newcomer = visit(monitor, |inside| assert!(!inside.ready));
        held.enter(|inside| {
            inside.wait(|state| &state.changed);
            inside.ready = true;
        });
        held.enter(|inside| inside.ready = false);
        drop(held);
        join_all([signaller, newcomer]);
    }
    model::<Hoare>(1, scenario);
    model::<Fair<Mesa>>(1, scenario);
}

#[test]
fn a_hold_may_end_outside_while_another_thread_has_one() {
    model::<Hoare>(1, |monitor| {
        let held = monitor.hold();
        let theirs = Arc::clone(monitor);
        let other = thread::spawn(move || theirs.hold().enter(|inside| inside.log.push("other")));
        monitor.enter(|inside| inside.outside(|| drop(held)));
        other.join().unwrap();
        assert_eq!(log(monitor), ["other"]);
    });
}

#[test]
fn hold_both_in_opposite_orders_does_not_deadlock() {
    explore(2, || {
        // One allocation, so that the addresses have the same order in every schedule.
        let pair = Arc::new([1, 1].map(Monitor::<u32>::new));
        let transfer = |pair: &[Monitor<u32>; 2], from: usize| {
            let (from, to) = hold_both(&pair[from], &pair[1 - from]);
            from.enter(|balance| **balance -= 1);
            to.enter(|balance| **balance += 1);
        };
        let theirs = Arc::clone(&pair);
        let other = thread::spawn(move || transfer(&theirs, 1));
        transfer(&pair, 0);
        other.join().unwrap();
        assert!(pair.iter().all(|one| one.enter(|balance| **balance) == 1));
    });
}
