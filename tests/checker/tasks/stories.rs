//! How the failures of async scenarios are told.

use super::{Shelf, join, suspended};
use crate::diagnoses::{hints, together};
use crate::support::watchdog;
use monitor_dsl::check::{block_on, cancellable, explore, prove, thread};
use std::future::pending;

/// The failure must have each of `phrases`, in order, and no hint but one that starts with `hint`.
#[track_caller]
fn assert_told(phrases: &[&str], hint: Option<&str>, scenario: fn(&Shelf)) {
    let failure = watchdog(move || explore(move || scenario(&Shelf::default()))).unwrap_err();
    let text = failure.to_string();
    let mut rest = &*text;
    for phrase in phrases {
        let found = rest.split_once(phrase);
        rest = found
            .unwrap_or_else(|| panic!("no {phrase:?} in:\n{text}"))
            .1;
    }
    let mut hints = hints(&failure);
    hints.retain(|hint| !hint.starts_with("The scenario has one thread"));
    assert_eq!(hints.len(), usize::from(hint.is_some()), "{text}");
    assert!(
        hints
            .iter()
            .zip(hint)
            .all(|(it, start)| it.starts_with(start)),
        "{text}"
    );
}

#[test]
fn the_counter_that_a_missing_on_cancel_leaves_wrong_is_found() {
    fn scenario(shelf: &Shelf, take: impl Future) {
        thread::scope(|scope| {
            scope.spawn(|| shelf.put());
            block_on(cancellable(take));
        });
        assert_eq!(shelf.takers(), 0);
    }
    let story = [
        "main waits on `stocked` in `take_carelessly`",
        "takers: 0 → 1",
        "main drops the future in `cancellable`",
        "main is cancelled in `take_carelessly`",
    ];
    let hint = "This looks like a missing `#[on_cancel]`: `take_carelessly` had changed `takers`";
    assert_told(&story, Some(hint), |shelf| {
        scenario(shelf, shelf.take_carelessly());
    });
    let mended = || {
        let shelf = Shelf::default();
        scenario(&shelf, shelf.take());
    };
    watchdog(move || prove(mended)).unwrap();
}

#[test]
fn so_is_the_ticket_that_it_leaves_at_the_head_of_a_line() {
    let story = ["no thread can run", "line: [] → [1]", "main is cancelled"];
    let hint = "This looks like a missing `#[on_cancel]`: `take_in_turn` had changed `line`";
    assert_told(&story, Some(hint), |shelf| {
        block_on(cancellable(shelf.take_in_turn(1)));
        shelf.put();
        block_on(shelf.take_in_turn(2));
    });
}

#[test]
fn a_change_that_is_undone_or_meant_to_stay_gets_no_hint() {
    assert_told(&["is cancelled", "takers: 1 → 0"], None, |shelf| {
        block_on(cancellable(shelf.take())).unwrap();
    });
    assert_told(&["visits: 0 → 1", "is cancelled"], None, |shelf| {
        block_on(cancellable(shelf.take_or(pending::<()>()))).unwrap();
    });
}

#[test]
fn a_task_with_a_thread_to_itself_deadlocks_as_a_thread_does() {
    let plight = ["no thread can run", "thread 1 waits on `stocked` in `take`"];
    assert_told(&plight, Some("Missing signal"), |shelf| {
        let put = || {
            if shelf.takers() == 1 {
                shelf.put_silently();
            } else {
                shelf.put();
            }
        };
        together(&[&|| block_on(shelf.take()), &put]);
    });
}

#[test]
fn each_call_on_a_shared_thread_is_told_apart() {
    let plight = [
        "main's call #1 waits on `stocked` in `take`",
        "main's call #2 waits for `self.items >= count` in `take_many`",
        "1. main's call #1 enters",
    ];
    assert_told(&plight, None, |shelf| {
        _ = block_on(join(shelf.take(), shelf.take_many(2)));
    });
}

#[test]
fn a_thread_that_awaits_something_else_is_listed() {
    let plight = [
        "main waits in `block_on` to be woken  [tests/checker/tasks/stories.rs:",
        "steps outside",
    ];
    assert_told(&plight, None, |shelf| {
        block_on(shelf.put_after(pending::<()>()));
    });
}

#[test]
fn a_call_that_keeps_a_signal_is_blamed_and_not_the_signaller() {
    let plight = [
        "main's call #1 has been signalled in `Shelf`, but nobody polls it",
        "main's call #2 waits on `stocked`",
    ];
    assert_told(&plight, None, |shelf| {
        let _neglected = suspended(shelf.take());
        block_on(join(shelf.take(), async { shelf.put() }));
    });
}

#[test]
fn a_signal_is_seen_to_pass_from_call_to_call() {
    let story = [
        "main signals `stocked` in `put`, which sends main's call #1 to the entry",
        "main's call #1 is cancelled in `take`  [",
        "main's call #1 passes on its signal on `stocked`, which sends main's call #2 to the entry",
        "main enters `Shelf` to run `discard`",
        "main's call #2 is cancelled in `take`, by the procedure that is inside",
        "main's call #2 passes on its signal",
        "main leaves",
        "main's call #3 resumes in `take`",
        "main panics",
    ];
    assert_told(&story, None, |shelf| {
        let [first, second, third] = [(); 3].map(|()| suspended(shelf.take()));
        shelf.put();
        drop(first);
        shelf.discard(second);
        block_on(third);
        panic!("the end");
    });
}
