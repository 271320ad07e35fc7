//! Semaphores and eventcounts against their Mutex + Condvar equivalents.

use crate::buffers::Buffer;
use crate::harness::{Contender, Role, Workload, contender, repeat, team, work};
use crate::peers::{Condvar, Peer, PeerSemaphore, Semaphore, Wake, every_peer};
use crate::traffic::Traffic;
use monitor_dsl::sync;
use std::collections::VecDeque;
use std::iter::once;

impl Semaphore for sync::Semaphore {
    fn new(value: usize) -> Self {
        Self::new(value)
    }

    #[inline]
    fn wait(&self) {
        self.wait();
    }

    #[inline]
    fn signal(&self) {
        self.signal();
    }
}

struct SemaphoreBuffer<S> {
    empty: S,
    full: S,
    items: parking_lot::Mutex<VecDeque<u64>>,
}

impl<S: Semaphore> Buffer for SemaphoreBuffer<S> {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            empty: S::new(capacity),
            full: S::new(0),
            items: parking_lot::Mutex::default(),
        }
    }

    fn push(&self, item: u64) {
        self.empty.wait();
        self.items.lock().push_back(item);
        self.full.signal();
    }

    fn pop(&self) -> u64 {
        self.full.wait();
        let item = self.items.lock().pop_front().unwrap();
        self.empty.signal();
        item
    }
}

const SEMAPHORE_WORKLOADS: [&str; 6] = [
    "semaphore: one thread",
    "semaphore: 4 threads, 1 permit",
    "semaphore: 16 threads, 3 permits, 2 us",
    "semaphore: ping-pong",
    "semaphore: buffer 1x1, 16",
    "semaphore: buffer 4x4, 16",
];

fn semaphores<S: Semaphore + 'static>(name: &'static str, role: Role) -> Vec<Contender> {
    let shared_by = |threads, permits, micros| {
        contender(name, role, move |turns| {
            let semaphore = S::new(permits);
            repeat(threads, turns, |_| {
                semaphore.wait();
                work(micros);
                semaphore.signal();
            })
        })
    };
    let ping_pong = contender(name, role, |turns| {
        let turn = [1, 0].map(S::new);
        repeat(2, turns, |side| {
            turn[side].wait();
            turn[1 - side].signal();
        })
    });
    vec![
        shared_by(1, 1, 0),
        shared_by(4, 1, 0),
        shared_by(16, 3, 2),
        ping_pong,
        Traffic::new(1, 16).through::<SemaphoreBuffer<S>>(name, role),
        Traffic::new(4, 16).through::<SemaphoreBuffer<S>>(name, role),
    ]
}

trait EventCount: Default + Sync {
    fn await_value(&self, value: u64);
    fn advance(&self);
}

impl EventCount for sync::EventCount {
    #[inline]
    fn await_value(&self, value: u64) {
        self.await_value(value);
    }

    #[inline]
    fn advance(&self) {
        self.advance();
    }
}

/// More than the values that any workload awaits at once.
const SLOTS: u8 = 32;

/// Waiters are spread over condition variables by value, so that an advance wakes only its own.
struct PeerEventCount<P: Peer> {
    count: P::Mutex<u64>,
    slots: [Condvar<P>; SLOTS as usize],
}

impl<P: Peer> Default for PeerEventCount<P> {
    fn default() -> Self {
        Self {
            count: P::mutex(0),
            slots: Default::default(),
        }
    }
}

impl<P: Peer> PeerEventCount<P> {
    fn reached(&self, value: u64) -> &Condvar<P> {
        &self.slots[usize::try_from(value % u64::from(SLOTS)).unwrap()]
    }
}

impl<P: Peer> EventCount for PeerEventCount<P> {
    #[inline]
    fn await_value(&self, value: u64) {
        P::lock_when(&self.count, self.reached(value), |&count| count >= value);
    }

    #[inline]
    fn advance(&self) {
        let mut count = P::lock(&self.count);
        *count += 1;
        let reached = self.reached(*count);
        P::leave(count, [Wake::All(reached)]);
    }
}

const EVENT_COUNT_WORKLOADS: [&str; 4] = [
    "eventcount: one thread",
    "eventcount: 2 threads take turns",
    "eventcount: 16 threads take turns",
    "eventcount: ring 1x1, 16",
];

fn event_counts<E: EventCount>(name: &'static str, role: Role) -> Vec<Contender> {
    let in_turns = |threads: usize| {
        contender(name, role, move |turns| {
            let served = E::default();
            team(threads, turns, |me| {
                for turn in (me as u64..turns).step_by(threads) {
                    served.await_value(turn);
                    served.advance();
                }
            })
        })
    };
    let ring = contender(name, role, |items| {
        let [produced, consumed] = [E::default(), E::default()];
        team(2, items, |side| {
            for item in 1..=items {
                if side == 0 {
                    consumed.await_value(item.saturating_sub(16));
                    produced.advance();
                } else {
                    produced.await_value(item);
                    consumed.advance();
                }
            }
        })
    });
    vec![in_turns(1), in_turns(2), in_turns(16), ring]
}

pub fn workloads() -> Vec<Workload> {
    let ours = semaphores::<sync::Semaphore>("ours", Role::Ours);
    let peers = every_peer!(|P, name| semaphores::<PeerSemaphore<P>>(name, Role::Peer));
    let mut workloads = Workload::table(SEMAPHORE_WORKLOADS, once(ours).chain(peers));

    let ours = event_counts::<sync::EventCount>("ours", Role::Ours);
    let peers = every_peer!(|P, name| event_counts::<PeerEventCount<P>>(name, Role::Peer));
    workloads.extend(Workload::table(
        EVENT_COUNT_WORKLOADS,
        once(ours).chain(peers),
    ));
    workloads
}
