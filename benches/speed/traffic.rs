//! Workloads on the bounded buffer. An operation is one item put and taken.

use crate::buffers::{
    Buffer, Channel, ExitBuffer, GuardedBuffer, GuardedProxyBuffer, HoareBuffer, MesaBuffer,
    ProxyBuffer, TextbookBuffer,
};
use crate::harness::{Contender, Role, Sample, Setting, Workload, contender, team, work};
use crate::peers::{PeerBuffer, every_peer};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

#[derive(Clone, Copy)]
pub struct Traffic {
    /// Producers, and as many consumers. With none, one thread puts and takes.
    pub pairs: usize,
    pub capacity: usize,
    /// Microseconds of work before each put, and after each take.
    pub work: (u64, u64),
}

impl Traffic {
    pub const fn new(pairs: usize, capacity: usize) -> Self {
        Self {
            pairs,
            capacity,
            work: (0, 0),
        }
    }

    pub fn name(self) -> String {
        match self.pairs {
            0 => "one thread".to_owned(),
            pairs => format!("{pairs}x{pairs}, {}", self.capacity),
        }
    }

    pub fn through<B: Buffer>(self, name: &'static str, role: Role) -> Contender {
        contender(name, role, move |items| self.run::<B>(items))
    }

    fn run<B: Buffer>(self, items: u64) -> Sample {
        let buffer = Aligned(B::with_capacity(self.capacity));
        let buffer = &buffer.0;
        if self.pairs == 0 {
            return team(1, items, |_| {
                for item in 0..items {
                    buffer.push(item);
                    assert_eq!(buffer.pop(), item);
                }
            });
        }
        let pairs = self.pairs as u64;
        let share = items.div_ceil(pairs);
        let total = AtomicU64::new(0);
        let sample = team(2 * self.pairs, share * pairs, |thread| {
            if thread % 2 == 0 {
                for item in 0..share {
                    work(self.work.0);
                    buffer.push(item);
                }
            } else {
                let take = |_| {
                    let item = buffer.pop();
                    work(self.work.1);
                    item
                };
                total.fetch_add((0..share).map(take).sum(), Relaxed);
            }
        });
        assert_eq!(total.into_inner(), pairs * share * (share - 1) / 2);
        sample
    }

    fn monitors_and_peers(self) -> Vec<Contender> {
        let monitors = [
            self.through::<ProxyBuffer>("hoare+proxy", Role::Ours),
            self.through::<GuardedProxyBuffer>("when+proxy", Role::Ours),
            self.through::<HoareBuffer>("hoare", Role::Ours),
            self.through::<MesaBuffer>("mesa", Role::Ours),
            self.through::<ExitBuffer>("signal_and_exit", Role::Ours),
            self.through::<GuardedBuffer>("when", Role::Ours),
        ];
        let peers = every_peer!(|P, name| self.through::<PeerBuffer<P>>(name, Role::Peer));
        monitors.into_iter().chain(peers).collect()
    }
}

/// Gives every contender the same place in its cache lines, run after run.
#[repr(align(128))]
struct Aligned<T>(T);

pub const SHAPES: [Traffic; 8] = [
    Traffic::new(0, 16),
    Traffic::new(1, 1),
    Traffic::new(1, 16),
    Traffic::new(1, 1024),
    Traffic::new(4, 1),
    Traffic::new(4, 16),
    Traffic::new(4, 1024),
    Traffic::new(32, 16),
];

/// Two threads that bounce a counter: the least that a hand-off there and back can cost.
fn ping_pong(trips: u64) -> Sample {
    let ball = Aligned(AtomicU64::new(0));
    team(2, trips, |side| {
        for turn in (side as u64..2 * trips).step_by(2) {
            while ball.0.load(Acquire) != turn {
                std::hint::spin_loop();
            }
            ball.0.store(turn + 1, Release);
        }
    })
}

pub fn workloads() -> Vec<Workload> {
    let mut workloads = Vec::new();
    for traffic in SHAPES {
        let mut contenders = traffic.monitors_and_peers();
        contenders.push(traffic.through::<Channel>("crossbeam", Role::Scale));
        contenders.push(traffic.through::<TextbookBuffer>("textbook", Role::Scale));
        let two_cpus = std::thread::available_parallelism().is_ok_and(|cpus| cpus.get() > 1);
        if (traffic.pairs, traffic.capacity) == (1, 1) && two_cpus {
            contenders.push(contender("ping-pong", Role::Scale, ping_pong));
        }
        workloads.push(Workload::new(
            format!("buffer: {}", traffic.name()),
            contenders,
        ));
    }
    for (title, setting, shapes) in [
        ("one CPU", Setting::OneCpu, &SHAPES[..]),
        (
            "beside busy threads",
            Setting::BesideBusyThreads,
            &SHAPES[1..],
        ),
    ] {
        workloads.extend(shapes.iter().map(|traffic| Workload {
            name: format!("{title}: {}", traffic.name()),
            setting,
            contenders: traffic.monitors_and_peers(),
        }));
    }
    for pairs in [1, 4] {
        for work in [(1, 1), (10, 10), (50, 50), (10, 0), (50, 0), (0, 50)] {
            let traffic = Traffic {
                work,
                ..Traffic::new(pairs, 16)
            };
            let name = format!("work: {}, {}+{} us", traffic.name(), work.0, work.1);
            workloads.push(Workload::new(name, traffic.monitors_and_peers()));
        }
    }
    workloads
}
