//! Scenarios that are too large, never end, or do not repeat.

use crate::support::{assert_tells, failure, lab, together, written};
use monitor_runtime::check::{Explorer, FailureKind, explore, prove, thread};
use monitor_runtime::{Hoare, Mesa};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

fn crowd() -> String {
    written(|log| {
        let lab = lab::<Hoare>();
        thread::scope(|scope| {
            for id in 'a'..='z' {
                let lab = &lab;
                scope.spawn(move || lab.enter(|_| log.push(id)));
            }
        });
    })
}

#[test]
fn a_search_that_a_limit_stops_says_so() {
    let quiet = Explorer::new().progress(false);
    let (_, summary) = quiet.clone().max_schedules(50).outcomes(crowd).unwrap();
    assert_eq!((summary.is_exhaustive(), summary.schedules()), (false, 50));
    // By then one run goes through several schedules.
    let (logs, summary) = quiet.clone().max_schedules(550).outcomes(crowd).unwrap();
    assert!(summary.schedules() == 550 && logs.len() >= 550);
    let (_, summary) = quiet.max_time(Duration::ZERO).outcomes(crowd).unwrap();
    assert!(!summary.is_exhaustive() && summary.to_string().contains("max_time"));
}

#[test]
fn a_search_that_was_cut_short_proves_nothing() {
    let cases: [(Explorer, fn(), &str); 4] = [
        (
            Explorer::new().max_schedules(5),
            || _ = crowd(),
            "max_schedules",
        ),
        (
            Explorer::new().max_time(Duration::ZERO),
            || _ = crowd(),
            "max_time",
        ),
        (Explorer::new().random(1).max_schedules(5), || (), "random"),
        (
            Explorer::new().max_retries(1),
            || together(&[&|| (), &|| (0..4).for_each(|_| thread::yield_now())]),
            "polling",
        ),
    ];
    for (explorer, scenario, reason) in cases {
        let failure = explorer.prove(scenario).unwrap_err();
        assert_eq!(failure.kind(), FailureKind::NotExhaustive);
        assert_tells(&failure, &["not proved", reason]);
    }
    let two_threads = prove(|| together(&[&|| (), &|| ()]));
    assert!(two_threads.unwrap().is_exhaustive());
    assert_eq!(prove(|| panic!()).unwrap_err().kind(), FailureKind::Panic);
}

#[test]
fn a_seed_decides_the_sample() {
    let sample = |seed| {
        Explorer::new()
            .random(seed)
            .max_schedules(20)
            .outcomes(crowd)
            .unwrap()
    };
    assert_eq!(sample(1).0, sample(1).0);
    assert_ne!(sample(1).0, sample(2).0);
    assert!(sample(1).0.len() > 15 && !sample(1).1.is_exhaustive());
}

#[test]
fn a_bug_at_the_start_of_a_large_scenario_is_found() {
    let explorer = Explorer::new().max_schedules(5_000);
    assert!(
        explorer
            .explore(|| assert!(!crowd().starts_with('z')))
            .is_err()
    );
}

#[test]
fn a_loop_that_polls_ends_but_is_not_exhaustive() {
    let polls: [fn(); 3] = [
        || {
            let done = AtomicBool::new(false);
            let poll = || {
                while !done.load(SeqCst) {
                    thread::yield_now();
                }
            };
            together(&[&poll, &|| done.store(true, SeqCst)]);
        },
        || {
            let lab = lab::<Mesa>();
            let poll = || {
                lab.enter(|inside| {
                    while inside.value == 0 {
                        inside.wait_timeout(|state| &state.changed, Duration::from_secs(1));
                    }
                });
            };
            together(&[&poll, &|| lab.enter(|inside| inside.value = 1)]);
        },
        || {
            let lab = lab::<Mesa>();
            let poll = || while lab.enter(|inside| inside.value == 0) {};
            together(&[&poll, &|| lab.enter(|inside| inside.value = 1)]);
        },
    ];
    for poll in polls {
        let summary = Explorer::new().max_steps(1_000).explore(poll).unwrap();
        assert!(!summary.is_exhaustive() && summary.to_string().contains("retrying"));
    }
}

#[test]
fn a_scenario_that_never_ends_is_told_briefly() {
    let forever: [fn(); 2] = [
        || loop {
            thread::yield_now();
        },
        || loop {
            let lab = lab::<Hoare>();
            lab.enter(|_| ());
        },
    ];
    for scenario in forever {
        let failure = Explorer::new()
            .max_steps(1_000)
            .explore(scenario)
            .unwrap_err();
        assert_eq!(failure.kind(), FailureKind::Endless);
        assert!(failure.to_string().lines().count() < 100);
    }
}

#[test]
fn a_thread_that_blocks_out_of_sight_is_reported() {
    let (_sender, receiver) = mpsc::channel::<()>();
    let receiver = Arc::new(Mutex::new(receiver));
    let impatient = Explorer::new().max_stall(Duration::from_millis(500));
    let outcome = impatient.explore(move || _ = receiver.lock().unwrap().recv());
    assert_eq!(outcome.unwrap_err().kind(), FailureKind::Stalled);
}

#[test]
fn a_scenario_that_changes_between_runs_is_reported() {
    for changes_at in [1, 4] {
        let runs = AtomicUsize::new(0);
        let failure = failure(move || {
            let lab = lab::<Hoare>();
            let visit = || lab.enter(|_| ());
            if runs.fetch_add(1, SeqCst) >= changes_at {
                visit();
            }
            together(&[&visit, &visit, &visit]);
        });
        assert_eq!(failure.kind(), FailureKind::Nondeterministic);
    }
}

#[test]
fn searches_run_side_by_side_and_within_each_other() {
    let count = || {
        let scenario = || {
            let lab = lab::<Hoare>();
            let visit = || lab.enter(|_| ());
            together(&[&visit, &visit, &visit, &visit]);
        };
        assert_eq!(explore(scenario).unwrap().schedules(), 24);
    };
    together(&[&count, &count, &count, &|| _ = explore(count).unwrap()]);
}

#[test]
#[expect(clippy::large_stack_arrays)]
fn a_thread_gets_the_stack_it_asks_for() {
    let big = || std::hint::black_box([0_u8; 3 << 20]).len();
    let spawn = move || thread::Builder::new().stack_size(32 << 20).spawn(big);
    explore(move || assert!(spawn().unwrap().join().unwrap() > 0)).unwrap();
}

#[test]
fn the_smallest_stack_has_room_for_the_checker_itself() {
    for explorer in [Explorer::new(), Explorer::new().os_threads()] {
        let outcome = (explorer.stack_size(0)).explore(|| lab::<Hoare>().enter(|_| panic!("boom")));
        assert_tells(&outcome.unwrap_err(), &["boom"]);
    }
}

/// The checker repeats a schedule early in a search, to see if it may use a single CPU.
#[test]
fn a_failure_is_reported_whichever_run_it_falls_in() {
    for fails_at in 0..16 {
        let runs = AtomicUsize::new(0);
        let failure = failure(move || {
            let lab = lab::<Hoare>();
            let visit = || lab.enter(|_| ());
            together(&[&visit, &visit, &visit, &visit]);
            assert!(runs.fetch_add(1, SeqCst) < fails_at, "worn out");
        });
        assert_tells(&failure, &["worn out"]);
    }
}
