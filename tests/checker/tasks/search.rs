//! The schedules and cancellations that a search tries.

use super::{Shelf, join, suspended};
use crate::diagnoses::together;
use crate::support::watchdog;
use monitor_dsl::check::{Explorer, FailureKind, block_on, cancellable, forever, replay, thread};
use smol::future::{poll_once, yield_now};
use std::fmt::Debug;
use std::future::pending;
use std::time::Duration;

/// Each kind of search must be exhaustive, and see just `expected`.
#[track_caller]
pub fn assert_outcomes<T: Ord + Debug + Send + 'static>(expected: &[T], scenario: fn() -> T) {
    let explorers = [
        Explorer::new(),
        Explorer::new().assume_no_races(),
        Explorer::new().merge_states(),
        Explorer::new().ordered_time(),
    ];
    for explorer in explorers {
        let (outcomes, summary) = watchdog(move || explorer.outcomes(scenario)).unwrap();
        assert!(outcomes.iter().eq(expected), "{outcomes:?}");
        assert!(summary.is_exhaustive(), "{summary}");
    }
}

#[test]
fn outside_the_checker_a_thread_parks_and_nothing_is_cancelled() {
    watchdog(|| {
        let shelf = Shelf::default();
        let put = || {
            crate::support::until(|| shelf.takers() == 1);
            shelf.put();
        };
        together(&[&put, &|| block_on(cancellable(shelf.take())).unwrap()]);
    });
}

#[test]
fn a_cancelled_call_takes_nothing_and_loses_no_signal() {
    assert_outcomes(&[false, true], || {
        let shelf = Shelf::default();
        let is_served = thread::scope(|scope| {
            let impatient =
                scope.spawn(|| block_on(cancellable(shelf.take())).map(|()| shelf.put()));
            scope.spawn(|| block_on(shelf.take()));
            shelf.put();
            impatient.join().unwrap().is_some()
        });
        assert_eq!((shelf.items(), shelf.takers()), (0, 0));
        is_served
    });
}

/// One thread has no schedule to choose, so these come from the cancellations alone.
#[test]
fn a_call_is_cancelled_before_its_signal_after_it_and_not_at_all() {
    assert_outcomes(&[(None, 0), (None, 1), (Some(()), 1)], || {
        let shelf = Shelf::default();
        let put = async {
            let takers = shelf.takers();
            shelf.put();
            takers
        };
        block_on(join(cancellable(shelf.take()), put))
    });
}

#[test]
fn a_call_is_cancelled_at_each_of_its_suspensions() {
    assert_outcomes(&[0, 1, 2], || {
        let shelf = Shelf::default();
        block_on(cancellable(async {
            shelf.put_after(yield_now()).await;
            shelf.put_after(yield_now()).await;
            shelf.take_many(3).await;
        }));
        shelf.items()
    });
}

#[test]
fn either_of_two_sleeping_calls_is_cancelled_first() {
    assert_outcomes(&[(false, true), (true, false)], || {
        let shelf = Shelf::default();
        // They hide their first suspension, and each other's wake-ups.
        let next = || async {
            cancellable(pending::<()>()).await;
            let is_first = shelf.items() == 0;
            shelf.put();
            is_first
        };
        block_on(join(next(), next()))
    });
}

#[test]
fn a_limit_may_end_a_wait_before_or_after_the_signal() {
    assert_outcomes(&[(false, 1), (true, 0)], || {
        let shelf = Shelf::default();
        let is_served = thread::scope(|scope| {
            scope.spawn(|| shelf.put());
            block_on(shelf.take_or(cancellable(pending::<()>())))
        });
        (is_served, shelf.items())
    });
}

/// Such a poll looks at the queue without entering.
#[test]
fn a_signal_may_come_just_before_a_poll_that_nothing_woke() {
    assert_outcomes(&[(0, false), (0, true), (1, true)], || {
        let shelf = Shelf::default();
        let call = suspended(shelf.take());
        thread::scope(|scope| {
            scope.spawn(|| shelf.put());
            (shelf.items(), block_on(poll_once(call)).is_some())
        })
    });
}

#[test]
fn a_call_that_may_be_cancelled_does_not_stop_the_clock() {
    assert_outcomes(&[None, Some(())], || {
        let shelf = Shelf::default();
        thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_secs(1));
                shelf.put();
            });
            block_on(cancellable(shelf.take_many(1)))
        })
    });
}

#[test]
fn tasks_on_one_thread_wait_for_each_other_and_for_a_thread() {
    assert_outcomes(&[0], || {
        let shelf = Shelf::default();
        let relay = async {
            shelf.take().await;
            (0..2).for_each(|_| shelf.put());
        };
        thread::scope(|scope| {
            scope.spawn(|| shelf.put());
            block_on(join(shelf.take_many(2), relay));
        });
        shelf.items()
    });
}

#[test]
fn a_loop_of_cancellations_or_of_polls_is_no_proof() {
    let retries: fn(&Shelf) = |shelf| while block_on(cancellable(shelf.take())).is_none() {};
    let polls: fn(&Shelf) = |shelf| {
        block_on(async {
            while shelf.items() == 0 {
                yield_now().await;
            }
        });
    };
    let spins: fn(&Shelf) = |_| {
        _ = block_on(cancellable(async {
            for _ in 0..4 {
                yield_now().await;
            }
        }));
    };
    for wait in [retries, polls, spins] {
        let scenario = move || {
            let shelf = Shelf::default();
            together(&[&|| wait(&shelf), &|| shelf.put()]);
        };
        let explorer = Explorer::new().max_retries(2).max_steps(1000);
        let failure = watchdog(move || explorer.prove(scenario)).unwrap_err();
        assert_eq!(failure.kind(), FailureKind::NotExhaustive, "{failure}");
    }
}

#[test]
fn nor_is_a_search_that_had_no_cancellations_left() {
    let scenario = || {
        let shelf = Shelf::default();
        let (taken, ()) = block_on(join(cancellable(shelf.take()), async { shelf.put() }));
        assert!(taken.is_some());
    };
    let failure = watchdog(move || Explorer::new().max_retries(0).prove(scenario)).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::NotExhaustive, "{failure}");
}

#[test]
fn a_failure_of_any_search_replays_with_its_cancellations() {
    let scenario = || {
        let shelf = Shelf::default();
        let (taken, takers) = block_on(join(cancellable(shelf.take()), async {
            let takers = shelf.takers();
            shelf.put();
            takers
        }));
        assert!(taken.is_some() || takers == 0, "cancelled after its signal");
    };
    for explorer in [
        Explorer::new(),
        Explorer::new().merge_states(),
        Explorer::new().random(1),
    ] {
        let failure = watchdog(move || explorer.explore(scenario)).unwrap_err();
        let again = replay(failure.schedule(), scenario).unwrap_err();
        assert_eq!(again.message(), failure.message());
    }
    let stored = replay("v1:0:0.1", scenario).unwrap_err();
    assert_eq!(stored.kind(), FailureKind::Panic, "{stored}");
}

#[test]
fn a_search_by_state_merges_nothing_and_says_why() {
    let scenario = || {
        let shelf = Shelf::default();
        together(&[&|| block_on(shelf.take()), &|| shelf.put()]);
    };
    let summary = watchdog(move || Explorer::new().merge_states().prove(scenario)).unwrap();
    assert_eq!(summary.states(), None);

    let endless = || {
        let shelf = Shelf::default();
        let round = || {
            shelf.put();
            block_on(shelf.take());
        };
        forever(round);
    };
    let explorer = Explorer::new().no_starvation().max_steps(200);
    let failure = watchdog(move || explorer.prove(endless)).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::NotExhaustive);
    assert!(
        failure.to_string().contains("does not see into futures"),
        "{failure}"
    );
}
