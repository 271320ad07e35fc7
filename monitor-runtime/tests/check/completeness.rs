//! Random programs: whatever a finer search or real threads can do, the usual search has seen.

use crate::support::{Fair, Log, State, lab, logs_of, written};
use fastrand::Rng;
use monitor_runtime::check::{Explorer, thread};
use monitor_runtime::sync::{BinarySemaphore, EventCount, RwLock, RwPolicy, Semaphore};
use monitor_runtime::{
    Condition, Hoare, Inside, Mesa, Monitor, MonitorControl, Rules, SignalAndExit,
};
use std::time::Duration;

/// Every wait is timed, so that no program deadlocks.
const SOON: Duration = Duration::from_micros(200);

/// For each thread, the numbers that decide what it does.
type Program = Vec<Vec<u8>>;

/// `dawdle` is called wherever a real thread could be delayed.
type Interpreter = fn(&Program, &Log, fn());

fn programs(seed: u64, count: usize) -> impl Iterator<Item = Program> {
    let mut random = Rng::with_seed(seed);
    let mut thread = move || (0..3).map(|_| random.u8(..)).collect();
    (0..count).map(move |_| vec![thread(), thread(), thread()])
}

fn run_threads(program: &[Vec<u8>], body: impl Fn(char, &[u8]) + Sync) {
    thread::scope(|scope| {
        for (id, code) in ('a'..).zip(program) {
            let body = &body;
            scope.spawn(move || body(id, code));
        }
    });
}

fn on_a_monitor<R: Rules<State>>(program: &Program, log: &Log, dawdle: fn()) {
    let lab = lab::<R>();
    run_threads(program, |id, code| {
        let procedure = |inside: &mut Inside<'_, State, R>| {
            log.push(id);
            for instruction in &code[1..] {
                dawdle();
                let happened = match instruction % 7 {
                    0..=2 => !inside.wait_timeout(|s| &s.changed, SOON).timed_out(),
                    3 => inside.wait_until_timeout(|state| state.value > 0, SOON),
                    4 => (inside.signal(|state| &state.changed), true).1,
                    5 => (inside.broadcast(|state| &state.changed), true).1,
                    _ => (inside.value += 1, inside.changed.has_waiters()).1,
                };
                log.push(if happened {
                    id.to_ascii_uppercase()
                } else {
                    id
                });
            }
            dawdle();
        };
        match code[0] % 12 {
            0 => drop(lab.try_enter().map(|lab| lab.enter(procedure))),
            1 => drop(lab.enter_timeout(SOON).map(|lab| lab.enter(procedure))),
            _ => lab.enter(procedure),
        }
    });
}

/// Only what a thread got is logged, since nothing orders the entries of different threads.
fn on_primitives(program: &Program, log: &Log, dawdle: fn()) {
    let (counting, binary) = (Semaphore::new(1), BinarySemaphore::new(true));
    let (lock, events) = (
        RwLock::with_policy(0, RwPolicy::PreferWriters),
        EventCount::new(),
    );
    let results = [const { std::sync::Mutex::new(String::new()) }; 2];
    run_threads(&program[..2], |id, code| {
        for instruction in &code[1..] {
            dawdle();
            let got = match instruction % 10 {
                0 => u64::from(counting.try_wait()),
                1 => u64::from(counting.wait_many_timeout(2, SOON)),
                2 => (counting.signal(), 0).1,
                3 => u64::from(binary.signal()),
                4 => u64::from(binary.wait_timeout(SOON)),
                5 => (events.advance(), events.read()).1,
                6 => lock.try_read().map_or(9, |value| (dawdle(), *value).1),
                _ => {
                    let mut value = lock.write();
                    dawdle();
                    *value += 1;
                    *value
                }
            };
            let mut result = results[id as usize - 'a' as usize].lock().unwrap();
            result.push_str(&got.to_string());
        }
    });
    for result in results {
        result
            .into_inner()
            .unwrap()
            .chars()
            .for_each(|c| log.push(c));
    }
}

/// Two monitors, at times nested, and a semaphore. Each monitor has a log of its own.
fn on_several_objects(program: &Program, log: &Log, dawdle: fn()) {
    let (hoare, mesa) = (
        Monitor::<Diary, Hoare>::default(),
        Monitor::<Diary, Fair<Mesa>>::default(),
    );
    let semaphore = Semaphore::new(1);
    run_threads(&program[..2], |id, code| {
        for instruction in &code[1..] {
            dawdle();
            match instruction % 8 {
                0 | 1 => hoare.enter(|inside| write(inside, id, *instruction)),
                2 | 3 => mesa.enter(|inside| write(inside, id, *instruction)),
                4 => hoare.enter(|outer| {
                    mesa.enter(|inner| inner.0.push(id));
                    outer.0.push(id);
                }),
                5 => {
                    mesa.enter(|inside| inside.0.push(if semaphore.try_wait() { id } else { '-' }));
                }
                6 => semaphore.signal(),
                _ => drop(
                    semaphore
                        .acquire_timeout(SOON)
                        .inspect(|_| hoare.enter(|inside| inside.0.push(id))),
                ),
            }
        }
    });
    let (hoare, mesa) = (hoare.into_inner().0, mesa.into_inner().0);
    format!("{hoare}|{mesa}").chars().for_each(|c| log.push(c));
}

type Diary = (String, Condition);

fn write<R: Rules<Diary>>(inside: &mut Inside<'_, Diary, R>, id: char, instruction: u8) {
    if instruction.is_multiple_of(2) {
        inside.signal(|diary| &diary.1);
    } else if inside.wait_timeout(|diary| &diary.1, SOON).timed_out() {
        inside.0.push('t');
    }
    inside.0.push(id);
}

/// `PROGRAMS=1000` in the environment makes it a long soak.
fn misses_nothing(seed: u64, interpret: Interpreter) {
    let count = std::env::var("PROGRAMS").map_or(20, |count| count.parse().unwrap());
    for program in programs(seed, count) {
        let copy = program.clone();
        let explored = logs_of(&Explorer::new(), move |log| interpret(&copy, log, || ()));

        let copy = program.clone();
        let reduced = Explorer::new().assume_no_races();
        let reduced = logs_of(&reduced, move |log| interpret(&copy, log, || ()));
        assert_eq!(reduced, explored, "{program:?}");

        let copy = program.clone();
        let finest = Explorer::new().every_step().max_retries(usize::MAX);
        let (mut found, _) = (finest.random(seed).max_schedules(400))
            .outcomes(move || written(|log| interpret(&copy, log, thread::yield_now)))
            .unwrap();
        found.extend((0..10).map(|_| written(|log| interpret(&program, log, thread::yield_now))));

        let missed: Vec<_> = found.difference(&explored).collect();
        assert!(missed.is_empty(), "{program:?} can also log {missed:?}");
    }
}

#[test]
fn hoare() {
    misses_nothing(1, on_a_monitor::<Hoare>);
    misses_nothing(2, on_a_monitor::<Fair<Hoare>>);
}

#[test]
fn mesa() {
    misses_nothing(3, on_a_monitor::<Mesa>);
    misses_nothing(4, on_a_monitor::<Fair<Mesa>>);
}

#[test]
fn signal_and_exit() {
    misses_nothing(5, on_a_monitor::<SignalAndExit>);
    misses_nothing(6, on_a_monitor::<Fair<SignalAndExit>>);
}

#[test]
fn primitives() {
    misses_nothing(7, on_primitives);
}

#[test]
fn several_objects() {
    misses_nothing(8, on_several_objects);
}
