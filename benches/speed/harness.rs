//! Times the contenders of a workload in interleaved rounds.

use crate::machine;
use crate::waits::{self, Tail};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

const ROUND: Duration = Duration::from_millis(60);

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Ours,
    /// Speed-ups are over the fastest of these.
    Peer,
    /// A peer that gives our guarantee: a resource passes to the thread that has waited longest.
    HandingPeer,
    /// Shown for scale only.
    Scale,
}

pub struct Contender {
    pub name: &'static str,
    pub role: Role,
    /// Does about that many operations.
    pub run: Box<dyn Fn(u64) -> Sample + Sync>,
}

pub fn contender(
    name: &'static str,
    role: Role,
    run: impl Fn(u64) -> Sample + Sync + 'static,
) -> Contender {
    let run = Box::new(run);
    Contender { name, role, run }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Alone,
    OneCpu,
    BesideBusyThreads,
}

pub struct Workload {
    pub name: String,
    pub setting: Setting,
    pub contenders: Vec<Contender>,
}

impl Workload {
    /// One workload for each name. Each column has one contender for each of them.
    pub fn table(
        names: impl IntoIterator<Item = impl Into<String>>,
        columns: impl IntoIterator<Item = impl IntoIterator<Item = Contender>>,
    ) -> Vec<Self> {
        let mut rows: Vec<_> = names
            .into_iter()
            .map(|name| Self::new(name, Vec::new()))
            .collect();
        for column in columns {
            for (row, contender) in rows.iter_mut().zip(column) {
                row.contenders.push(contender);
            }
        }
        rows
    }

    pub fn new(name: impl Into<String>, contenders: Vec<Contender>) -> Self {
        Self {
            name: name.into(),
            setting: Setting::Alone,
            contenders,
        }
    }
}

pub struct Sample {
    operations: u64,
    wall: Duration,
    cpu: Option<Duration>,
}

impl Sample {
    /// For work whose CPU time is not known.
    pub fn of(operations: u64, wall: Duration) -> Self {
        Self {
            operations,
            wall,
            cpu: None,
        }
    }
}

/// Runs `work(0)` to `work(threads - 1)` together. Starting the threads is not timed.
pub fn team(threads: usize, operations: u64, work: impl Fn(usize) + Sync) -> Sample {
    let start = Barrier::new(threads);
    let member = |index| {
        start.wait();
        let (began, cpu_before) = (Instant::now(), machine::thread_cpu_time());
        work(index);
        let (cpu, ended) = (machine::thread_cpu_time().zip(cpu_before), Instant::now());
        waits::hand_in();
        (
            began,
            ended,
            cpu.map(|(after, before)| after.saturating_sub(before)),
        )
    };
    let spans: Vec<_> = thread::scope(|scope| {
        let members: Vec<_> = (0..threads)
            .map(|i| scope.spawn(move || member(i)))
            .collect();
        members.into_iter().map(|one| one.join().unwrap()).collect()
    });
    let began = spans.iter().map(|span| span.0).min().unwrap();
    let ended = spans.iter().map(|span| span.1).max().unwrap();
    Sample {
        operations,
        wall: ended - began,
        cpu: spans.iter().map(|span| span.2).sum(),
    }
}

/// Like [`team`], with the operations split evenly: each thread calls `step(index)` for its share.
pub fn repeat(threads: usize, operations: u64, step: impl Fn(usize) + Sync) -> Sample {
    let share = operations.div_ceil(threads as u64);
    team(threads, share * threads as u64, |index| {
        (0..share).for_each(|_| step(index));
    })
}

/// Times only `timed`, between `gather` and `dismiss`, while `crowd` threads run `member`.
pub fn among_a_crowd(
    crowd: usize,
    operations: u64,
    member: impl Fn(usize) + Sync,
    [gather, timed, dismiss]: [&dyn Fn(); 3],
) -> Sample {
    thread::scope(|scope| {
        let member = &member;
        for index in 0..crowd {
            scope.spawn(move || member(index));
        }
        gather();
        let began = Instant::now();
        timed();
        let wall = began.elapsed();
        dismiss();
        Sample::of(operations, wall)
    })
}

/// Keeps the CPU busy. It counts steps, not time, so a thread does no work while descheduled.
pub fn work(micros: u64) {
    static STEPS_PER_MICRO: std::sync::LazyLock<u64> = std::sync::LazyLock::new(|| {
        let time = |_| {
            let began = Instant::now();
            churn(1_000_000);
            began.elapsed().as_micros().max(1)
        };
        u64::try_from(1_000_000 / (0..9).map(time).min().unwrap()).unwrap()
    });

    #[inline(never)]
    fn churn(steps: u64) {
        let step = |x: u64, _| (x ^ x >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        std::hint::black_box((0..steps).fold(std::hint::black_box(1), step));
    }

    if micros > 0 {
        churn(micros * *STEPS_PER_MICRO);
    }
}

/// Nanoseconds per operation.
pub struct Figures {
    pub name: &'static str,
    pub role: Role,
    pub median: f64,
    pub fastest: f64,
    pub slowest: f64,
    pub cpu: Option<f64>,
    pub tail: Option<Tail>,
}

/// `None` if the setting cannot be had on this machine.
pub fn measure(workload: &Workload, rounds: usize) -> Option<Vec<Figures>> {
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        if workload.setting == Setting::BesideBusyThreads {
            for _ in 0..2 {
                scope.spawn(|| {
                    while !done.load(Relaxed) {
                        work(10);
                    }
                });
            }
        }
        let figures = scope.spawn(|| {
            let ready = workload.setting != Setting::OneCpu || machine::pin_to_one_cpu();
            ready.then(|| interleave(&workload.contenders, rounds))
        });
        let figures = figures.join();
        done.store(true, Relaxed);
        figures.unwrap()
    })
}

fn interleave(contenders: &[Contender], rounds: usize) -> Vec<Figures> {
    waits::reset();
    let mut runs: Vec<_> = contenders
        .iter()
        .map(|one| (calibrate(one), Vec::new()))
        .collect();
    for _ in 0..rounds {
        for (one, (operations, samples)) in contenders.iter().zip(&mut runs) {
            let sample = (one.run)(*operations);
            *operations = fitting_a_round(&sample).min(2 * *operations);
            samples.push(sample);
        }
    }
    contenders
        .iter()
        .zip(runs)
        .map(|(one, (operations, samples))| Figures {
            tail: waits::measure(rounds, || _ = (one.run)(operations)),
            ..summarize(one, &samples)
        })
        .collect()
}

fn calibrate(contender: &Contender) -> u64 {
    let mut operations = 64;
    loop {
        let sample = (contender.run)(operations);
        if sample.wall > ROUND / 3 {
            return fitting_a_round(&sample);
        }
        operations = 3 * sample.operations;
    }
}

fn fitting_a_round(sample: &Sample) -> u64 {
    let operations = u128::from(sample.operations) * ROUND.as_nanos() / sample.wall.as_nanos();
    u64::try_from(operations).unwrap().max(64)
}

fn summarize(contender: &Contender, samples: &[Sample]) -> Figures {
    let sorted = |time: fn(&Sample) -> Option<Duration>| {
        let each = |sample| Some(time(sample)?.as_secs_f64() * 1e9 / sample.operations as f64);
        let mut values: Vec<f64> = samples.iter().map(each).collect::<Option<_>>()?;
        values.sort_by(f64::total_cmp);
        Some(values)
    };
    let wall = sorted(|sample| Some(sample.wall)).unwrap();
    Figures {
        name: contender.name,
        role: contender.role,
        median: wall[wall.len() / 2],
        fastest: wall[0],
        slowest: wall[wall.len() - 1],
        cpu: sorted(|sample| sample.cpu).map(|cpu| cpu[cpu.len() / 2]),
        tail: None,
    }
}

/// The contender in `role` with the lowest median.
pub fn fastest(figures: &[Figures], role: Role) -> Option<&Figures> {
    let peers = figures.iter().filter(|one| one.role == role);
    peers.min_by(|a, b| a.median.total_cmp(&b.median))
}
