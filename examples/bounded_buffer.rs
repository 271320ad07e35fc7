//! Moves items from several producers to several consumers through a bounded buffer, under each
//! discipline and with std's `Mutex` and `Condvar`, and checks that each item arrives exactly once.
//!
//! `cargo run --release --example bounded_buffer`

use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};
use std::thread;
use std::time::Instant;

const PAIRS: u32 = 4;
const CAPACITY: usize = 16;
const ITEMS: u32 = if cfg!(debug_assertions) {
    20_000
} else {
    400_000
};

/// The disciplines differ in one word: under Mesa the test before a wait must be a `while`.
macro_rules! buffer {
    ($name:ident, $discipline:ident, $test:tt) => {
        #[monitor($discipline)]
        #[derive(Default)]
        struct $name {
            items: VecDeque<u32>,
            not_full: Condition,
            not_empty: Condition,
        }

        #[monitor]
        impl $name {
            pub fn put(&mut self, item: u32) {
                $test self.items.len() == CAPACITY {
                    self.not_full.wait();
                }
                self.items.push_back(item);
                self.not_empty.signal();
            }

            pub fn take(&mut self) -> u32 {
                $test self.items.is_empty() {
                    self.not_empty.wait();
                }
                let item = self.items.pop_front().expect("the buffer is not empty");
                self.not_full.signal();
                item
            }
        }
    };
}

buffer!(HoareBuffer, hoare, if);
buffer!(MesaBuffer, mesa, while);
buffer!(ExitBuffer, signal_and_exit, if);

#[derive(Default)]
struct StdBuffer {
    items: Mutex<VecDeque<u32>>,
    not_full: Condvar,
    not_empty: Condvar,
}

impl StdBuffer {
    fn put(&self, item: u32) {
        let items = self.items.lock().unwrap();
        let mut items = self
            .not_full
            .wait_while(items, |items| items.len() == CAPACITY)
            .unwrap();
        items.push_back(item);
        self.not_empty.notify_one();
    }

    fn take(&self) -> u32 {
        let items = self.items.lock().unwrap();
        let mut items = self
            .not_empty
            .wait_while(items, |items| items.is_empty())
            .unwrap();
        let item = items.pop_front().expect("the buffer is not empty");
        self.not_full.notify_one();
        item
    }
}

/// Returns the items moved per second.
fn throughput<B: Default + Sync>(put: fn(&B, u32), take: fn(&B) -> u32) -> f64 {
    let buffer = &B::default();
    let share = ITEMS / PAIRS;
    let began = Instant::now();
    let mut arrived: Vec<u32> = thread::scope(|scope| {
        let start_pair = |pair| {
            scope.spawn(move || (0..share).for_each(|item| put(buffer, pair * share + item)));
            scope.spawn(move || (0..share).map(|_| take(buffer)).collect::<Vec<_>>())
        };
        let consumers: Vec<_> = (0..PAIRS).map(start_pair).collect();
        consumers
            .into_iter()
            .flat_map(|consumer| consumer.join().unwrap())
            .collect()
    });
    let seconds = began.elapsed().as_secs_f64();
    arrived.sort_unstable();
    assert!(
        arrived.into_iter().eq(0..ITEMS),
        "an item was lost or duplicated"
    );
    f64::from(ITEMS) / seconds
}

fn main() {
    println!("{PAIRS} producers, {PAIRS} consumers, capacity {CAPACITY}, {ITEMS} items");
    let baseline = throughput(StdBuffer::put, StdBuffer::take);
    for (name, rate) in [
        ("std Mutex + Condvar", baseline),
        ("hoare", throughput(HoareBuffer::put, HoareBuffer::take)),
        ("mesa", throughput(MesaBuffer::put, MesaBuffer::take)),
        (
            "signal_and_exit",
            throughput(ExitBuffer::put, ExitBuffer::take),
        ),
    ] {
        println!("{name:<20} {rate:>12.0} items/s {:>7.1}x", rate / baseline);
    }
    println!("Each item arrived exactly once.");
    if cfg!(debug_assertions) {
        println!("This is a debug build: add --release for meaningful figures.");
    }
}
