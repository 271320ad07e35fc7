//! The caller's thread, while the search runs on another: it reports progress, and notices a
//! scenario that has stopped coming back to the checker.

use super::context::SharedWorld;
use super::diagnosis::Evidence;
use super::driver::{Driver, End, Scenario};
use super::fiber::hosts_coroutines;
use super::search::Search;
use super::{Explorer, Failure, Summary};
use crate::shim::wide::PlainU64;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(50);
const REPORT_EVERY: Duration = Duration::from_secs(5);

/// What the search shows of itself.
#[derive(Default)]
pub(super) struct Vitals {
    beats: PlainU64,
    pub(super) running: AtomicUsize,
    pub(super) schedules: PlainU64,
    share: PlainU64,
    /// The scenario will not run again.
    pub(super) reporting: AtomicBool,
    abandoned: AtomicBool,
}

impl Vitals {
    /// Never returns if the watchdog has given up on the search.
    pub(super) fn beat(&self) {
        while self.abandoned.load(Relaxed) {
            std::thread::park();
        }
        self.beats.store(self.beats.load(Relaxed) + 1, Relaxed);
    }

    /// Writes past the test harness, which would hold the line back until the test has ended.
    fn report(&self, elapsed: Duration) {
        let share = match f64::from_bits(self.share.load(Relaxed)) * 100.0 {
            0.0 => String::new(),
            percent => format!(", roughly {percent:.0}% of all"),
        };
        let _ = writeln!(
            std::io::stderr(),
            "checking {}: {} schedules in {} s{share}",
            std::thread::current().name().unwrap_or("a scenario"),
            self.schedules.load(Relaxed),
            elapsed.as_secs(),
        );
    }

    pub(super) fn set_share(&self, share: f64) {
        self.share.store(share.to_bits(), Relaxed);
    }
}

/// The search has a thread of its own because a scenario can ruin it: by blocking it, or by
/// leaving a coroutine suspended in the middle of a panic.
pub(super) fn supervise(
    options: &Explorer,
    scenario: Scenario,
    search: impl FnOnce(Search) -> Result<Summary, Failure> + Send + 'static,
) -> Result<Summary, Failure> {
    super::panics::install_hook();
    let (world, vitals) = (SharedWorld::default(), Arc::<Vitals>::default());
    let (finished, done) = channel();
    let parts = (options.clone(), Arc::clone(&world), Arc::clone(&vitals));
    let thread = std::thread::Builder::new().name("checker".to_owned());
    let thread = thread.spawn(move || {
        let driver = Driver::new(parts.0, parts.1, parts.2, scenario);
        let outcome = catch_unwind(AssertUnwindSafe(|| search(Search::new(driver))));
        // If the watchdog has given up, the outcome comes back. Dropping it could unwind.
        std::mem::forget(finished.send((outcome, hosts_coroutines())));
        while hosts_coroutines() {
            std::thread::park();
        }
    });
    let thread = thread.expect("the checker needs a thread");

    let started = Instant::now();
    let mut next_report = REPORT_EVERY;
    // Silence is counted in ticks, so a process that was stopped for a while has not stalled.
    let (mut beats, mut silence) = (0, Duration::ZERO);
    let (outcome, stays) = loop {
        match done.recv_timeout(TICK) {
            Err(RecvTimeoutError::Timeout) => {}
            sent => break sent.expect("the search's thread sends its outcome"),
        }
        let before = std::mem::replace(&mut beats, vitals.beats.load(Relaxed));
        silence = if before == beats {
            silence + TICK
        } else {
            Duration::ZERO
        };
        if silence >= options.max_stall && beats > 0 && !vitals.reporting.load(Relaxed) {
            vitals.abandoned.store(true, Relaxed);
            let thread = vitals.running.load(Relaxed);
            let evidence = Evidence::of_world(&world.lock(), End::Stalled(thread));
            return Err(evidence.diagnose(vitals.schedules.load(Relaxed) + 1));
        }
        if options.progress && started.elapsed() >= next_report {
            vitals.report(started.elapsed());
            next_report = started.elapsed() + REPORT_EVERY;
        }
    };
    if !stays {
        let _ = thread.join();
    }
    outcome.unwrap_or_else(|bug| resume_unwind(bug))
}
