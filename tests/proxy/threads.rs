//! Which thread runs what.

use crate::lab::*;
use crate::support::until;
use monitor_dsl::{Monitor, MonitorControl};
use std::sync::mpsc::channel;

under_every_discipline!(
    a_proxy_takes_a_procedure_through_waits_and_guards,
    outside_runs_on_the_callers_thread_with_the_monitor_free,
    a_waiter_with_a_hold_or_a_reservation_stays_on_its_thread,
    a_signaller_with_a_hold_or_a_reservation_works_for_nobody,
    a_guard_that_needs_a_monitor_of_the_proxy_goes_home,
);

fn a_proxy_takes_a_procedure_through_waits_and_guards(lab: &'static impl Lab) {
    let waiter = start(lab, [GUARD, WAIT, WAIT]);
    (0..3).for_each(|_| lab.open());
    assert_eq!(waiter.join().unwrap(), [(here(), true); 3]);
}

fn outside_runs_on_the_callers_thread_with_the_monitor_free(lab: &'static impl Lab) {
    let (report, reports) = channel();
    let excursion = || {
        let report = report.clone();
        Act::Outside(Box::new(move || {
            report.send((here(), lab.waits())).unwrap();
        }))
    };
    let caller = start(lab, [excursion(), WAIT, excursion(), WAIT]);
    let home = caller.thread().id();
    lab.open();
    until(|| lab.waiters() == 1);
    lab.open();
    let runners = [home, here(), home, here()].map(|runner| (runner, true));
    assert_eq!(caller.join().unwrap(), runners);
    assert!(reports.try_iter().eq([(home, 0), (home, 1)]));
}

/// Ways to run some code with a claim on another monitor.
const CLAIMS: [fn(&mut dyn FnMut()); 2] = [
    |code| {
        let other = Monitor::<()>::new(());
        let _held = other.hold();
        code();
    },
    |code| {
        let other = Monitor::<()>::new(());
        let _reserved = other.try_enter();
        code();
    },
];

fn a_waiter_with_a_hold_or_a_reservation_stays_on_its_thread(lab: &'static impl Lab) {
    for with_claim in CLAIMS {
        let waiter = start_call(lab, move || {
            with_claim(&mut || assert_eq!(lab.perform(vec![WAIT]), [(here(), true)]));
            lab.perform(vec![WAIT])
        });
        lab.open();
        until(|| lab.waiters() == 1);
        lab.open();
        assert_eq!(
            waiter.join().unwrap(),
            [(here(), true)],
            "the claim is over"
        );
    }
}

fn a_signaller_with_a_hold_or_a_reservation_works_for_nobody(lab: &'static impl Lab) {
    for with_claim in CLAIMS {
        let waiter = start(lab, [WAIT]);
        let home = waiter.thread().id();
        with_claim(&mut || lab.open());
        assert_eq!(waiter.join().unwrap(), [(home, true)]);
    }
}

#[test]
fn a_hold_goes_on_after_its_wait_has_let_a_proxy_in() {
    with_lab(|lab: &Hoare| {
        let guarded = start(lab, [GUARD]);
        let holder = start_call(lab, move || {
            let _held = lab.hold();
            assert_eq!(lab.perform(vec![WAIT]), [(here(), true)]);
            let is_free = std::thread::spawn(|| lab.try_enter().is_some());
            assert!(!is_free.join().unwrap());
        });
        lab.open();
        holder.join().unwrap();
        guarded.join().unwrap();
    });
}

fn a_guard_that_needs_a_monitor_of_the_proxy_goes_home(lab: &'static impl Lab) {
    static OUTER: Monitor<bool> = Monitor::new(true);
    let guard = Act::Guard(|notes| notes.is_open && OUTER.enter(|it| **it), FOR_EVER);
    let waiter = start(lab, [guard]);
    let home = waiter.thread().id();
    OUTER.enter(|_| lab.open());
    assert_eq!(waiter.join().unwrap(), [(home, true)]);
}

#[test]
fn a_true_guard_goes_ahead_of_a_mesa_waiter() {
    with_lab::<Mesa>(|lab| {
        let (order, seen) = channel();
        let note = |name: &'static str| {
            let order = order.clone();
            act(move |_| order.send(name).unwrap())
        };
        let waiter = start(lab, [WAIT, note("waiter")]);
        let guarded = start(lab, [GUARD, note("guard")]);
        lab.open();
        for thread in [waiter, guarded] {
            thread.join().unwrap();
        }
        assert_eq!(seen.try_iter().collect::<Vec<_>>(), ["guard", "waiter"]);
    });
}
