//! What each kind of failure says, and that it can be replayed.

use crate::support::{State, assert_tells, failure, lab, together};
use monitor_runtime::check::{Explorer, FailureKind, explore, replay, thread};
use monitor_runtime::{Hoare, Inside, Mesa, Monitor, Rules};

fn take_after_an_if<R: Rules<State>>() {
    let lab = lab::<R>();
    let take = || {
        lab.enter_as("take", |inside| {
            if inside.value == 0 {
                inside.wait(|state| &state.changed);
            }
            inside.value = inside.value.checked_sub(1).expect("an item");
        });
    };
    let put = || {
        lab.enter_as("put", |inside| {
            inside.value += 1;
            inside.signal(|state| &state.changed);
        });
    };
    together(&[&put, &put, &put, &take, &take, &take]);
}

#[test]
fn a_stolen_wakeup_is_told_in_the_fewest_steps_and_replays() {
    assert!(explore(take_after_an_if::<Hoare>).unwrap().is_exhaustive());
    let failure = failure(take_after_an_if::<Mesa>);
    assert_eq!(failure.kind(), FailureKind::Panic);
    let phrases = [
        "waits on `condition` in `take`",
        "stolen wake-up",
        "stories.rs:12]",
    ];
    assert_tells(&failure, &phrases);
    // Enter and wait; enter, signal and leave; enter and leave; resume and panic.
    assert_tells(&failure, &["9. thread", "panics: an item"]);
    assert!(!failure.to_string().contains("10. "), "{failure}");

    let again = replay(failure.schedule(), take_after_an_if::<Mesa>).unwrap_err();
    let story = |text: String| text.split("Found in").next().unwrap().to_owned();
    assert_eq!(story(again.to_string()), story(failure.to_string()));
}

#[test]
fn a_bad_replay_string_is_refused() {
    for (string, reason) in [
        ("", "is not a replay string"),
        ("v1:0:x", "is not a replay string"),
        ("v1:255:", "is not a replay string"),
        ("v2:0:1", "version"),
        ("v1:0:77", "does not fit"),
        ("v1:0:1.2.3.4.5.6.1.2.3", "does not fit"),
    ] {
        let failure = replay(string, take_after_an_if::<Hoare>).unwrap_err();
        assert_eq!(failure.kind(), FailureKind::BadReplay);
        assert_tells(&failure, &[reason]);
    }
    assert!(!replay("v1:0:", || ()).unwrap().is_exhaustive());
}

#[test]
fn a_lost_signal_is_named() {
    let failure = failure(|| {
        let lab = lab::<Hoare>();
        together(&[
            &|| lab.enter(|inside| inside.wait(|state| &state.changed)),
            &|| lab.enter(|inside| inside.signal(|state| &state.changed)),
        ]);
    });
    assert_eq!(failure.kind(), FailureKind::LostSignal);
    assert_tells(&failure, &["but nobody waits", "signalled at step 2"]);
}

#[test]
fn a_lost_signal_is_only_suggested_if_the_wait_is_not_in_the_source() {
    #[track_caller]
    fn doze(inside: &mut Inside<'_, State>) {
        inside.wait(|state| &state.changed);
    }
    let failure = failure(|| {
        let lab = lab::<Hoare>();
        lab.enter(|inside| inside.signal(|state| &state.changed));
        together(&[&|| lab.enter(|inside| doze(inside))]);
    });
    assert_eq!(failure.kind(), FailureKind::LostSignal);
    assert_tells(&failure, &["If no test guards that wait"]);
}

#[test]
fn a_signal_on_another_condition_is_not_a_lost_one() {
    let failure = failure(|| {
        let lab = lab::<Hoare>();
        together(&[
            &|| lab.enter(|inside| inside.signal(|state| &state.other)),
            &|| lab.enter(|inside| inside.wait(|state| &state.changed)),
        ]);
    });
    assert_eq!(failure.kind(), FailureKind::Deadlock);
}

#[test]
fn a_nested_monitor_lockout_is_named() {
    let failure = failure(|| {
        let (outer, inner) = (lab::<Hoare>(), lab::<Hoare>());
        together(&[
            &|| outer.enter(|_| inner.enter(|inside| inside.wait_until(|state| state.value > 0))),
            &|| outer.enter(|_| inner.enter(|inside| inside.value = 1)),
        ]);
    });
    assert_eq!(failure.kind(), FailureKind::Lockout);
    let phrases = [
        "thread 1 waits for `guard` in `Monitor #2`; it holds `Monitor #1`",
        "thread 2 waits to enter `Monitor #1`, held by thread 1",
    ];
    assert_tells(&failure, &phrases);
}

#[test]
fn a_cycle_of_entries_uses_the_threads_names() {
    let failure = failure(|| {
        let (a, b) = (lab::<Hoare>(), lab::<Hoare>());
        thread::scope(|scope| {
            for (name, first, second) in [("east", &a, &b), ("west", &b, &a)] {
                let thread = thread::Builder::new().name(name.to_owned());
                let cross = move || first.enter(|_| second.enter(|_| ()));
                thread.spawn_scoped(scope, cross).unwrap();
            }
        });
    });
    assert_eq!(failure.kind(), FailureKind::Deadlock);
    assert_tells(
        &failure,
        &[
            "held by west; it holds",
            "held by east; it holds",
            "main waits for",
        ],
    );
}

#[test]
fn an_invariant_is_checked_even_where_it_otherwise_is_not() {
    struct Unchecked;
    impl Rules<i32> for Unchecked {
        type Discipline = Hoare;
        const CHECKED: bool = false;
        fn invariant(balance: &i32) -> Result<(), &'static str> {
            (*balance >= 0).then_some(()).ok_or("balance >= 0")
        }
    }
    let overdraw = || Monitor::<i32, Unchecked>::new(0).enter(|balance| **balance -= 1);
    overdraw();
    assert_tells(&failure(overdraw), &["invariant `balance >= 0`"]);
}

#[test]
fn a_panic_fails_the_scenario_unless_it_may_be_joined_and_is() {
    let joined = || assert!(thread::spawn(|| panic!("boom")).join().is_err());
    let dropped = || drop(thread::spawn(|| panic!("boom")));
    assert_tells(&failure(joined), &["thread 1 panicked at", "boom"]);
    let lenient = Explorer::new().allow_joined_panics();
    assert!(lenient.explore(joined).unwrap().is_exhaustive());
    assert_tells(&lenient.explore(dropped).unwrap_err(), &["boom"]);
}

#[test]
fn a_panic_is_blamed_before_the_deadlock_that_follows_from_it() {
    let failure = failure(|| {
        let lab = lab::<Hoare>();
        thread::scope(|scope| {
            scope.spawn(|| lab.enter(|inside| inside.wait(|state| &state.changed)));
            panic!("the signaller is gone");
        });
    });
    assert_eq!(failure.kind(), FailureKind::Panic);
}
