//! The caller's thread, while the search runs on another: it reports progress, and notices a
//! scenario that has stopped coming back to the checker.

use super::passes::{Progress, Search};
use crate::check::engine::{Driver, End, Options, Scenario, Stage};
use crate::check::report::{Evidence, Failure, Summary};
use parking_lot::Mutex;
use std::io::Write;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(50);
/// A move to another CPU costs milliseconds, in cold caches.
const MOVE_EVERY: Duration = Duration::from_millis(500);
const REPORT_EVERY: Duration = Duration::from_secs(5);

/// The search has a thread of its own, which is left behind if the scenario stalls.
pub(crate) fn supervise(
    options: &Options,
    scenario: Scenario,
    search: impl FnOnce(Search) -> Result<Summary, Failure> + Send + 'static,
) -> Result<Summary, Failure> {
    super::panic_hook::install_hook();
    let (stage, progress) = (Stage::new(options.clone()), Arc::default());
    let (running, ended) = channel::<()>();
    let shared = (Arc::clone(&stage), Arc::clone(&progress));
    let thread = std::thread::Builder::new().name("checker".to_owned());
    let thread = thread.spawn(move || {
        let _running = running;
        search(Search::new(Driver::new(shared.0, scenario), shared.1))
    });
    let thread = thread.expect("the checker needs a thread");

    let started = Instant::now();
    let (mut next_move, mut next_report) = (TICK, REPORT_EVERY);
    // Silence is counted in ticks, so a process that was stopped for a while has not stalled.
    let (mut beats, mut silence) = (0, Duration::ZERO);
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        if started.elapsed() >= next_move {
            stage.home.move_to_caller();
            next_move = started.elapsed() + MOVE_EVERY;
        }
        let progress = *Mutex::lock(&progress);
        let before = std::mem::replace(&mut beats, stage.beats.load(Relaxed));
        silence = if before == beats {
            silence + TICK
        } else {
            Duration::ZERO
        };
        if silence >= options.max_stall && beats > 0 && !progress.is_reporting {
            stage.abandoned.store(true, Relaxed);
            let end = End::Stalled(stage.turns.lock().last);
            return Err(Evidence::of(&stage, end).diagnose(progress.schedules + 1));
        }
        if options.progress && started.elapsed() >= next_report {
            report(progress, started.elapsed());
            next_report = started.elapsed() + REPORT_EVERY;
        }
    }
    thread.join().unwrap_or_else(|bug| resume_unwind(bug))
}

/// Writes past the test harness, which would hold the line back until the test has ended.
fn report(progress: Progress, elapsed: Duration) {
    let share = match progress.share * 100.0 {
        0.0 => String::new(),
        percent => format!(", roughly {percent:.0}% of all"),
    };
    let _ = writeln!(
        std::io::stderr(),
        "checking {}: {} schedules in {} s{share}",
        std::thread::current().name().unwrap_or("a scenario"),
        progress.schedules,
        elapsed.as_secs(),
    );
}
