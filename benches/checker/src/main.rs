//! Times exhaustive searches of the dining philosophers, one meal each.
//!
//! ```text
//! cargo run --release --manifest-path benches/checker/Cargo.toml [FILTER] [SECONDS]
//! ```
//!
//! It runs the searches whose names contain `FILTER`, and gives each up after `SECONDS` (10).

mod condvar;
mod monitors;
mod steered_shuttle;
mod table;

use monitor_dsl::check::Explorer;
use std::time::{Duration, Instant};

/// The number of schedules that a search tried, and whether that was all of them.
type Tally = (u64, bool);
type Search = fn(usize, Duration) -> Tally;

fn ours(explorer: Explorer, scenario: fn(usize), seats: usize, limit: Duration) -> Tally {
    let explorer = explorer.max_time(limit).progress(false);
    let summary = explorer.explore(move || scenario(seats)).unwrap();
    (summary.schedules(), summary.is_exhaustive())
}

const SEARCHES: &[(&str, Search)] = &[
    ("explore, hoare", |n, t| {
        ours(Explorer::new(), monitors::hoare::dine, n, t)
    }),
    ("explore, signal_and_exit", |n, t| {
        ours(Explorer::new(), monitors::exit::dine, n, t)
    }),
    ("explore, mesa", |n, t| {
        ours(Explorer::new(), monitors::mesa::dine, n, t)
    }),
    ("explore, mesa and fair", |n, t| {
        ours(Explorer::new(), monitors::fair::dine, n, t)
    }),
    ("explore, os_threads", |n, t| {
        ours(Explorer::new().os_threads(), monitors::hoare::dine, n, t)
    }),
    ("loom", condvar::with_loom::search),
    ("shuttle, depth first", condvar::with_shuttle::search),
    ("shuttle, steered", steered_shuttle::search),
];

fn main() {
    let mut arguments = std::env::args().skip(1);
    let filter = arguments.next().unwrap_or_default();
    let seconds = arguments
        .next()
        .map_or(10, |text| text.parse().expect("SECONDS is a number"));
    println!(
        "{:<26}{:>6}{:>12}{:>12}",
        "search", "seats", "schedules", "time"
    );
    for (name, search) in SEARCHES.iter().filter(|(name, _)| name.contains(&filter)) {
        for seats in 3..=5 {
            let started = Instant::now();
            let (schedules, finished) = search(seats, Duration::from_secs(seconds));
            let note = if finished { "" } else { "  unfinished" };
            println!(
                "{name:<26}{seats:>6}{schedules:>12}{:>12.2?}{note}",
                started.elapsed()
            );
            if !finished {
                break;
            }
        }
    }
}
