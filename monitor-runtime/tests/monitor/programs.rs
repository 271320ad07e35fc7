//! Seeded random programs, which must give the same order of events on a monitor as in the textbook.
//! The macro's tests of `proxy` run them too.

use crate::support::{until, watchdog};
use crate::textbook::{CONDITIONS, Discipline, Machine};
use monitor_runtime::{Condition, MonitorControl};
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Wait(usize, i8),
    /// With a timeout that does not run out.
    TimedWait(usize, i8),
    Outside,
    Signal(usize),
    Broadcast(usize),
    /// Waits for a guard, that this account has credit, and takes one.
    Spend(usize),
    Credit(usize, usize),
}

impl Step {
    fn exits(self, discipline: Discipline) -> bool {
        discipline == Discipline::SignalAndExit
            && matches!(self, Self::Signal(_) | Self::Broadcast(_))
    }
}

#[derive(Clone, Debug)]
enum Arrival {
    /// A new thread, with its number and its one procedure.
    Call(usize, Vec<Step>),
    /// The thread that has been outside the longest, if any is.
    Return,
}

/// Batches of threads that arrive at the entry together.
type Program = Vec<Vec<Arrival>>;

/// Before each step and at the end: the thread, the step's index, and the number of waiters.
type Log = Vec<(usize, usize, usize)>;

const STEPS: usize = 4;

fn procedure(random: &mut fastrand::Rng, discipline: Discipline) -> Vec<Step> {
    let mut steps = Vec::new();
    for _ in 0..random.usize(1..=STEPS) {
        let x = random.usize(..CONDITIONS);
        let step = match random.u8(..15) {
            0..4 => Step::Wait(x, 0),
            4 => Step::Wait(x, random.i8(-1..=1)),
            5 => Step::TimedWait(x, random.i8(-1..=1)),
            6..9 => Step::Signal(x),
            9 => Step::Broadcast(x),
            10..12 => Step::Outside,
            12..14 => Step::Spend(x),
            _ => Step::Credit(x, random.usize(1..=2)),
        };
        steps.push(step);
        if step.exits(discipline) {
            break;
        }
    }
    steps
}

fn program(seed: u64, discipline: Discipline, largest_batch: usize) -> Program {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut numbers, mut excursions) = (0.., 0);
    let mut batches = Program::new();
    for _ in 0..16 / largest_batch.min(2) {
        let arrivals = (0..random.usize(1..=largest_batch)).map(|_| {
            if random.u8(..4) == 0 {
                return Arrival::Return;
            }
            let steps = procedure(&mut random, discipline);
            excursions += steps.iter().filter(|s| matches!(s, Step::Outside)).count();
            Arrival::Call(numbers.next().unwrap(), steps)
        });
        batches.push(arrivals.collect());
    }
    let plenty = (0..CONDITIONS).map(|x| Step::Credit(x, 1000)).collect();
    batches.push(vec![Arrival::Call(numbers.next().unwrap(), plenty)]);
    // No procedure is suspended more than `STEPS` times, so these release everybody.
    for _ in 0..STEPS {
        let broadcast = |x| {
            vec![Arrival::Call(
                numbers.next().unwrap(),
                vec![Step::Broadcast(x)],
            )]
        };
        batches.extend((0..CONDITIONS).map(broadcast));
        batches.extend(vec![vec![Arrival::Return]; excursions]);
    }
    batches
}

fn on_the_textbook(program: &Program, discipline: Discipline) -> Log {
    let machine = Machine::new(discipline);
    let procedure = |me: usize, steps: &[Step]| {
        let note = |index| {
            let waiters = (0..CONDITIONS).map(|x| machine.waiters(x)).sum();
            machine.memory().log.push((me, index, waiters));
        };
        for (index, &step) in steps.iter().enumerate() {
            note(index);
            match step {
                Step::Wait(x, at) | Step::TimedWait(x, at) => machine.wait(x, at),
                Step::Outside => machine.step_outside(),
                Step::Signal(x) => machine.signal(x),
                Step::Broadcast(x) => machine.broadcast(x),
                Step::Spend(x) => machine.spend(x),
                Step::Credit(x, amount) => machine.memory().credit[x] += amount,
            }
        }
        if !has_exited(discipline, steps) {
            note(steps.len());
            machine.leave();
        }
    };
    thread::scope(|scope| {
        for batch in program {
            let arrive = |arrival| match arrival {
                &Arrival::Call(me, ref steps) => {
                    let machine = &machine;
                    scope.spawn(move || machine.run(me, || procedure(me, steps)));
                    Some(me)
                }
                Arrival::Return => machine.memory().away.pop_front(),
            };
            machine.admit(batch.iter().filter_map(arrive).collect::<Vec<_>>());
        }
    });
    std::mem::take(&mut machine.memory().log)
}

pub fn has_exited(discipline: Discipline, steps: &[Step]) -> bool {
    steps.last().is_some_and(|step| step.exits(discipline))
}

/// The state of a monitor under test, but for its conditions.
#[derive(Default)]
pub struct Board {
    pub credit: [usize; CONDITIONS],
    /// Dropping one of these brings a thread back from outside.
    away: VecDeque<Sender<()>>,
    log: Log,
}

impl Board {
    pub fn note(&mut self, me: usize, index: usize, conditions: &[Condition]) {
        let waiters = conditions.iter().map(Condition::waiters).sum();
        self.log.push((me, index, waiters));
    }

    /// For a thread that is about to step outside, where it stays until the result is disconnected.
    pub fn depart(&mut self) -> Receiver<()> {
        let (stay, released) = channel();
        self.away.push_back(stay);
        released
    }
}

/// A monitor under test.
pub trait Subject: MonitorControl + Default + Sync + 'static {
    /// Runs `look` inside.
    fn visit(&self, look: &mut dyn FnMut(&mut Board));
}

/// A way for the thread with this number to take its steps.
pub type Caller<M> = fn(&M, usize, &[Step], Discipline);

fn on_the_runtime<M: Subject>(program: &Program, discipline: Discipline, caller: Caller<M>) -> Log {
    let monitor = M::default();
    thread::scope(|scope| {
        for batch in program {
            monitor.visit(&mut |board| {
                for arrival in batch {
                    let ahead = monitor.entry_waiters();
                    if let Arrival::Call(me, steps) = arrival {
                        scope.spawn(|| caller(&monitor, *me, steps, discipline));
                    } else if board.away.pop_front().is_none() {
                        continue;
                    }
                    until(|| monitor.entry_waiters() > ahead);
                }
            });
            until(|| {
                let mut is_calm = false;
                monitor.visit(&mut |_| is_calm = monitor.entry_waiters() == 0);
                is_calm
            });
        }
    });
    let mut log = Log::new();
    monitor.visit(&mut |board| log.append(&mut board.log));
    log
}

pub fn compare<M: Subject>(discipline: Discipline, is_fair: bool, caller: Caller<M>) {
    // Only a fair entry fixes the order of threads that arrive together.
    let largest_batch = if is_fair { 4 } else { 1 };
    for seed in 0..40 {
        watchdog(move || {
            let program = program(seed, discipline, largest_batch);
            let expected = on_the_textbook(&program, discipline);
            let found = on_the_runtime(&program, discipline, caller);
            assert_eq!(found, expected, "seed {seed}: {program:?}");
        });
    }
}
