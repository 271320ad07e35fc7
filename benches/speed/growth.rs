//! The cost of one operation as the number of waiters grows. Where it resumes a thread, which
//! then waits again, the figures include the kernel's share.

use crate::harness::{Role, Sample, Workload, among_a_crowd, contender};
use monitor_dsl::sync::EventCount;
use monitor_dsl::{Condition, monitor};
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

#[monitor]
#[derive(Default)]
struct Crowd {
    closed: bool,
    turns: u64,
    next: Condition,
}

#[monitor]
impl Crowd {
    pub fn circle(&mut self, scatter: u64) {
        while !self.closed {
            self.turns += 1;
            // Within a window that moves, so that every thread keeps getting turns.
            let offset = self.turns.wrapping_mul(0x9E37_79B9) % scatter;
            self.next
                .wait(if scatter == 1 { 0 } else { self.turns + offset });
        }
    }

    #[when(self.next.waiters() == waiters)]
    pub fn gather(&mut self, waiters: usize) {}

    pub fn call_next(&mut self) {
        self.next.signal();
    }

    pub fn give_up_at_once(&mut self) {
        assert!(self.next.wait_timeout(Duration::ZERO).timed_out());
    }

    pub fn close(&mut self) {
        self.closed = true;
        self.next.broadcast();
    }
}

fn in_a_crowd(waiters: usize, scatter: u64, operations: u64, operation: fn(&Crowd)) -> Sample {
    let crowd = Crowd::default();
    among_a_crowd(
        waiters,
        operations,
        |_| crowd.circle(scatter),
        [
            &|| crowd.gather(waiters),
            &|| (0..operations).for_each(|_| operation(&crowd)),
            &|| crowd.close(),
        ],
    )
}

#[monitor(mesa)]
#[derive(Default)]
struct Turnstile {
    tickets: u64,
    issued: Condition,
}

#[monitor]
impl Turnstile {
    pub async fn pass(&mut self) {
        while self.tickets == 0 {
            self.issued.wait().await;
        }
        self.tickets -= 1;
    }

    pub fn issue(&mut self) {
        self.tickets += 1;
        self.issued.signal();
    }
}

/// Ends one call of many, and begins another. A signal ends the oldest, and a drop any.
fn among_tasks(waiters: usize, signals: bool, operations: u64) -> Sample {
    let (turnstile, context) = (
        Turnstile::default(),
        &mut Context::from_waker(Waker::noop()),
    );
    let mut calls: Vec<_> = (0..waiters).map(|_| Box::pin(turnstile.pass())).collect();
    for call in &mut calls {
        assert!(call.as_mut().poll(context).is_pending());
    }
    let (mut random, began) = (fastrand::Rng::with_seed(1), Instant::now());
    for (oldest, _) in (0..waiters).cycle().zip(0..operations) {
        let call = &mut calls[if signals {
            oldest
        } else {
            random.usize(..waiters)
        }];
        if signals {
            turnstile.issue();
            assert!(call.as_mut().poll(context).is_ready());
        }
        call.set(turnstile.pass());
        assert!(call.as_mut().poll(context).is_pending());
    }
    Sample::of(operations, began.elapsed())
}

fn advances(waiters: usize, operations: u64) -> Sample {
    let count = EventCount::new();
    let last = operations + waiters as u64;
    let gather = || {
        while count.waiters() < waiters {
            thread::yield_now();
        }
    };
    let pass_the_turn_round = || {
        count.advance();
        count.await_value(operations);
    };
    among_a_crowd(
        waiters,
        operations,
        |me| {
            for turn in (me as u64 + 1..=last).step_by(waiters) {
                count.await_value(turn);
                count.advance();
            }
        },
        [&gather, &pass_the_turn_round, &|| ()],
    )
}

/// The kernel's share alone: sleeping threads wake each other in turn, with no queue at all.
fn bare_wake_ups(sleepers: usize, operations: u64) -> Sample {
    let threads: Vec<OnceLock<Thread>> = (0..=sleepers).map(|_| OnceLock::new()).collect();
    let turn = AtomicU64::new(0);
    let seats = threads.len() as u64;
    let last = operations.div_ceil(seats) * seats;
    let take_turns = |me: usize| {
        for mine in (me as u64..last).step_by(threads.len()) {
            while turn.load(Acquire) != mine {
                thread::park();
            }
            turn.store(mine + 1, Release);
            threads[(me + 1) % threads.len()].wait().unpark();
        }
    };
    let sit = |me: usize| threads[me].set(thread::current()).unwrap();
    let gather = || {
        sit(0);
        for seat in &threads {
            seat.wait();
        }
    };
    let member = |index| {
        sit(index + 1);
        take_turns(index + 1);
    };
    let go_round = || {
        take_turns(0);
        while turn.load(Acquire) != last {
            thread::park();
        }
    };
    among_a_crowd(sleepers, last, member, [&gather, &go_round, &|| ()])
}

pub fn workloads() -> Vec<Workload> {
    let sizes = |title: &str, run: fn(usize, u64) -> Sample| {
        let sizes = [("100 waiters", 100), ("1000 waiters", 1000)];
        let sizes = sizes.map(|(name, n)| contender(name, Role::Scale, move |ops| run(n, ops)));
        Workload::new(format!("growth: {title}"), sizes.into())
    };
    let tasks = |title: &str, signals: bool| {
        let sizes = [("1000 waiters", 1000), ("100000 waiters", 100_000)];
        let among = |n| move |operations| among_tasks(n, signals, operations);
        let sizes = sizes.map(|(name, n)| contender(name, Role::Scale, among(n)));
        Workload::new(format!("growth: {title}"), sizes.into())
    };
    vec![
        sizes("signal", |waiters, operations| {
            in_a_crowd(waiters, 1, operations, Crowd::call_next)
        }),
        sizes("priority wait", |waiters, operations| {
            in_a_crowd(waiters, waiters as u64, operations, Crowd::call_next)
        }),
        sizes("timeout", |waiters, operations| {
            in_a_crowd(waiters, 1, operations, Crowd::give_up_at_once)
        }),
        sizes("advance", advances),
        sizes("bare wake-up", bare_wake_ups),
        tasks("signal to a task", true),
        tasks("cancellation", false),
    ]
}
