//! A sleeping thread keeps the time for a procedure that other threads move on.

use crate::lab::*;
use crate::support::until;
use std::time::Duration;

const MOMENT: Duration = Duration::from_millis(2);
const HOUR: Duration = Duration::from_hours(1);

under_every_discipline!(
    a_timeout_ends_a_wait_on_the_callers_thread,
    a_shorter_timeout_that_a_proxy_begins_fires,
    a_timeout_that_fires_while_a_proxy_runs_the_body_is_void,
    a_void_timeout_does_not_end_the_next_wait,
);

fn timed_waits(timeout: Duration) -> [Act; 2] {
    [Act::Wait(timeout), Act::Guard(|_| false, timeout)]
}

fn a_timeout_ends_a_wait_on_the_callers_thread(lab: &'static impl Lab) {
    assert_eq!(
        lab.perform(timed_waits(MOMENT).into()),
        [(here(), false); 2]
    );
    assert_eq!(lab.waiters(), 0);
}

fn a_shorter_timeout_that_a_proxy_begins_fires(lab: &'static impl Lab) {
    for first in [HOUR, FOR_EVER] {
        for second in timed_waits(MOMENT) {
            let waiter = start(lab, [Act::Wait(first), second]);
            let home = waiter.thread().id();
            lab.open();
            assert_eq!(waiter.join().unwrap(), [(here(), true), (home, false)]);
        }
    }
}

/// Starts a call whose time runs out while this thread runs its body, which goes on with `rest`.
fn race(lab: &'static impl Lab, rest: fn() -> Vec<Act>) -> std::thread::JoinHandle<Trail> {
    let (proxy, mut timeout) = (here(), MOMENT);
    loop {
        let (report, reports) = std::sync::mpsc::channel();
        let linger = act(move |_| {
            until(|| here() != proxy || lab.entry_waiters() == 1);
            report.send(here()).unwrap();
        });
        let mut acts = vec![Act::Wait(timeout), linger];
        acts.extend(rest());
        let waiter = start(lab, acts);
        lab.open();
        if reports.recv().unwrap() == proxy {
            return waiter;
        }
        // The time ran out before the signal.
        while !waiter.is_finished() {
            lab.open();
        }
        timeout *= 2;
    }
}

fn a_timeout_that_fires_while_a_proxy_runs_the_body_is_void(lab: &'static impl Lab) {
    assert_eq!(race(lab, Vec::new).join().unwrap(), [(here(), true); 2]);
}

fn a_void_timeout_does_not_end_the_next_wait(lab: &'static impl Lab) {
    let rests = [|| vec![WAIT], || vec![Act::Wait(HOUR)]];
    for rest in rests {
        let waiter = race(lab, rest);
        until(|| lab.entry_waiters() == 0);
        assert_eq!(lab.waiters(), 1);
        lab.open();
        assert_eq!(waiter.join().unwrap(), [(here(), true); 3]);
    }
}
