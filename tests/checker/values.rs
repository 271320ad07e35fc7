//! Arguments, results and changed variables in a story.

use crate::support::watchdog;
use monitor_dsl::MonitorControl;
use monitor_dsl::check::explore;
use monitor_dsl::textbook::monitor;

#[derive(Default)]
struct Opaque;

monitor! { monitor Log {
    lines: Vec<u32>;
    total: u32;
    seal: Opaque;
    entry fn add(number: u32, _stamp: Opaque) -> u32 {
        lines.push(number);
        total += number;
        seal = Opaque;
        total
    }
    entry fn fill() { lines.extend(100..130); }
    entry fn stamp() -> Opaque { Opaque }
} }

/// The lines of the story, without their numbers and places.
fn story(calls: fn(&Log)) -> Vec<String> {
    let scenario = move || {
        calls(&Log::new());
        panic!("the end");
    };
    let text = watchdog(move || explore(scenario)).unwrap_err().to_string();
    let lines = text.split("\n\n").nth(1).unwrap().lines();
    let lines = lines.map(|line| line.split("  [tests").next().unwrap().trim());
    let bare = lines.map(|line| line.split_once(". ").map_or(line, |(_, rest)| rest));
    bare.take_while(|line| !line.contains("the end"))
        .map(str::to_owned)
        .collect()
}

#[test]
fn a_story_shows_what_can_be_printed() {
    let expected = [
        "main enters `Log` to run `add` with number = 7",
        "main leaves `Log`, returning 7",
        "lines: [] → [7]",
        "total: 0 → 7",
        "main enters `Log` to run `stamp`",
        "main leaves `Log`",
    ];
    assert_eq!(story(|log| _ = (log.add(7, Opaque), log.stamp())), expected);
}

#[test]
fn each_call_under_a_hold_has_its_own_result_and_changes() {
    let story = story(|log| {
        let held = log.hold();
        held.add(0, Opaque);
        held.add(2, Opaque);
    });
    let expected = [
        "main holds `Log`",
        "main enters `Log` to run `add` with number = 0",
        "main ends `add` and keeps `Log`, returning 0",
        "lines: [] → [0]",
        "main enters `Log` to run `add` with number = 2",
        "main ends `add` and keeps `Log`, returning 2",
        "lines: [0] → [0, 2]",
        "total: 0 → 2",
        "main leaves `Log`",
    ];
    assert_eq!(story, expected);
}

#[test]
fn a_long_value_is_shown_where_it_changes() {
    let story = story(|log| {
        log.fill();
        log.add(0, Opaque);
    });
    assert!(story[2].ends_with("110, 111,…"), "{story:#?}");
    assert_eq!(story[5], "lines: …, 127, 128, 129] → …, 127, 128, 129, 0]");
}
