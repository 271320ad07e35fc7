//! Scenarios whose outcomes can be worked out on paper.

use crate::support::{Fair, Log, State, lab, logs, together};
use monitor_runtime::check::{Explorer, thread};
use monitor_runtime::{Hoare, Mesa, MonitorControl, Rules, SignalAndExit};
use std::time::Duration;

const HOUR: Duration = Duration::from_hours(1);

#[test]
fn there_is_one_schedule_for_each_order_of_entries() {
    let (orders, summary) = Explorer::new()
        .outcomes(|| {
            crate::support::written(|log| {
                let lab = lab::<Hoare>();
                let twice = |id| (0..2).for_each(|_| lab.enter(|_| log.push(id)));
                together(&[&|| twice('a'), &|| twice('b'), &|| twice('c')]);
            })
        })
        .unwrap();
    assert_eq!((orders.len(), summary.schedules()), (90, 90)); // 6! / 2³
}

/// `w` waits for `s` to signal, and `n` is a newcomer that starts once the signal is due.
fn who_follows_a_signal<R: Rules<State>>(log: &Log, newcomer_starts_first: bool) {
    let lab = lab::<R>();
    thread::scope(|scope| {
        let newcomer = || _ = scope.spawn(|| lab.enter(|_| log.push('n')));
        let lab = &lab;
        lab.enter(|inside| {
            scope.spawn(move || {
                lab.enter(|inside| {
                    if newcomer_starts_first {
                        newcomer();
                    }
                    inside.signal(|state| &state.changed);
                    if !newcomer_starts_first {
                        newcomer();
                    }
                    log.push('s');
                });
            });
            inside.wait(|state| &state.changed);
            log.push('w');
        });
    });
}

#[test]
fn only_a_mesa_waiter_can_be_overtaken() {
    fn after<R: Rules<State>>(early: bool) -> Vec<String> {
        logs(move |log| who_follows_a_signal::<R>(log, early))
    }
    assert_eq!(after::<Hoare>(true), ["wsn"]);
    assert_eq!(after::<SignalAndExit>(true), ["swn"]);
    assert_eq!(after::<Mesa>(true), ["snw", "swn"]);
    assert_eq!(after::<Mesa>(false), ["snw", "swn"]);
    // A fair entry lets in only those that were there before the signal.
    assert_eq!(after::<Fair<Mesa>>(true), ["snw", "swn"]);
    assert_eq!(after::<Fair<Mesa>>(false), ["swn"]);
}

#[test]
fn a_mesa_broadcast_keeps_its_order_only_at_a_fair_entry() {
    fn resumptions<R: Rules<State>>(log: &Log) {
        let lab = lab::<R>();
        let wait = |id, rank| {
            lab.enter(|inside| {
                inside.value += 1;
                inside.wait_with_priority(|state| &state.changed, rank);
                log.push(id);
            });
        };
        together(&[&|| wait('a', 1), &|| wait('b', 2), &|| {
            lab.enter(|inside| {
                inside.wait_until(|state| state.value == 2);
                inside.broadcast(|state| &state.changed);
            });
        }]);
    }
    assert_eq!(logs(resumptions::<Mesa>), ["ab", "ba"]);
    assert_eq!(logs(resumptions::<Fair<Mesa>>), ["ab"]);
    assert_eq!(logs(resumptions::<Hoare>), ["ab"]);
}

fn timed_wait(log: &Log, timeout: Duration) {
    let lab = lab::<Hoare>();
    thread::scope(|scope| {
        lab.enter(|inside| {
            scope.spawn(|| lab.enter(|inside| inside.signal(|state| &state.changed)));
            let result = inside.wait_timeout(|state| &state.changed, timeout);
            log.push(if result.timed_out() { 't' } else { 's' });
        });
    });
}

#[test]
fn any_timeout_may_fire_or_not_but_the_longest() {
    assert_eq!(logs(|log| timed_wait(log, HOUR)), ["s", "t"]);
    assert_eq!(logs(|log| timed_wait(log, Duration::ZERO)), ["s", "t"]);
    assert_eq!(logs(|log| timed_wait(log, Duration::MAX)), ["s"]);
}

#[test]
fn an_attempt_to_enter_can_find_a_thread_inside() {
    let attempt = |timeout: Option<Duration>| {
        logs(move |log| {
            let lab = lab::<Hoare>();
            together(&[&|| lab.enter(|_| log.push('a')), &|| {
                let reserved = timeout.map_or_else(|| lab.try_enter(), |t| lab.enter_timeout(t));
                match reserved {
                    Some(lab) => lab.enter(|_| log.push('b')),
                    None => log.push('-'),
                }
            }]);
        })
    };
    assert_eq!(attempt(None), ["a-", "ab", "ba"]);
    assert_eq!(attempt(Some(HOUR)), ["a-", "ab", "ba"]);
    assert_eq!(attempt(Some(Duration::MAX)), ["ab", "ba"]);
}

#[test]
fn the_entry_queue_can_have_any_length() {
    let lengths = logs(|log| {
        let lab = lab::<Fair<Hoare>>();
        let visit = || lab.enter(|_| ());
        let count = || lab.enter(|_| log.push(['0', '1', '2'][lab.entry_waiters()]));
        together(&[&count, &visit, &visit]);
    });
    assert_eq!(lengths, ["0", "1", "2"]);
}

#[test]
fn separate_monitors_are_not_taken_to_be_independent() {
    let orders = logs(|log| {
        let (outer, inner) = (lab::<Hoare>(), lab::<Hoare>());
        let nested = || {
            outer.enter(|_| {
                log.push('a');
                inner.enter(|_| log.push('b'));
                log.push('c');
            });
        };
        together(&[&nested, &|| inner.enter(|_| log.push('x'))]);
    });
    assert_eq!(orders, ["abcx", "abxc", "axbc", "xabc"]);
}

#[test]
fn a_procedure_may_go_on_at_any_time_after_a_join() {
    let orders = logs(|log| {
        let (a, b) = (lab::<Hoare>(), lab::<Hoare>());
        thread::scope(|scope| {
            scope.spawn(|| b.enter(|_| log.push('x')));
            a.enter(|_| {
                together(&[&|| b.enter(|_| log.push('a'))]);
                log.push('b');
            });
        });
    });
    assert_eq!(orders, ["abx", "axb", "xab"]);
}

#[test]
fn threads_without_operations_run_in_every_order() {
    let orders = logs(|log| {
        thread::scope(|scope| {
            scope.spawn(|| log.push('a'));
            scope.spawn(|| log.push('b'));
            log.push('m');
        });
    });
    assert_eq!(orders.len(), 6);
}

#[test]
fn monitors_stay_small() {
    assert!(size_of::<monitor_runtime::Monitor<()>>() <= 48);
    assert!(size_of::<monitor_runtime::Condition>() <= 16);
}
