//! The schedule's clock, and time that passes only when nobody can run.

use crate::support::{assert_tells, lab, logs_of, together};
use monitor_runtime::check::{Explorer, forever, replay, thread};
use monitor_runtime::sync::Semaphore;
use monitor_runtime::{Mesa, now};
use std::collections::BTreeSet;
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

fn both_searches() -> [Explorer; 2] {
    [Explorer::new(), Explorer::new().merge_states()]
}

#[test]
fn only_timeouts_and_sleeps_move_the_clock() {
    for explorer in both_searches() {
        let (times, summary) = (explorer.outcomes(|| {
            let (start, permit) = (now(), Semaphore::new(0));
            together(&[&|| _ = permit.wait_timeout(60 * SECOND), &|| {
                permit.signal();
            }]);
            thread::sleep(SECOND);
            (now() - start).as_secs()
        }))
        .unwrap();
        assert!(summary.is_exhaustive());
        assert_eq!(times, [1, 61].into());
    }
}

#[test]
fn ordered_time_keeps_sleeps_and_timeouts_in_order() {
    let orders = |explorer: &Explorer| {
        logs_of(explorer, |log| {
            let lab = lab::<Mesa>();
            let sleeper = |seconds, name| {
                thread::sleep(seconds * SECOND);
                log.push(name);
            };
            let waiter = || {
                lab.enter(|inside| inside.wait_timeout(|state| &state.changed, 2 * SECOND));
                log.push('w');
            };
            together(&[&|| sleeper(3, 'c'), &waiter, &|| sleeper(2, 'b'), &|| {
                sleeper(1, 'a');
            }]);
        })
    };
    let in_order = BTreeSet::from(["abwc".to_owned(), "awbc".to_owned()]);
    assert_eq!(orders(&Explorer::new().ordered_time()), in_order);
    assert_eq!(
        orders(&Explorer::new().ordered_time().assume_no_races()),
        in_order
    );
    assert_eq!(orders(&Explorer::new()).len(), 24);
}

#[test]
fn a_replay_keeps_the_order_of_time() {
    fn too_slow() {
        let reply = Semaphore::new(0);
        together(&[&|| assert!(reply.wait_timeout(SECOND), "too slow"), &|| {
            thread::sleep(2 * SECOND);
            reply.signal();
        }]);
    }
    let failure = Explorer::new().ordered_time().prove(too_slow).unwrap_err();
    assert_tells(&failure, &["too slow", "sleeps for 2s"]);
    assert_tells(
        &replay(failure.schedule(), too_slow).unwrap_err(),
        &["too slow"],
    );
}

#[test]
fn a_heartbeat_is_proved_for_ever_if_it_is_in_time() {
    let verdict = |period: u32| {
        Explorer::new()
            .no_starvation()
            .ordered_time()
            .prove(move || {
                let beat = Semaphore::new(0);
                let heart = || {
                    thread::sleep(period * SECOND);
                    beat.signal();
                };
                let watchdog = || assert!(beat.wait_timeout(3 * SECOND), "no beat");
                together(&[&|| forever(heart), &|| forever(watchdog)]);
            })
    };
    verdict(2).unwrap();
    assert_tells(&verdict(4).unwrap_err(), &["no beat"]);
}

#[test]
fn a_loop_that_reads_the_clock_for_ever_is_refused() {
    let failure = Explorer::new().merge_states().prove(|| {
        let start = now();
        forever(|| {
            thread::sleep(SECOND);
            assert!(now() - start < 1_000_000 * SECOND);
        });
    });
    assert_tells(&failure.unwrap_err(), &["not proved", "reads `now()`"]);
}
