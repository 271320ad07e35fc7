//! How long a thread stays awake before it sleeps. This decides speed only, never an outcome.
//!
//! Waking a sleeper costs tens of microseconds, and a hand-off between running threads costs a
//! cache miss. So a waiter first spins, which pays if its partner runs on another CPU; then yields,
//! which pays if the partner needs this CPU; and only then sleeps. Each thread keeps a record of
//! what has paid lately, and skips what has not.

use super::stalls;
use crate::shim::busy_waiting_helps;
use std::cell::Cell;
use std::time::Instant;

/// About as long as a context switch takes.
const SPINS: u32 = 64;
/// About as much CPU time as sleeping and being woken takes.
const YIELDS: u32 = 32;
/// Long enough for a thread that was just woken to answer. Otherwise two threads that have both
/// fallen asleep once would put each other to sleep for ever.
const YIELDS_AFTER_WAKING: u32 = 128;
/// The pauses before each look at a contended word. Every look takes the cache line from its owner.
const BACKOFF: [u32; 5] = [4, 8, 16, 32, 64];
/// What stands in for one yield while yielding is too costly.
const SPINS_PER_YIELD: u32 = 8;

/// Whether a way of waiting has paid lately. After each failure it is tried half as often.
struct Record {
    failures: Cell<u8>,
    skips: Cell<u32>,
}

impl Record {
    const MAX_FAILURES: u8 = 8;

    const fn new() -> Self {
        Self {
            failures: Cell::new(0),
            skips: Cell::new(0),
        }
    }

    fn attempt(&self, way: impl FnOnce() -> bool) -> bool {
        if self.skips.replace(self.skips.get().saturating_sub(1)) > 0 {
            return false;
        }
        let paid = way();
        let failures = if paid {
            0
        } else {
            Self::MAX_FAILURES.min(self.failures.get() + 1)
        };
        self.failures.set(failures);
        self.skips.set((1 << failures) / 4);
        paid
    }
}

thread_local! {
    static SPINNING: Record = const { Record::new() };
    static BACKING_OFF: Record = const { Record::new() };
    static YIELDING: Record = const { Record::new() };
    static WOKE_A_SLEEPER: Cell<bool> = const { Cell::new(false) };
}

/// Polls `ready` for as long as that is likely to pay, then calls `sleep` unless it came true.
pub(crate) fn wait(
    deadline: Option<Instant>,
    mut ready: impl FnMut() -> bool,
    sleep: impl FnOnce(),
) {
    if !busy_waiting_helps() {
        return sleep();
    }
    let yields = if WOKE_A_SLEEPER.replace(false) {
        YIELDS_AFTER_WAKING
    } else if ready() || SPINNING.with(|record| record.attempt(|| spin(SPINS, &mut ready))) {
        return;
    } else {
        YIELDS
    };
    if !YIELDING.with(|record| record.attempt(|| linger(yields, deadline, ready))) {
        sleep();
    }
}

/// Polls a word that another thread is busy with: at growing intervals, then between `yields`
/// yields. Returns whether `ready` came true.
pub(crate) fn contend(
    yields: u32,
    deadline: Option<Instant>,
    mut ready: impl FnMut() -> bool,
) -> bool {
    if !busy_waiting_helps() {
        return ready();
    }
    let look_after = |pauses| {
        (0..pauses).for_each(|_| std::hint::spin_loop());
        ready()
    };
    BACKING_OFF.with(|record| record.attempt(|| BACKOFF.into_iter().any(look_after)))
        || linger(yields, deadline, ready)
}

/// Whether this thread's rivals have lately been running beside it, and not in turns with it.
pub(crate) fn rivals_run_in_parallel() -> bool {
    busy_waiting_helps()
        && BACKING_OFF.with(|record| record.failures.get() < Record::MAX_FAILURES / 2)
}

/// Notes that this thread has woken another, whose answer will take a while.
pub(crate) fn woke_a_sleeper() {
    WOKE_A_SLEEPER.set(true);
}

fn spin(times: u32, mut ready: impl FnMut() -> bool) -> bool {
    (0..times).any(|_| {
        std::hint::spin_loop();
        ready()
    })
}

fn linger(yields: u32, deadline: Option<Instant>, mut ready: impl FnMut() -> bool) -> bool {
    let mut before = Instant::now();
    if stalls::yielding_is_too_costly(before) {
        return spin(yields * SPINS_PER_YIELD, ready);
    }
    for _ in 0..yields {
        if deadline.is_some_and(|deadline| deadline <= before) {
            break;
        }
        std::thread::yield_now();
        let (after, ready) = (Instant::now(), ready());
        stalls::note_yield(before, after, ready);
        if ready {
            return true;
        }
        before = after;
    }
    false
}
