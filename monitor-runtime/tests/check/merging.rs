//! The search by state, on primitives and atomics. The root package tests it on declared monitors.

use crate::support::{assert_tells, lab, together};
use monitor_runtime::Hoare;
use monitor_runtime::check::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::SeqCst};
use monitor_runtime::check::{Explorer, Failure, FailureKind, forever, replay, thread, until};
use monitor_runtime::sync::spin::SpinSemaphore;
use monitor_runtime::sync::{Mutex, RwLock, RwPolicy, Semaphore, SemaphoreSet};
use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;

fn merging() -> Explorer {
    Explorer::new().merge_states().progress(false)
}

#[track_caller]
fn refusal(scenario: impl Fn() + Send + Sync + 'static) -> Failure {
    let failure = merging().max_steps(3_000).prove(scenario).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::NotExhaustive, "{failure}");
    failure
}

/// Two threads that enter a critical section for ever.
fn contest(enter: fn(&[AtomicBool; 2], &AtomicUsize, usize)) {
    let wants = [false, false].map(AtomicBool::new);
    let (turn, inside) = (AtomicUsize::new(0), AtomicU32::new(0));
    let life = |me: usize| {
        forever(|| {
            enter(&wants, &turn, me);
            assert_eq!(inside.fetch_add(1, SeqCst), 0, "both are inside");
            inside.fetch_sub(1, SeqCst);
            wants[me].store(false, SeqCst);
        });
    };
    together(&[&|| life(0), &|| life(1)]);
}

#[test]
fn petersons_algorithm_is_proved() {
    let proof = merging().no_starvation().prove(|| {
        contest(|wants, turn, me| {
            wants[me].store(true, SeqCst);
            turn.store(1 - me, SeqCst);
            until(|| !wants[1 - me].load(SeqCst) || turn.load(SeqCst) == me);
        });
    });
    assert!(proof.unwrap().states().unwrap() < 300);
}

#[test]
fn the_wrong_versions_of_petersons_algorithm_fail() {
    let verdict = |enter| {
        merging()
            .no_starvation()
            .prove(move || contest(enter))
            .unwrap_err()
    };
    let turn_first = verdict(|wants, turn, me| {
        turn.store(1 - me, SeqCst);
        wants[me].store(true, SeqCst);
        until(|| !wants[1 - me].load(SeqCst) || turn.load(SeqCst) == me);
    });
    assert_tells(
        &turn_first,
        &["both are inside", "`turn.load`", "returning false"],
    );
    let test_first = verdict(|wants, _, me| {
        until(|| !wants[1 - me].load(SeqCst));
        wants[me].store(true, SeqCst);
    });
    assert_tells(&test_first, &["both are inside"]);
    let flags_only = verdict(|wants, _, me| {
        wants[me].store(true, SeqCst);
        until(|| !wants[1 - me].load(SeqCst));
    });
    assert!(flags_only.kind().is_livelock(), "{flags_only}");
}

#[test]
fn a_test_and_set_lock_excludes_but_starves() {
    fn scenario() {
        let locked = AtomicBool::new(false);
        let round = || {
            until(|| !locked.swap(true, SeqCst));
            locked.store(false, SeqCst);
        };
        together(&[&|| forever(round), &|| forever(round)]);
    }
    merging().prove(scenario).unwrap();
    let failure = merging().no_starvation().prove(scenario).unwrap_err();
    assert!(failure.kind().is_starvation(), "{failure}");
    assert!(failure.message().contains("thread 1"), "{failure}");

    let again = replay(failure.schedule(), scenario).unwrap_err();
    assert_eq!(again.message(), failure.message());
    assert_eq!(again.schedule(), failure.schedule());
}

#[test]
fn a_cycle_that_is_not_one_does_not_replay() {
    fn scenario() {
        together(&[&|| until(|| false), &|| forever(thread::yield_now)]);
    }
    let failure = merging().no_starvation().prove(scenario).unwrap_err();
    let [version, grain, lead_in, round, starving] =
        failure.schedule().split(':').collect::<Vec<_>>()[..]
    else {
        panic!("{failure}");
    };
    assert_eq!((version, starving), ("c1", "1"));
    // The other thread starves, nobody gets anything done, only one has turns, there is no loop.
    for tail in [
        &format!("{round}:2"),
        &format!("{round}:"),
        "1:1",
        ":1",
        "9:1",
    ] {
        let failure = replay(&format!("c1:{grain}:{lead_in}:{tail}"), scenario).unwrap_err();
        assert_eq!(failure.kind(), FailureKind::BadReplay, "{tail}: {failure}");
    }
}

fn readers_and_writers(policy: RwPolicy) {
    let lock = RwLock::with_policy((), policy);
    let read = || {
        let _reading = lock.read();
        thread::yield_now();
    };
    let write = || {
        let _writing = lock.write();
        thread::yield_now();
    };
    let (reader, writer) = (|| forever(read), || forever(write));
    together(&[&reader, &reader, &writer, &writer]);
}

#[test]
fn each_policy_of_a_lock_starves_whom_it_should() {
    let verdict = |policy| {
        merging()
            .no_starvation()
            .prove(move || readers_and_writers(policy))
    };
    verdict(RwPolicy::ArrivalOrder).unwrap();
    let writer = verdict(RwPolicy::PreferReaders).unwrap_err();
    assert!(writer.message().contains("thread 3"), "{writer}");
    let reader = verdict(RwPolicy::PreferWriters).unwrap_err();
    assert!(reader.message().contains("thread 1"), "{reader}");
}

#[test]
fn semaphores_deadlock_in_a_loop_and_sets_starve() {
    let deadlock = merging().prove(|| {
        let forks = [const { Semaphore::new(1) }; 3];
        let life = |i: usize| forever(|| drop((forks[i].acquire(), forks[(i + 1) % 3].acquire())));
        together(&[&|| life(0), &|| life(1), &|| life(2)]);
    });
    assert!(deadlock.unwrap_err().kind().is_deadlock());

    let starvation = merging().no_starvation().prove(|| {
        let forks = SemaphoreSet::new([1; 4]);
        let life = |i: usize| {
            forever(|| {
                forks.sp(&[(i, 1, 1), (i + 1, 1, 1)]);
                thread::yield_now();
                forks.sv(&[(i, 1), (i + 1, 1)]);
            });
        };
        together(&[&|| life(0), &|| life(1), &|| life(2)]);
    });
    let starvation = starvation.unwrap_err();
    assert!(starvation.message().contains("thread 2"), "{starvation}");
}

#[test]
fn a_join_does_not_starve() {
    let proof = merging()
        .no_starvation()
        .prove(|| together(&[&|| forever(|| ())]));
    proof.unwrap();
}

#[test]
fn what_a_thread_has_left_in_its_parents_locals_is_kept() {
    let (orders, summary) = (merging().outcomes(|| {
        let (next, mut places) = (AtomicU32::new(0), [0; 3]);
        thread::scope(|scope| {
            for place in &mut places {
                scope.spawn(|| *place = next.fetch_add(1, SeqCst));
            }
        });
        thread::yield_now();
        places
    }))
    .unwrap();
    assert_eq!((orders.len(), summary.is_exhaustive()), (6, true));
}

#[test]
fn a_panic_is_found_although_its_scope_never_ends() {
    let failure = merging().prove(|| {
        thread::scope(|scope| {
            scope.spawn(|| forever(thread::yield_now));
            panic!("held back");
        });
    });
    assert_tells(&failure.unwrap_err(), &["main panicked", "held back"]);
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let bare = refusal(|| {
        let lab = lab::<Hoare>();
        forever(|| lab.enter(|state| state.value ^= 1));
    });
    assert_tells(&bare, &["bare `Monitor`", "#[monitor]"]);
    let locked = refusal(|| {
        let flag = Mutex::new(false);
        forever(|| *flag.lock() ^= true);
    });
    assert_tells(&locked, &["data in a `Mutex`"]);
    let spinning = refusal(|| {
        let permits = SpinSemaphore::new(1);
        forever(|| drop(permits.acquire()));
    });
    assert_tells(&spinning, &["SpinSemaphore"]);
    let spawning = refusal(|| forever(|| together(&[&thread::yield_now])));
    assert_tells(&spawning, &["spawned in a loop"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_thread_local_keeps_rounds_apart_but_a_hash_map_does_not() {
    thread_local!(static ROUNDS: Cell<u32> = const { Cell::new(0) });
    let counting = refusal(|| forever(|| assert!(ROUNDS.replace(ROUNDS.get() + 1) < 1_000_000)));
    assert_tells(&counting, &["thread-local"]);
    let proof = merging().prove(|| forever(|| assert!(HashMap::<u8, u8>::new().is_empty())));
    proof.unwrap();
}

#[test]
fn a_broken_promise_is_mostly_noticed() {
    // The round is not the same each time, so this is no livelock.
    let proof = merging().prove(|| {
        let rounds = Cell::new(0);
        until(|| rounds.replace(rounds.get() + 1) == 3);
    });
    assert_eq!(proof.unwrap().states(), None);

    let shared = refusal(|| {
        let (hidden, seen) = (std::sync::atomic::AtomicU32::new(0), AtomicU32::new(0));
        forever(|| seen.store(hidden.fetch_add(1, SeqCst) / 5 % 2, SeqCst));
    });
    assert_tells(&shared, &["one step from one state had two results"]);
}

#[test]
fn each_limit_ends_a_search_as_not_exhaustive() {
    fn counting() {
        let count = AtomicU32::new(0);
        forever(|| _ = count.fetch_add(1, SeqCst));
    }
    let summary = merging().max_memory(10_000).explore(counting).unwrap();
    assert!(!summary.is_exhaustive() && summary.to_string().contains("max_memory"));
    assert_tells(
        &refusal(counting),
        &["max_steps", "A count that only grows"],
    );
}

#[test]
fn a_server_may_be_left_waiting() {
    fn scenario(builder: thread::Builder, wanted: usize) {
        let (requests, replies) = (Arc::new(Semaphore::new(0)), Arc::new(Semaphore::new(0)));
        let ends = (Arc::clone(&requests), Arc::clone(&replies));
        let serve = move || {
            forever(|| {
                ends.0.wait();
                ends.1.signal();
            });
        };
        builder.spawn(serve).unwrap();
        requests.signal_many(2);
        replies.wait_many(wanted);
    }
    let server = || thread::Builder::new().server();
    for explorer in [Explorer::new(), merging().no_starvation()] {
        explorer.prove(move || scenario(server(), 2)).unwrap();
        let client = explorer.prove(move || scenario(server(), 3)).unwrap_err();
        assert!(client.kind().is_deadlock(), "{client}");
        let plain = explorer.prove(|| scenario(thread::Builder::new(), 2));
        assert_tells(&plain.unwrap_err(), &["deadlock", ".server()"]);
    }
    let scoped = Explorer::new().prove(move || {
        let never = Semaphore::new(0);
        thread::scope(|scope| drop(server().spawn_scoped(scope, || never.wait())));
    });
    assert_tells(&scoped.unwrap_err(), &["deadlock", "outside any scope"]);
}

#[test]
fn loops_and_atomics_work_outside_the_checker() {
    let count = AtomicU32::new(0);
    until(|| count.update(SeqCst, SeqCst, |count| count + 2) == 4);
    assert_eq!(count.compare_exchange_weak(5, 0, SeqCst, SeqCst), Err(6));
    let ended = std::panic::catch_unwind(|| forever(|| assert!(count.fetch_sub(1, SeqCst) > 3)));
    assert!(ended.is_err());
    assert_eq!(format!("{count:?}"), "2");
}
