//! Seeded random programs must give the same order of events on the runtime as in the textbook.

use crate::support::{Fair, until, watchdog};
use crate::textbook::{CONDITIONS, Discipline, Machine};
use monitor_runtime::{
    Condition, Hoare, Holdable, Inside, Mesa, Monitor, MonitorControl, NoBarging, Rules,
    SignalAndExit,
};
use std::collections::VecDeque;
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
enum Step {
    Wait(usize, i8),
    /// With a timeout that does not run out.
    TimedWait(usize, i8),
    Outside,
    Signal(usize),
    Broadcast(usize),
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
        let step = match random.u8(..12) {
            0..4 => Step::Wait(x, 0),
            4 => Step::Wait(x, random.i8(-1..=1)),
            5 => Step::TimedWait(x, random.i8(-1..=1)),
            6..9 => Step::Signal(x),
            9 => Step::Broadcast(x),
            _ => Step::Outside,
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

fn has_exited(discipline: Discipline, steps: &[Step]) -> bool {
    steps.last().is_some_and(|step| step.exits(discipline))
}

#[derive(Default)]
struct State {
    conditions: [Condition; CONDITIONS],
    /// Dropping one of these brings a thread back from outside.
    away: VecDeque<Sender<()>>,
    log: Log,
}

impl State {
    fn note(&mut self, me: usize, index: usize) {
        let waiters = self.conditions.iter().map(Condition::waiters).sum();
        self.log.push((me, index, waiters));
    }
}

fn take_step<R: Rules<State>>(inside: &mut Inside<'_, State, R>, step: Step) {
    match step {
        Step::Wait(x, at) => inside.wait_with_priority(|s| &s.conditions[x], at),
        Step::TimedWait(x, at) => {
            inside.wait_with_priority_timeout(|s| &s.conditions[x], at, Duration::from_hours(1));
        }
        Step::Outside => {
            let (stay, released) = channel();
            inside.away.push_back(stay);
            inside.outside(|| released.recv().unwrap_err());
        }
        Step::Signal(x) => inside.signal(|s| &s.conditions[x]),
        Step::Broadcast(x) => inside.broadcast(|s| &s.conditions[x]),
    }
}

/// A way for the thread with this number to take its steps.
type Caller<R> = fn(&Monitor<State, R>, usize, &[Step], Discipline);

fn in_one_call<R: Rules<State>>(
    monitor: &Monitor<State, R>,
    me: usize,
    steps: &[Step],
    discipline: Discipline,
) {
    monitor.enter(|inside| {
        for (index, &step) in steps.iter().enumerate() {
            inside.note(me, index);
            take_step(inside, step);
        }
        if !has_exited(discipline, steps) {
            inside.note(me, steps.len());
        }
    });
}

/// Every other thread makes a call for each step, under a hold. Nobody should be able to tell.
fn some_under_a_hold<R: Rules<State>>(
    monitor: &Monitor<State, R>,
    me: usize,
    steps: &[Step],
    discipline: Discipline,
) where
    Monitor<State, R>: Holdable,
{
    if me.is_multiple_of(2) {
        return in_one_call(monitor, me, steps, discipline);
    }
    let held = monitor.hold();
    for (index, &step) in steps.iter().enumerate() {
        held.enter(|inside| inside.note(me, index));
        held.enter(|inside| take_step(inside, step));
    }
    held.enter(|inside| inside.note(me, steps.len()));
}

fn on_the_runtime<R: Rules<State>>(
    program: &Program,
    discipline: Discipline,
    caller: Caller<R>,
) -> Log {
    let monitor = Monitor::<State, R>::default();
    thread::scope(|scope| {
        for batch in program {
            monitor.enter(|inside| {
                for arrival in batch {
                    let ahead = monitor.entry_waiters();
                    if let Arrival::Call(me, steps) = arrival {
                        scope.spawn(|| caller(&monitor, *me, steps, discipline));
                    } else if inside.away.pop_front().is_none() {
                        continue;
                    }
                    until(|| monitor.entry_waiters() > ahead);
                }
            });
            until(|| monitor.enter(|_| monitor.entry_waiters() == 0));
        }
    });
    monitor.into_inner().log
}

fn compare<R: Rules<State> + 'static>(discipline: Discipline, caller: Caller<R>) {
    // Only a fair entry fixes the order of threads that arrive together.
    let largest_batch = if R::FAIR { 4 } else { 1 };
    for seed in 0..40 {
        watchdog(move || {
            let program = program(seed, discipline, largest_batch);
            let expected = on_the_textbook(&program, discipline);
            let found = on_the_runtime(&program, discipline, caller);
            assert_eq!(found, expected, "seed {seed}: {program:?}");
        });
    }
}

#[test]
fn hoare() {
    compare::<Hoare>(Discipline::Hoare, in_one_call);
    compare::<Fair<Hoare>>(Discipline::Hoare, in_one_call);
}

#[test]
fn mesa() {
    compare::<Fair<Mesa>>(Discipline::Mesa, in_one_call);
}

#[test]
fn signal_and_exit() {
    compare::<SignalAndExit>(Discipline::SignalAndExit, in_one_call);
    compare::<Fair<SignalAndExit>>(Discipline::SignalAndExit, in_one_call);
}

#[test]
fn no_barging() {
    compare::<NoBarging>(Discipline::NoBarging, in_one_call);
    compare::<Fair<NoBarging>>(Discipline::NoBarging, in_one_call);
}

#[test]
fn a_hold_acts_as_one_procedure() {
    compare::<Hoare>(Discipline::Hoare, some_under_a_hold);
    compare::<Fair<Mesa>>(Discipline::Mesa, some_under_a_hold);
    compare::<Fair<NoBarging>>(Discipline::NoBarging, some_under_a_hold);
}
