//! Steps outside the monitor.

use super::{Fair, Shared, State, await_waiters, log, model, visit};
use crate::monitor::{Hoare, Inside, Rules};

fn step_out_and_log<R: Rules<State>>(inside: &mut Inside<'_, State, R>) {
    inside.log.push("out");
    inside.outside(|| ());
    inside.log.push("in");
}

#[test]
fn a_thread_comes_back_alone_and_sees_what_others_wrote() {
    fn scenario<R: Rules<State> + 'static>(monitor: &Shared<R>) {
        let other = visit(monitor, step_out_and_log);
        monitor.enter(step_out_and_log);
        other.join().unwrap();
        assert_eq!(log(monitor).len(), 4);
    }
    model::<Hoare>(2, scenario);
    model::<Fair<Hoare>>(2, scenario);
}

#[test]
fn a_step_outside_hands_the_monitor_to_a_signaller() {
    model::<Hoare>(1, |monitor| {
        let waiter = visit(monitor, |inside| {
            inside.wait(|state| &state.changed);
            step_out_and_log(inside);
        });
        monitor.enter(|inside| {
            await_waiters(inside, 1);
            inside.signal(|state| &state.changed);
            assert_eq!(inside.log, ["out"]);
        });
        waiter.join().unwrap();
    });
}

#[test]
fn a_step_outside_wakes_a_guard() {
    model::<Hoare>(2, |monitor| {
        let guarded = visit(monitor, |inside| inside.wait_until(|state| state.ready));
        monitor.enter(|inside| {
            inside.ready = true;
            inside.outside(|| guarded.join().unwrap());
        });
    });
}
