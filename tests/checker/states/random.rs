//! Seeded random programs have the same outcomes with and without merging.
//!
//! Their values are few, so that many schedules nearly meet. Set `MERGE_SEEDS` to try more.

use super::merging;
use monitor_dsl::check::atomic::{AtomicU8, Ordering::SeqCst};
use monitor_dsl::check::{Explorer, thread};
use monitor_dsl::sync::{BinarySemaphore, EventCount, Mutex, Semaphore, SemaphoreSet};
use monitor_dsl::{Condition, MonitorControl, hold_both, monitor};
use std::collections::BTreeSet;
use std::time::Duration;

const SOON: Duration = Duration::from_secs(1);
const OPERATIONS: u8 = 26;
/// Those below this are calls of one monitor, half of which wait.
const PLAIN_OPERATIONS: u8 = 12;

/// An operation and its argument.
type Program = Vec<Vec<(u8, u8)>>;
type Outcome = (Vec<Vec<u8>>, Vec<u8>);

#[derive(Default)]
struct Primitives {
    atomic: AtomicU8,
    semaphore: Semaphore,
    binary: BinarySemaphore,
    events: EventCount,
    locked: Mutex<u8>,
}

macro_rules! laboratory {
    ($test:ident, $name:ident, $($options:tt)*) => {
        #[monitor($($options)*, allow(wait_outside_loop, signal_before_update))]
        #[derive(Default)]
        struct $name {
            value: u8,
            /// Those who have resumed from a wait.
            order: Vec<u8>,
            closed: bool,
            queues: [Condition; 2],
        }

        #[monitor]
        impl $name {
            pub fn swap(&mut self, new: u8) -> u8 {
                std::mem::replace(&mut self.value, new)
            }

            pub fn flip(&mut self, into: &mut u8) {
                *into = self.value;
                self.value ^= 1;
            }

            pub fn recall(&mut self, me: u8) -> u8 {
                let before = self.value;
                self.value = 0;
                self.pause(0, 0, me);
                before
            }

            pub fn rank(&mut self, me: u8) {
                let priority = std::mem::take(&mut self.value);
                self.pause(0, priority, me);
            }

            pub fn choose(&mut self, me: u8) {
                if !self.closed {
                    self.queues[usize::from(std::mem::take(&mut self.value) % 2)].wait();
                    self.order.push(me);
                }
            }

            pub fn count(&mut self, me: u8) -> u8 {
                let mut sum = std::mem::take(&mut self.value);
                self.pause(1, 0, me);
                sum += self.value;
                sum
            }

            pub fn halfway(&mut self, me: u8) -> u8 {
                std::mem::take(&mut self.value) + self.pause(0, 0, me)
            }

            pub fn briefly(&mut self) -> u8 {
                if !self.closed && self.queues[0].wait_timeout(SOON).timed_out() {
                    return 1;
                }
                0
            }

            pub fn guarded(&mut self, me: u8) {
                let before = self.value;
                wait_until!(self.value != before || self.closed);
                self.order.push(me);
            }

            pub fn wake(&mut self, queue: u8) {
                self.queues[usize::from(queue % 2)].signal();
                self.value = queue;
            }

            pub fn wake_all(&mut self) -> u8 {
                let had_waiters = self.queues[0].has_waiters();
                self.queues[0].broadcast();
                u8::from(had_waiters)
            }

            pub fn excursion(&mut self) -> u8 {
                let before = self.value;
                outside!(thread::yield_now());
                std::mem::replace(&mut self.value, before)
            }

            pub fn nested(&mut self, atomic: &AtomicU8) {
                self.value = atomic.swap(self.value, SeqCst);
            }

            pub fn close(&mut self) {
                self.closed = true;
                for queue in 0..2 {
                    self.queues[queue].broadcast();
                }
            }

            pub fn summary(&self) -> Vec<u8> {
                [&self.order[..], &[self.value]].concat()
            }

            fn pause(&mut self, queue: usize, priority: u8, me: u8) -> u8 {
                while !self.closed && !self.order.contains(&me) {
                    self.queues[queue].wait(priority);
                    self.order.push(me);
                }
                0
            }
        }

        #[test]
        fn $test() {
            compare(|program| {
                let ([one, two], with) = (<[$name; 2]>::default(), Primitives::default());
                let set = SemaphoreSet::new([1, 0]);
                let perform = |me: u8, (operation, argument): (u8, u8)| {
                    let mut answer = 0;
                    match operation {
                        0 => answer = one.swap(argument),
                        1 => one.flip(&mut answer),
                        2 => answer = one.recall(me),
                        3 => one.rank(me),
                        4 => one.choose(me),
                        5 => answer = one.count(me),
                        6 => answer = one.halfway(me),
                        7 => answer = one.briefly(),
                        8 => one.guarded(me),
                        9 => one.wake(argument),
                        10 => answer = one.wake_all(),
                        11 => answer = one.excursion(),
                        12 => one.nested(&with.atomic),
                        13 => answer = two.swap(one.swap(argument)),
                        14 => answer = one.try_enter().map_or(9, |one| one.swap(argument)),
                        15 => answer = u8::from(one.entry_waiters() > 0),
                        16 => {
                            let held = one.hold();
                            answer = held.swap(argument) + held.recall(me);
                        }
                        17 => {
                            let (one, two) = hold_both(&one, &two);
                            answer = one.swap(two.swap(argument));
                        }
                        24 => answer = u8::from(set.sp_timeout(&[(0, 1, 1), (1, 1, 0)], SOON)),
                        25 => set.sv(&[(1, 1)]),
                        _ => answer = with.perform(operation, argument),
                    }
                    answer
                };
                let perform = &perform;
                let answers = thread::scope(|scope| {
                    let threads: Vec<_> = ((1..).zip(program))
                        .map(|(me, steps)| {
                            scope.spawn(move || steps.iter().map(|&step| perform(me, step)).collect())
                        })
                        .collect();
                    one.close();
                    threads.into_iter().map(|it| it.join().unwrap()).collect()
                });
                let mut state = [one.summary(), two.summary()].concat();
                state.extend([with.atomic.into_inner(), with.locked.into_inner()]);
                (answers, state)
            });
        }
    };
}

impl Primitives {
    fn perform(&self, operation: u8, argument: u8) -> u8 {
        match operation {
            18 => self.atomic.swap(argument, SeqCst),
            19 => u8::from(self.semaphore.wait_timeout(SOON)),
            20 => {
                self.semaphore.signal();
                self.events.advance();
                0
            }
            21 => u8::from(self.binary.signal()),
            22 => u8::from(self.events.await_value_timeout(1, SOON)),
            _ => std::mem::replace(&mut self.locked.lock(), argument),
        }
    }
}

laboratory!(under_hoare, HoareLab, hoare);
laboratory!(under_mesa, MesaLab, mesa);
laboratory!(under_fair_mesa, FairLab, mesa, fair);
laboratory!(under_no_barging, NoBargingLab, no_barging);

fn program(seed: u64) -> Program {
    let mut random = fastrand::Rng::with_seed(seed);
    let shapes: [&[usize]; 4] = [&[1, 1, 1], &[2, 2], &[2, 1, 1], &[2, 1]];
    let (shape, kinds) = match random.u8(..3) {
        0 => (shapes[random.usize(..) % 2 * 3], OPERATIONS),
        _ => (shapes[random.usize(..4)], PLAIN_OPERATIONS),
    };
    let mut step = || (random.u8(..kinds), random.u8(1..3));
    (shape
        .iter()
        .map(|&steps| (0..steps).map(|_| step()).collect()))
    .collect()
}

fn compare(run: fn(&Program) -> Outcome) {
    let seeds = std::env::var("MERGE_SEEDS").map_or(12, |seeds| seeds.parse().unwrap());
    let (mut compared, mut outcomes) = (0, 0);
    for seed in 0..seeds {
        let search = |explorer: Explorer| {
            let program = program(seed);
            explorer.outcomes(move || run(&program)).unwrap()
        };
        let (merged, summary) = search(merging());
        let context = format!("seed {seed}, {:?}: {summary}", program(seed));
        assert!(
            summary.is_exhaustive() && summary.states().is_some(),
            "{context}"
        );

        let limit = if seeds > 12 { 20_000 } else { 1_000 };
        let (all, summary) = search(Explorer::new().max_schedules(limit).progress(false));
        assert_eq!(&all - &merged, BTreeSet::new(), "{context}");
        if summary.is_exhaustive() {
            assert_eq!(all, merged, "{context}");
            (compared, outcomes) = (compared + 1, outcomes + all.len());
        }
    }
    assert!(
        compared > seeds / 2 && outcomes > 30,
        "{compared} programs, {outcomes} outcomes"
    );
}
