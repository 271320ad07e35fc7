//! Destructors that meet poison where a panic would abort the process.

use crate::doomed::last_words;
use crate::support::*;
use monitor_runtime::{Hoare, MonitorControl};
use std::cell::OnceCell;
use std::thread;
use std::time::Duration;

struct OnDrop(Box<dyn FnMut()>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0();
    }
}

fn on_drop(action: impl FnMut() + 'static) -> OnDrop {
    OnDrop(Box::new(action))
}

fn poison(lab: Lab<Hoare>) {
    lab.enter_as("explode", |_| panic!("boom"));
}

#[test]
fn a_thread_local_may_call_in_after_its_thread_has_met_the_poison() {
    thread_local!(static FLUSH: OnceCell<OnDrop> = const { OnceCell::new() });
    with_lab::<Hoare>(|lab| {
        // The first thread poisons the monitor, and the second is turned away.
        for (id, word) in [(1, "boom"), (2, "poisoned")] {
            let worker = thread::spawn(move || {
                let flush = on_drop(move || lab.enter(|inside| inside.log.push(id)));
                FLUSH.with(|cell| _ = cell.set(flush));
                poison(lab);
            });
            assert_fails(worker.join(), &[word]);
        }
        lab.clear_poison();
        assert_eq!(log_after(lab, []), [1, 2]);
    });
}

#[test]
fn one_that_unwinds_may_wait_with_a_timeout() {
    with_lab::<Hoare>(|lab| {
        let result = attempt(|| {
            let _wait = on_drop(move || {
                lab.enter(|inside| {
                    let result = inside.wait_timeout(|state| &state.changed, Duration::ZERO);
                    let came = inside.wait_until_timeout(|_| false, Duration::ZERO);
                    inside.log.extend([result.timed_out(), came].map(u32::from));
                });
            });
            poison(lab);
        });
        assert_fails(result, &["boom"]);
        lab.clear_poison();
        assert_eq!(log_after(lab, []), [1, 0]);
    });
}

#[test]
fn its_timed_wait_outlasts_poison_that_comes_later() {
    const LONG: Duration = Duration::from_hours(1);
    with_lab::<Hoare>(|lab| {
        let waiter = thread::spawn(move || {
            let _wait = on_drop(move || {
                lab.enter(|inside| {
                    inside.value = 1;
                    assert!(!inside.wait_timeout(|s| &s.changed, LONG).timed_out());
                    inside.value = 2;
                    assert!(inside.wait_until_timeout(|state| state.value == 3, LONG));
                    inside.log.push(1);
                });
            });
            panic!("another bug");
        });
        for stage in [1, 2] {
            until(|| lab.enter(|inside| inside.value == stage));
            assert_fails(attempt(|| poison(lab)), &["boom"]);
            lab.clear_poison();
            lab.enter(|inside| {
                inside.value = 3;
                inside.signal(|state| &state.changed);
            });
        }
        assert_fails(waiter.join(), &["another bug"]);
        assert_eq!(log_after(lab, []), [1]);
    });
}

#[test]
fn one_that_must_wait_for_ever_names_the_cause_of_the_abort() {
    let words = last_words(|| {
        with_lab::<Hoare>(|lab| {
            let _wait = on_drop(move || lab.enter(|inside| inside.wait_until(|_| false)));
            poison(lab);
        });
    });
    words.assert_contain(&["aborts the process", "is poisoned", "`explode`", file!()]);
}

#[test]
fn one_that_calls_in_from_inside_names_the_cause_of_the_abort() {
    let words = last_words(|| {
        with_lab::<Hoare>(|lab| {
            let waiter = start(lab, move |inside| {
                let _ticket = on_drop(move || lab.enter_as("finish", |_| ()));
                inside.wait(|state| &state.changed);
            });
            let _ = attempt(|| poison(lab));
            let _ = waiter.join();
        });
    });
    words.assert_contain(&["aborts the process", "re-entered", "`finish`", file!()]);
}
