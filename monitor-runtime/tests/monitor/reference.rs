//! Seeded random programs must give the same order of events on the runtime as in the textbook.

use crate::support::{Fair, until, watchdog};
use crate::textbook::{CONDITIONS, Discipline, Machine};
use monitor_runtime::{Condition, Hoare, Mesa, Monitor, MonitorControl, Rules, SignalAndExit};
use std::thread;

#[derive(Clone, Copy, Debug)]
enum Step {
    Wait(usize, i8),
    Signal(usize),
    Broadcast(usize),
}

/// Batches of threads that arrive at the entry together. Each has a number and one procedure.
type Program = Vec<Vec<(usize, Vec<Step>)>>;

/// Before each step and at the end: the thread, the step's index, and the number of waiters.
type Log = Vec<(usize, usize, usize)>;

const STEPS: usize = 4;

fn program(seed: u64, discipline: Discipline, largest_batch: usize) -> Program {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut sizes = random.fork();
    let mut procedure = || {
        let mut steps = Vec::new();
        for _ in 0..random.usize(1..=STEPS) {
            let x = random.usize(..CONDITIONS);
            let step = match random.u8(..10) {
                0..4 => Step::Wait(x, 0),
                4..6 => Step::Wait(x, random.i8(-1..=1)),
                6..9 => Step::Signal(x),
                _ => Step::Broadcast(x),
            };
            steps.push(step);
            if discipline == Discipline::SignalAndExit && !matches!(step, Step::Wait(..)) {
                break;
            }
        }
        steps
    };
    let mut batches: Vec<Vec<_>> = (0..12 / largest_batch.min(2))
        .map(|_| {
            (0..sizes.usize(1..=largest_batch))
                .map(|_| procedure())
                .collect()
        })
        .collect();
    // No procedure waits more than `STEPS` times, so these release everybody.
    batches.extend((0..STEPS * CONDITIONS).map(|x| vec![vec![Step::Broadcast(x % CONDITIONS)]]));
    let mut numbers = 0..;
    let number = |batch: Vec<_>| {
        batch
            .into_iter()
            .map(|s| (numbers.next().unwrap(), s))
            .collect()
    };
    batches.into_iter().map(number).collect()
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
                Step::Wait(x, priority) => machine.wait(x, priority),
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
            for (me, steps) in batch {
                scope.spawn(|| machine.run(*me, || procedure(*me, steps)));
            }
            machine.admit(batch.iter().map(|(me, _)| *me));
        }
    });
    std::mem::take(&mut machine.memory().log)
}

fn has_exited(discipline: Discipline, steps: &[Step]) -> bool {
    discipline == Discipline::SignalAndExit && !matches!(steps.last(), Some(Step::Wait(..)))
}

#[derive(Default)]
struct State {
    conditions: [Condition; CONDITIONS],
    log: Log,
}

impl State {
    fn note(&mut self, me: usize, index: usize) {
        let waiters = self.conditions.iter().map(Condition::waiters).sum();
        self.log.push((me, index, waiters));
    }
}

fn on_the_runtime<R: Rules<State>>(program: &Program, discipline: Discipline) -> Log {
    let monitor = Monitor::<State, R>::default();
    let procedure = |me: usize, steps: &[Step]| {
        monitor.enter(|inside| {
            for (index, &step) in steps.iter().enumerate() {
                inside.note(me, index);
                match step {
                    Step::Wait(x, at) => inside.wait_with_priority(|s| &s.conditions[x], at),
                    Step::Signal(x) => inside.signal(|s| &s.conditions[x]),
                    Step::Broadcast(x) => inside.broadcast(|s| &s.conditions[x]),
                }
            }
            if !has_exited(discipline, steps) {
                inside.note(me, steps.len());
            }
        });
    };
    thread::scope(|scope| {
        for batch in program {
            monitor.enter(|_| {
                for (ahead, (me, steps)) in batch.iter().enumerate() {
                    scope.spawn(|| procedure(*me, steps));
                    until(|| monitor.entry_waiters() > ahead);
                }
            });
            until(|| monitor.enter(|_| monitor.entry_waiters() == 0));
        }
    });
    monitor.into_inner().log
}

fn compare<R: Rules<State>>(discipline: Discipline) {
    // Only a fair entry fixes the order of threads that arrive together.
    let largest_batch = if R::FAIR { 4 } else { 1 };
    for seed in 0..40 {
        watchdog(move || {
            let program = program(seed, discipline, largest_batch);
            let expected = on_the_textbook(&program, discipline);
            let found = on_the_runtime::<R>(&program, discipline);
            assert_eq!(found, expected, "seed {seed}: {program:?}");
        });
    }
}

#[test]
fn hoare() {
    compare::<Hoare>(Discipline::Hoare);
    compare::<Fair<Hoare>>(Discipline::Hoare);
}

#[test]
fn mesa() {
    compare::<Fair<Mesa>>(Discipline::Mesa);
}

#[test]
fn signal_and_exit() {
    compare::<SignalAndExit>(Discipline::SignalAndExit);
    compare::<Fair<SignalAndExit>>(Discipline::SignalAndExit);
}
