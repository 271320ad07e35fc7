//! Finds out when yielding gives the CPU to unrelated work.
//!
//! A busy thread that gets the CPU from a yield keeps it for milliseconds, and a post cannot wake
//! a thread that is not asleep. So the process has a budget for such stalls, and its waiters do
//! not yield while it is spent. The values are hints: a lost update only shifts a decision.

use std::sync::LazyLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

// All times are microseconds.

/// Shorter delays are ordinary turns among waiting threads.
const SHORTEST_STALL: u64 = 500;
/// Longer ones come from a suspended process or machine, and say no more about the next yield.
const LONGEST_STALL: u64 = 10_000;
/// Stalls may take one part in this many of the time.
const REPAYMENT: u64 = 16;
/// The debt that is tolerated, so that a few isolated stalls change nothing.
const CREDIT: u64 = 100_000;

/// When the stalls so far will have been paid for.
static REPAID_AT: AtomicU64 = AtomicU64::new(0);
/// Roughly when any waiter last came back from a yield.
static LAST_RETURN: AtomicU64 = AtomicU64::new(0);

fn micros(at: Instant) -> u64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    let elapsed = at.saturating_duration_since(*EPOCH);
    elapsed.as_secs() * 1_000_000 + u64::from(elapsed.subsec_micros())
}

pub(super) fn yielding_is_too_costly(now: Instant) -> bool {
    REPAID_AT.load(Relaxed) > micros(now) + CREDIT
}

/// A long yield did harm only if its thread was `needed` and no other waiter got to run meanwhile.
pub(super) fn note_yield(began: Instant, ended: Instant, needed: bool) {
    let (now, last_return) = (micros(ended), LAST_RETURN.load(Relaxed));
    if now < last_return + SHORTEST_STALL / 10 {
        return;
    }
    LAST_RETURN.store(now, Relaxed);
    let stall = now - last_return.max(micros(began));
    if needed && stall >= SHORTEST_STALL {
        let debt = stall.min(LONGEST_STALL) * REPAYMENT;
        REPAID_AT.store(REPAID_AT.load(Relaxed).max(now) + debt, Relaxed);
    }
}
