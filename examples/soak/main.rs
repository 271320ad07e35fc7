//! Runs seeded random mixes of waits, priorities, timeouts, guards, broadcasts, holds, steps outside
//! and panics on 2 to 256 threads, under every discipline and option, with tasks that are cancelled
//! at random. It checks that no token, no signal and no cancellation is lost.
//!
//! `cargo run --release --example soak -- [OPERATIONS] [SEED]`
//!
//! The seed fixes what each thread does. The schedule is the operating system's.

mod holds;
mod pool;
mod tasks;

use fastrand::Rng;
use pool::{Give, Injected, KINDS, Pool, Progress, Take, TakeAsTask};
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::process::{self, ExitCode};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

const WATCHDOG: Duration = Duration::from_mins(1);
const THREADS: [usize; 8] = [2, 3, 4, 8, 16, 32, 64, 256];

static OPERATIONS: AtomicU64 = AtomicU64::new(0);
static PANICS: AtomicU64 = AtomicU64::new(0);
static BY_PROXY: AtomicU64 = AtomicU64::new(0);
static CANCELLED: AtomicUsize = AtomicUsize::new(0);

/// What the clients of a round share, and what they have seen from outside the monitor.
#[derive(Default)]
struct Round {
    /// A monitor with no suspended task, or with no hold, takes other paths.
    has_tasks: bool,
    has_holds: bool,
    spare: AtomicUsize,
    cancelled: AtomicUsize,
    /// Tasks that a panic ended while the pool counted them.
    failed_tasks: AtomicUsize,
}

fn is_expected(panic: &(dyn Any + Send)) -> bool {
    let message = panic.downcast_ref::<String>();
    panic.is::<Injected>() || message.is_some_and(|message| message.contains("is poisoned"))
}

/// Makes one call, through a reservation or under a hold now and then, and recovers from poison.
fn call(pool: &impl Pool, round: &Round, random: &mut Rng, procedure: impl FnOnce()) {
    OPERATIONS.fetch_add(1, Relaxed);
    let reservation = match random.u8(..32) {
        0 => pool.try_enter(),
        1 => pool.enter_timeout(Duration::from_micros(random.u64(..50))),
        _ => None,
    };
    let calls = || match random.u8(..32) {
        _ if !round.has_holds => procedure(),
        0 | 1 => pool.call_under_hold(procedure),
        // A reservation would take the pool ahead of the order that `hold_both` keeps.
        2 if reservation.is_none() => {
            pool.audit(random.bool());
            procedure();
        }
        _ => procedure(),
    };
    if panic::catch_unwind(AssertUnwindSafe(calls)).is_err() {
        PANICS.fetch_add(1, Relaxed);
        pool.clear_poison();
    }
}

/// Returns whether it got a token.
fn take(pool: &impl Pool, round: &Round, random: &mut Rng) -> bool {
    let timeout = Duration::from_micros(random.u64(..200));
    let take = match random.u16(..4000) {
        0 => Take::PanicInBody,
        1 => Take::PanicInGuard,
        2 => Take::PanicOutside,
        3 => Take::PanicAfterGuard,
        4..1000 => Take::Wait { priority: 0 },
        1000..2000 => Take::Wait {
            priority: random.i8(..),
        },
        2000..2400 => Take::WaitFor(timeout),
        2400..2800 => Take::WaitWithPriorityFor(random.i8(..), timeout),
        2800..3300 => Take::Guard,
        3300..3600 => Take::GuardFor(timeout),
        3600..3800 => Take::GuardUntil(Instant::now() + timeout),
        _ => Take::PollOutside,
    };
    let mut holding = false;
    call(pool, round, random, || pool.take(take, &mut holding));
    holding
}

fn take_as_task(pool: &impl Pool, round: &Round, random: &mut Rng) -> bool {
    let (polls, priority) = (random.u8(..4), random.i8(..));
    let take = match random.u16(..4000) {
        0 => TakeAsTask::PanicAfterGuard,
        1..1500 => TakeAsTask::Wait { priority },
        1500..2000 => TakeAsTask::WaitOr(polls),
        2000..2800 => TakeAsTask::Guard,
        2800..3200 => TakeAsTask::BorrowingGuard,
        3200..3600 => TakeAsTask::GuardOr(polls),
        _ => TakeAsTask::PollOutside(polls),
    };
    let (mut progress, mut is_cancelled, mut whims) = (Progress::default(), false, random.fork());
    call(pool, round, random, || {
        let task = pool.take_as_task(take, &mut progress);
        tasks::run(pool, task, &mut whims, &mut is_cancelled);
    });
    if is_cancelled {
        round.cancelled.fetch_add(1, Relaxed);
    } else if progress.is_counted_as_task {
        round.failed_tasks.fetch_add(1, Relaxed);
    }
    progress.has_token
}

/// Takes a token and gives it back, `turns` times. Returns how often it got one.
fn client(pool: &impl Pool, round: &Round, turns: u64, mut random: Rng) -> u64 {
    let (spare, mut got) = (&round.spare, 0);
    for _ in 0..turns {
        let mut holding = if round.has_tasks && random.bool() {
            take_as_task(pool, round, &mut random)
        } else {
            take(pool, round, &mut random)
        };
        if !holding {
            continue;
        }
        got += 1;
        assert!(spare.fetch_sub(1, Relaxed) > 0, "more holders than tokens");
        if random.u8(..16) == 0 {
            thread::yield_now();
        }
        spare.fetch_add(1, Relaxed);
        while holding {
            let give = match random.u16(..4000) {
                0 => Give::SignalAndPanic,
                1..100 => Give::Broadcast,
                100..300 => Give::MoveConditionAndSignal,
                300..500 => Give::StepOutsideAndSignal,
                _ => Give::Signal,
            };
            call(pool, round, &mut random, || pool.give(give, &mut holding));
        }
    }
    got
}

fn round<P: Pool>(options: &str, threads: usize, operations: u64, random: &mut Rng) {
    let tokens = random.usize(1..=threads / 2);
    let pool = &P::with_tokens(tokens);
    let round = &Round {
        has_tasks: random.bool(),
        has_holds: random.bool(),
        spare: AtomicUsize::new(tokens),
        ..Round::default()
    };
    let turns = operations.div_ceil(2 * threads as u64);
    let got: u64 = thread::scope(|scope| {
        let start = |_| {
            let random = random.fork();
            scope.spawn(move || client(pool, round, turns, random))
        };
        let clients: Vec<_> = (0..threads).map(start).collect();
        clients.into_iter().map(|one| one.join().unwrap()).sum()
    });
    holds::assert_audits_are_sound();
    let books = pool.books();
    let context = format!("{options}, {threads} threads: {books:?}");
    assert_eq!(
        (books.free, books.taken, books.given),
        (tokens, got, got),
        "{context}"
    );
    let seen = (
        round.cancelled.load(Relaxed),
        round.failed_tasks.load(Relaxed),
    );
    assert_eq!((books.cancelled, books.tasks), seen, "{context}");
    assert!(books.signals_received <= books.signals_sent, "{context}");
    // Poison fails a waiter that was signalled but has not resumed yet.
    if options.contains("no_poison") {
        // A cancelled task may have had a signal, and nobody to pass it on to.
        let excused = if options.contains("mesa") {
            books.cancelled
        } else {
            0
        };
        assert!(
            books.signals_sent - books.signals_received <= excused,
            "{context}"
        );
    }
    assert!(
        books.by_proxy == 0 || options.contains("proxy"),
        "{context}"
    );
    BY_PROXY.fetch_add(books.by_proxy, Relaxed);
    CANCELLED.fetch_add(books.cancelled, Relaxed);
}

/// The most operations in a round. Their cost is in context switches, so a crowd at a fair entry is
/// a hundred times slower than two threads. This gives every round about the same time.
fn longest_round(options: &str, threads: usize) -> u64 {
    let threads = threads as u64;
    let cost = if options.contains("fair") {
        2 * threads
    } else {
        threads.ilog2().into()
    };
    (400_000 / cost).max(16 * threads)
}

fn end_on_failure_or_standstill() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !is_expected(info.payload()) {
            report(info);
            process::exit(1);
        }
    }));
    thread::spawn(|| {
        loop {
            let before = OPERATIONS.load(Relaxed);
            thread::sleep(WATCHDOG);
            assert_ne!(OPERATIONS.load(Relaxed), before, "no thread makes progress");
        }
    });
}

fn main() -> ExitCode {
    let number = |place, default| {
        std::env::args()
            .nth(place)
            .map_or(Ok(default), |n| n.parse())
    };
    let (Ok(operations), Ok(seed)) = (number(1, 200_000), number(2, 1)) else {
        eprintln!("usage: soak [OPERATIONS] [SEED], both whole numbers");
        return ExitCode::FAILURE;
    };
    end_on_failure_or_standstill();
    let mut random = Rng::with_seed(seed);
    let began = Instant::now();
    let rounds = (KINDS.len() * THREADS.len()) as u64;
    // A take that fails is not followed by a give, so a round falls a little short of its size.
    let share = operations / rounds / 10 * 11;
    while OPERATIONS.load(Relaxed) < operations {
        for threads in THREADS {
            for kind in &KINDS {
                let size = share.clamp(1, longest_round(kind.options, threads));
                (kind.round)(kind.options, threads, size, &mut random);
            }
        }
        // Each pass covers every kind of monitor at every thread count.
        let (done, panics) = (OPERATIONS.load(Relaxed), PANICS.load(Relaxed));
        let (by_proxy, cancelled) = (BY_PROXY.load(Relaxed), CANCELLED.load(Relaxed));
        println!(
            "{done} operations, {by_proxy} takes by proxy, {cancelled} tasks cancelled, \
             {panics} panics survived, {:.0?}",
            began.elapsed()
        );
    }
    println!("Seed {seed}: no token, signal or cancellation was lost.");
    ExitCode::SUCCESS
}
