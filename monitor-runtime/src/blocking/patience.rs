//! How long a thread stays awake before it sleeps. This decides speed only, never an outcome.
//!
//! Waking a sleeper costs tens of microseconds, and a hand-off between running threads costs a
//! cache miss. So a waiter first spins, which pays if its partner runs on another CPU; then yields,
//! which pays if the partner needs this CPU; and only then sleeps. Each thread keeps a record of
//! what has paid lately, and skips what has not.

use super::stalls;
use crate::observe;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// About as long as a context switch takes.
const SPINS: u32 = 64;
/// About as much CPU time as sleeping and being woken takes.
const YIELDS: u32 = 32;
/// Long enough for a thread that was just woken to answer. Otherwise two threads that have both
/// fallen asleep once would put each other to sleep for ever.
const YIELDS_AFTER_WAKING: u32 = 128;
/// The pauses before each look at a contended word. Every look takes the cache line from its owner.
const BACKOFF: [u32; 5] = [4, 8, 16, 32, 64];
/// The pauses between looks at a word whose owner is seen to be making progress.
const KEEP_AWAY: u32 = 48;
/// About as long as two uncontended calls take.
const AFTER_DISMISSAL: u32 = 3;
/// What stands in for one yield while yielding is too costly.
const SPINS_PER_YIELD: u32 = 8;
/// A thread that retries has no place in a queue yet, and a yield can take a whole time slice.
const LONGEST_RETRY: Duration = Duration::from_micros(200);
/// Several times what it takes to be woken.
const WORTHWHILE_SLEEP: Duration = Duration::from_micros(200);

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
        self.is_due() && self.note(way())
    }

    fn is_due(&self) -> bool {
        self.skips.replace(self.skips.get().saturating_sub(1)) == 0
    }

    fn note(&self, paid: bool) -> bool {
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
    static STANDING_DOWN: Record = const { Record::new() };
    static YIELDING: Record = const { Record::new() };
    static WOKE_A_SLEEPER: Cell<bool> = const { Cell::new(false) };
}

/// Whether spinning and yielding can shorten a wait. They would only multiply a model's schedules.
#[inline]
pub(crate) fn busy_waiting_helps() -> bool {
    !cfg!(loom) && !observe::in_checker()
}

/// Polls `ready` for as long as that is likely to pay, then calls `sleep` unless it came true.
pub(crate) fn wait(
    deadline: Option<Instant>,
    mut ready: impl FnMut() -> bool,
    sleep: impl FnOnce(),
) {
    let stay_awake = || {
        let spun = !WOKE_A_SLEEPER.get()
            && (ready() || SPINNING.with(|record| record.attempt(|| spin(SPINS, &mut ready))));
        spun || yield_if_it_pays(deadline, ready)
    };
    if !(busy_waiting_helps() && stay_awake()) {
        sleep();
    }
}

/// Repeats `attempt`, on a word that other threads are busy with, for as long as that is likely to
/// pay, but not beyond `LONGEST_RETRY`. Returns whether it succeeded.
pub(crate) fn retry(deadline: Option<Instant>, mut attempt: impl FnMut() -> bool) -> bool {
    let limit = || {
        Some(Instant::now() + LONGEST_RETRY)
            .into_iter()
            .chain(deadline)
            .min()
    };
    busy_waiting_helps() && (back_off(&mut attempt) || yield_if_it_pays(limit(), attempt))
}

/// Whether this thread's rivals have lately been running beside it, and not in turns with it.
pub(crate) fn rivals_run_in_parallel() -> bool {
    busy_waiting_helps() && BACKING_OFF.with(|record| record.failures.get() < Record::MAX_FAILURES)
}

/// Whether a thread that finds others already polling a word should sleep at once.
pub(crate) fn standing_down_pays() -> bool {
    !busy_waiting_helps() || STANDING_DOWN.with(Record::is_due)
}

/// Runs `sleep`. It paid if the others did without this thread for long, which they cannot where
/// every thread is needed, as at a barrier.
pub(crate) fn stand_down<T>(sleep: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let result = sleep();
    STANDING_DOWN.with(|record| record.note(began.elapsed() > WORTHWHILE_SLEEP));
    result
}

/// Notes that this thread has woken another, whose answer will take a while.
pub(crate) fn woke_a_sleeper() {
    WOKE_A_SLEEPER.set(true);
}

/// Leaves a word to its busy owner for about a microsecond.
pub(crate) fn keep_away() {
    spin(KEEP_AWAY, || false);
}

/// For a thread whose call another has just finished. That one has the monitor in its cache, and
/// is likely to call again at once.
pub(crate) fn let_proxy_go_on() {
    spin(AFTER_DISMISSAL, || false);
}

fn spin(times: u32, mut ready: impl FnMut() -> bool) -> bool {
    (0..times).any(|_| {
        std::hint::spin_loop();
        ready()
    })
}

/// Polls a word that other threads are busy with, at growing intervals, if that has paid lately.
pub(crate) fn back_off(mut ready: impl FnMut() -> bool) -> bool {
    if !busy_waiting_helps() {
        return ready();
    }
    let look_after = |pauses| {
        (0..pauses).for_each(|_| std::hint::spin_loop());
        ready()
    };
    BACKING_OFF.with(|record| record.attempt(|| BACKOFF.into_iter().any(look_after)))
}

fn yield_if_it_pays(deadline: Option<Instant>, ready: impl FnMut() -> bool) -> bool {
    let yields = if WOKE_A_SLEEPER.replace(false) {
        YIELDS_AFTER_WAKING
    } else {
        YIELDS
    };
    YIELDING.with(|record| record.attempt(|| linger(yields, deadline, ready)))
}

/// Polls `ready` between up to `yields` yields. Returns whether it came true.
pub(crate) fn linger(
    yields: u32,
    deadline: Option<Instant>,
    mut ready: impl FnMut() -> bool,
) -> bool {
    if !busy_waiting_helps() {
        return false;
    }
    let mut before = Instant::now();
    let Some(permit) = stalls::permit_yielding(before) else {
        return spin(yields * SPINS_PER_YIELD, ready);
    };
    for _ in 0..yields {
        if deadline.is_some_and(|deadline| deadline <= before) {
            break;
        }
        std::thread::yield_now();
        let (after, ready) = (Instant::now(), ready());
        permit.note_yield(before, after, ready);
        if ready {
            return true;
        }
        before = after;
    }
    false
}
