//! The cost of one operation as the number of waiters grows. Every operation resumes a thread,
//! which then waits again, so the figures include the kernel's share.

use crate::harness::{Role, Sample, Workload, among_a_crowd, contender};
use monitor_dsl::sync::EventCount;
use monitor_dsl::{Condition, monitor};
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread::{self, Thread};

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

    pub fn close(&mut self) {
        self.closed = true;
        self.next.broadcast();
    }
}

fn signals(waiters: usize, scatter: u64, operations: u64) -> Sample {
    let crowd = Crowd::default();
    among_a_crowd(
        waiters,
        operations,
        |_| crowd.circle(scatter),
        [
            &|| crowd.gather(waiters),
            &|| (0..operations).for_each(|_| crowd.call_next()),
            &|| crowd.close(),
        ],
    )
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
    vec![
        sizes("signal", |waiters, operations| {
            signals(waiters, 1, operations)
        }),
        sizes("priority wait", |waiters, operations| {
            signals(waiters, waiters as u64, operations)
        }),
        sizes("advance", advances),
        sizes("bare wake-up", bare_wake_ups),
    ]
}
