//! The bounded buffer between tasks on tokio. An operation is one item put and taken.

use crate::harness::{Contender, Role, Sample, Workload, contender};
use crate::peers::{ParkingLot, Peer, Std};
use event_listener::{Event, IntoNotification, listener};
use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;
use tokio::sync::{Notify, mpsc};

const CAPACITY: usize = 16;

trait Buffer: Default + Send + Sync + 'static {
    fn push(&self, item: u64) -> impl Future<Output = ()> + Send;
    fn pop(&self) -> impl Future<Output = u64> + Send;

    /// A consumer that has no rival.
    fn sum_alone(&self, items: u64) -> impl Future<Output = u64> + Send {
        sum(self, items)
    }
}

async fn sum(buffer: &impl Buffer, items: u64) -> u64 {
    let mut total = 0;
    for _ in 0..items {
        total += buffer.pop().await;
    }
    total
}

#[monitor(mesa)]
#[derive(Default)]
struct Signalling {
    items: VecDeque<u64>,
    not_full: Condition,
    not_empty: Condition,
}

#[monitor]
impl Signalling {
    pub async fn put(&mut self, item: u64) {
        while self.items.len() == CAPACITY {
            self.not_full.wait().await;
        }
        self.items.push_back(item);
        self.not_empty.signal();
    }

    pub async fn take(&mut self) -> u64 {
        while self.items.is_empty() {
            self.not_empty.wait().await;
        }
        let item = self.items.pop_front().unwrap();
        self.not_full.signal();
        item
    }
}

#[monitor]
#[derive(Default)]
struct Guarded {
    items: VecDeque<u64>,
}

#[monitor]
impl Guarded {
    #[when(self.items.len() < CAPACITY)]
    pub async fn put(&mut self, item: u64) {
        self.items.push_back(item);
    }

    #[when(!self.items.is_empty())]
    pub async fn take(&mut self) -> u64 {
        self.items.pop_front().unwrap()
    }
}

macro_rules! as_buffer {
    ($($name:ident),+) => {$(
        impl Buffer for $name {
            fn push(&self, item: u64) -> impl Future<Output = ()> + Send {
                self.put(item)
            }

            fn pop(&self) -> impl Future<Output = u64> + Send {
                self.take()
            }
        }
    )+};
}

as_buffer!(Signalling, Guarded);

/// What stands in for a condition variable.
trait Bell: Default + Send + Sync + 'static {
    fn ring(&self);

    /// Listens before each further attempt, so that no ring is lost.
    fn retry<T: Send>(
        &self,
        attempt: impl Fn() -> Option<T> + Send,
    ) -> impl Future<Output = T> + Send;
}

impl Bell for Notify {
    fn ring(&self) {
        self.notify_one();
    }

    async fn retry<T: Send>(&self, attempt: impl Fn() -> Option<T> + Send) -> T {
        loop {
            if let Some(result) = attempt() {
                return result;
            }
            let mut ring = pin!(self.notified());
            ring.as_mut().enable();
            if let Some(result) = attempt() {
                return result;
            }
            ring.await;
        }
    }
}

impl Bell for Event {
    fn ring(&self) {
        self.notify(1.additional());
    }

    async fn retry<T: Send>(&self, attempt: impl Fn() -> Option<T> + Send) -> T {
        loop {
            if let Some(result) = attempt() {
                return result;
            }
            listener!(self => ring);
            if let Some(result) = attempt() {
                return result;
            }
            ring.await;
        }
    }
}

struct HandMade<P: Peer, B> {
    items: P::Mutex<VecDeque<u64>>,
    not_full: B,
    not_empty: B,
}

impl<P: Peer, B: Bell> Default for HandMade<P, B> {
    fn default() -> Self {
        Self {
            items: P::mutex(VecDeque::new()),
            not_full: B::default(),
            not_empty: B::default(),
        }
    }
}

impl<P: Peer, B: Bell> Buffer for HandMade<P, B> {
    async fn push(&self, item: u64) {
        let attempt = || {
            let mut items = P::lock(&self.items);
            (items.len() < CAPACITY).then(|| items.push_back(item))
        };
        self.not_full.retry(attempt).await;
        self.not_empty.ring();
    }

    async fn pop(&self) -> u64 {
        let attempt = || P::lock(&self.items).pop_front();
        let item = self.not_empty.retry(attempt).await;
        self.not_full.ring();
        item
    }
}

/// It has one receiver, which several consumers must share.
struct Mpsc(mpsc::Sender<u64>, tokio::sync::Mutex<mpsc::Receiver<u64>>);

impl Default for Mpsc {
    fn default() -> Self {
        let (sender, receiver) = mpsc::channel(CAPACITY);
        Self(sender, receiver.into())
    }
}

impl Buffer for Mpsc {
    async fn push(&self, item: u64) {
        self.0.send(item).await.unwrap();
    }

    async fn pop(&self) -> u64 {
        self.1.lock().await.recv().await.unwrap()
    }

    async fn sum_alone(&self, items: u64) -> u64 {
        let (mut receiver, mut total) = (self.1.lock().await, 0);
        for _ in 0..items {
            total += receiver.recv().await.unwrap();
        }
        total
    }
}

struct Channel(async_channel::Sender<u64>, async_channel::Receiver<u64>);

impl Default for Channel {
    fn default() -> Self {
        let (sender, receiver) = async_channel::bounded(CAPACITY);
        Self(sender, receiver)
    }
}

impl Buffer for Channel {
    async fn push(&self, item: u64) {
        self.0.send(item).await.unwrap();
    }

    async fn pop(&self) -> u64 {
        self.1.recv().await.unwrap()
    }
}

async fn run<B: Buffer>(pairs: u64, items: u64) -> Sample {
    // Each task moves enough items that starting it counts for little.
    let share = items.div_ceil(pairs).max(2 * CAPACITY as u64);
    let (buffer, began) = (Arc::new(B::default()), Instant::now());
    let mut tasks = Vec::new();
    for _ in 0..pairs {
        let (ours, theirs) = (Arc::clone(&buffer), Arc::clone(&buffer));
        tasks.push(tokio::spawn(async move {
            for item in 0..share {
                ours.push(item).await;
            }
            0
        }));
        tasks.push(tokio::spawn(async move {
            match pairs {
                1 => theirs.sum_alone(share).await,
                _ => sum(&*theirs, share).await,
            }
        }));
    }
    let mut total = 0;
    for task in tasks {
        total += task.await.unwrap();
    }
    assert_eq!(total, pairs * share * (share - 1) / 2);
    Sample::of(pairs * share, began.elapsed())
}

fn on_tokio<B: Buffer>(name: &'static str, role: Role, pairs: u64) -> Contender {
    contender(name, role, move |items| {
        let runtime = tokio::runtime::Builder::new_multi_thread().build();
        runtime.unwrap().block_on(run::<B>(pairs, items))
    })
}

pub fn workloads() -> Vec<Workload> {
    type Plain = Std<true, false>;
    type Parking = ParkingLot<true, false>;
    let row = |pairs| {
        let contenders = vec![
            on_tokio::<Signalling>("mesa", Role::Ours, pairs),
            on_tokio::<Guarded>("when", Role::Ours, pairs),
            on_tokio::<HandMade<Plain, Notify>>("notify/std", Role::Peer, pairs),
            on_tokio::<HandMade<Parking, Notify>>("notify/parking_lot", Role::Peer, pairs),
            on_tokio::<HandMade<Plain, Event>>("event-listener/std", Role::Peer, pairs),
            on_tokio::<HandMade<Parking, Event>>("event-listener/parking_lot", Role::Peer, pairs),
            on_tokio::<Mpsc>("mpsc", Role::Scale, pairs),
            on_tokio::<Channel>("async-channel", Role::Scale, pairs),
        ];
        Workload::new(format!("tasks: {pairs}x{pairs}, {CAPACITY}"), contenders)
    };
    [1, 4, 1000].map(row).into()
}
