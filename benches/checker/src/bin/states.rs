//! Times the search by state on the books' problems, and fails if a verdict is not the known one.
//!
//! ```text
//! cargo run --release --manifest-path benches/checker/Cargo.toml --bin states [PROBLEM]
//! ```

#[path = "../../../../tests/checker/states/problems.rs"]
mod problems;

use monitor_dsl::check::{Explorer, FailureKind};
use problems::{Preference, Protocol, critical_section, philosophers, readers_and_writers};
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// A name, the right verdict, the seconds that it may take, and the scenario.
type Problem = (&'static str, &'static str, u64, fn());

/// The textbook's table can starve, so these ask only for safety.
const SAFETY: &[Problem] = &[
    ("philosophers-10", "proved", 30, || philosophers(10, None)),
    ("philosophers-7x1", "proved", 20, || {
        philosophers(7, Some(1))
    }),
    ("philosophers-5x3", "proved", 60, || {
        philosophers(5, Some(3))
    }),
];

#[rustfmt::skip]
const STARVATION: &[Problem] = &[
    ("philosophers-5", "starves", 10, || philosophers(5, None)),
    ("philosophers-fair", "proved", 10, problems::fair_philosophers),
    ("prefer-readers", "starves", 10, || readers_and_writers(Preference::Readers)),
    ("prefer-writers", "starves", 10, || readers_and_writers(Preference::Writers)),
    ("prefer-neither", "proved", 10, || readers_and_writers(Preference::Neither)),
    ("allocator-hoare", "proved", 10, problems::hoare_allocator),
    ("allocator-mesa", "starves", 10, problems::mesa_allocator),
    ("peterson", "proved", 5, || critical_section(Protocol::Peterson)),
    ("peterson-turn-first", "unsafe", 5, || critical_section(Protocol::TurnFirst)),
    ("peterson-selfish", "unsafe", 5, || critical_section(Protocol::Selfish)),
    ("peterson-flags-only", "livelock", 5, || critical_section(Protocol::FlagsOnly)),
    ("test-and-set", "starves", 5, || critical_section(Protocol::TestAndSet)),
];

fn main() -> ExitCode {
    let only = std::env::args().nth(1);
    let safety = Explorer::new().merge_states().progress(false);
    let safety = safety.max_time(Duration::from_mins(10));
    let starvation = safety.clone().no_starvation();
    let all = (SAFETY.iter().map(|problem| (&safety, problem)))
        .chain(STARVATION.iter().map(|problem| (&starvation, problem)));
    println!("problem               verdict     states   seconds  target");
    let mut is_right = true;
    for (explorer, &(name, expected, target, scenario)) in all {
        if only.as_ref().is_some_and(|only| only != name) {
            continue;
        }
        let started = Instant::now();
        let result = explorer.prove(scenario);
        let seconds = started.elapsed().as_secs_f64();
        let verdict = match result.as_ref().map_err(|failure| failure.kind()) {
            Ok(_) => "proved",
            Err(FailureKind::Starvation) => "starves",
            Err(FailureKind::Livelock) => "livelock",
            Err(FailureKind::Panic) => "unsafe",
            Err(_) => "other",
        };
        let states = result.as_ref().ok().and_then(|summary| summary.states());
        let states = states.map_or("-".to_owned(), |states| states.to_string());
        println!("{name:<22}{verdict:<9}{states:>9}{seconds:>10.3}{target:>8}");
        if verdict != expected {
            eprintln!("expected {expected}: {result:?}");
            is_right = false;
        }
    }
    ExitCode::from(u8::from(!is_right))
}
