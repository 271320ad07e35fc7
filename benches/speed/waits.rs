//! How long single calls wait. Reading the clock slows a short call, so these have their own rounds.

use std::cell::RefCell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const MOST_ROUNDS: usize = 5;

static IS_TIMING: AtomicBool = AtomicBool::new(false);
static HAS_WAITS: AtomicBool = AtomicBool::new(false);
static ALL: Mutex<Vec<Duration>> = Mutex::new(Vec::new());
thread_local!(static MINE: RefCell<Vec<Duration>> = const { RefCell::new(Vec::new()) });

#[derive(Clone, Copy)]
pub struct Tail {
    pub one_in_a_thousand: Duration,
    pub longest: Duration,
}

/// For a round whose calls go through the result.
pub fn stopwatch() -> Stopwatch {
    HAS_WAITS.store(true, Relaxed);
    Stopwatch(IS_TIMING.load(Relaxed))
}

/// The next workload may have no stopwatch.
pub fn reset() {
    HAS_WAITS.store(false, Relaxed);
}

#[derive(Clone, Copy)]
pub struct Stopwatch(bool);

impl Stopwatch {
    #[inline]
    pub fn time(self, call: impl FnOnce()) {
        let began = self.0.then(Instant::now);
        call();
        if let Some(wait) = began.map(|began| began.elapsed()) {
            MINE.with_borrow_mut(|waits| waits.push(wait));
        }
    }
}

/// For a thread that has done its share of a round.
pub fn hand_in() {
    ALL.lock().unwrap().append(&mut MINE.take());
}

/// Runs further rounds with the stopwatch on, if the workload has one.
pub fn measure(rounds: usize, round: impl Fn()) -> Option<Tail> {
    if !HAS_WAITS.load(Relaxed) {
        return None;
    }
    IS_TIMING.store(true, Relaxed);
    (0..rounds.min(MOST_ROUNDS)).for_each(|_| round());
    IS_TIMING.store(false, Relaxed);
    let mut waits = std::mem::take(&mut *ALL.lock().unwrap());
    waits.sort_unstable();
    Some(Tail {
        longest: *waits.last()?,
        one_in_a_thousand: waits[waits.len() - 1 - waits.len() / 1000],
    })
}
