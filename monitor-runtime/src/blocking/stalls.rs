//! Finds out when yielding gives the CPU to unrelated work.
//!
//! A busy thread that gets the CPU from a yield keeps it for milliseconds, and a post cannot wake
//! a thread that is not asleep. So the process has a budget for such stalls, and its waiters do
//! not yield while it is spent. The values are hints: a lost update only shifts a decision.

use crate::shim::PlainU64;
use std::sync::LazyLock;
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
static REPAID_AT: PlainU64 = PlainU64::new(0);
/// Roughly when any waiter last came back from a yield.
static LAST_RETURN: PlainU64 = PlainU64::new(0);

fn micros(at: Instant) -> u64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    let elapsed = at.saturating_duration_since(*EPOCH);
    elapsed.as_secs() * 1_000_000 + u64::from(elapsed.subsec_micros())
}

/// Leave to yield, for one wait.
pub(super) struct Permit {
    /// Taken only while there is debt, since it costs a system call.
    switches_before: Option<u64>,
}

pub(super) fn permit_yielding(now: Instant) -> Option<Permit> {
    let debt = REPAID_AT.load(Relaxed).saturating_sub(micros(now));
    (debt <= CREDIT).then(|| Permit {
        switches_before: (debt > 0).then(involuntary_switches).flatten(),
    })
}

impl Permit {
    /// A long yield did harm only if its thread was `needed` and no other waiter ran meanwhile.
    pub(super) fn note_yield(&self, began: Instant, ended: Instant, needed: bool) {
        let (now, last_return) = (micros(ended), LAST_RETURN.load(Relaxed));
        if now < last_return + SHORTEST_STALL / 10 {
            return;
        }
        LAST_RETURN.store(now, Relaxed);
        let stall = now - last_return.max(micros(began));
        if needed && stall >= SHORTEST_STALL && !self.kept_the_cpu() {
            let debt = stall.min(LONGEST_STALL) * REPAYMENT;
            REPAID_AT.store(REPAID_AT.load(Relaxed).max(now) + debt, Relaxed);
        }
    }

    /// Then it was a hypervisor that took the time, and not yielding would not have helped.
    fn kept_the_cpu(&self) -> bool {
        self.switches_before
            .is_some_and(|before| involuntary_switches() == Some(before))
    }
}

/// How often this thread has lost the CPU while it could have run, which includes yields.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn involuntary_switches() -> Option<u64> {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it.
    let (status, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_THREAD, &raw mut usage), usage)
    };
    u64::try_from(usage.ru_nivcsw).ok().filter(|_| status == 0)
}

#[cfg(not(target_os = "linux"))]
fn involuntary_switches() -> Option<u64> {
    None
}
