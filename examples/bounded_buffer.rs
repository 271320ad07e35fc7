//! Moves items from several producers to several consumers through a bounded buffer, under each
//! discipline and with `Mutex` and `Condvar`, and checks that each item arrives exactly once.
//!
//! `cargo run --release --example bounded_buffer`

#[path = "../benches/speed/peers.rs"]
#[expect(dead_code, reason = "only the buffer is compared here")]
mod peers;

use monitor_dsl::{Condition, monitor};
use peers::{PeerBuffer, every_peer};
use std::collections::VecDeque;
use std::thread;
use std::time::Instant;

const PAIRS: u32 = 4;
const CAPACITY: usize = 16;
const ITEMS: u32 = if cfg!(debug_assertions) {
    10_000
} else {
    200_000
};

/// The disciplines differ in one word: under Mesa the test before a wait must be a `while`.
macro_rules! buffer {
    ($name:ident, $test:tt, $($option:ident),+) => {
        #[monitor($($option),+)]
        #[derive(Default)]
        struct $name {
            items: VecDeque<u64>,
            not_full: Condition,
            not_empty: Condition,
        }

        #[monitor]
        impl $name {
            pub fn put(&mut self, item: u64) {
                $test self.items.len() == CAPACITY {
                    self.not_full.wait();
                }
                self.items.push_back(item);
                self.not_empty.signal();
            }

            pub fn take(&mut self) -> u64 {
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

buffer!(ProxyBuffer, if, hoare, proxy);
buffer!(HoareBuffer, if, hoare);
buffer!(MesaBuffer, while, mesa);
buffer!(ExitBuffer, if, signal_and_exit);

/// Returns the items moved per second.
fn throughput<B: Sync>(buffer: &B, put: fn(&B, u64), take: fn(&B) -> u64) -> f64 {
    let share = ITEMS / PAIRS;
    let began = Instant::now();
    let mut arrived: Vec<u64> = thread::scope(|scope| {
        let start_pair = |pair| {
            let mine = (0..share).map(move |item| u64::from(pair * share + item));
            scope.spawn(move || mine.for_each(|item| put(buffer, item)));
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
        arrived.into_iter().eq(0..u64::from(ITEMS)),
        "an item was lost or duplicated"
    );
    f64::from(ITEMS) / seconds
}

fn main() {
    println!("{PAIRS} producers, {PAIRS} consumers, capacity {CAPACITY}, {ITEMS} items");
    let peers = every_peer!(|P, name| {
        let buffer = PeerBuffer::<P>::new(CAPACITY);
        (name, throughput(&buffer, PeerBuffer::put, PeerBuffer::take))
    });
    let proxy = throughput(&ProxyBuffer::default(), ProxyBuffer::put, ProxyBuffer::take);
    let hoare = throughput(&HoareBuffer::default(), HoareBuffer::put, HoareBuffer::take);
    let mesa = throughput(&MesaBuffer::default(), MesaBuffer::put, MesaBuffer::take);
    let exit = throughput(&ExitBuffer::default(), ExitBuffer::put, ExitBuffer::take);
    let monitors = [
        ("hoare, proxy", proxy),
        ("hoare", hoare),
        ("mesa", mesa),
        ("signal_and_exit", exit),
    ];

    let fastest = peers.iter().map(|peer| peer.1).fold(0.0, f64::max);
    for (name, rate) in peers.into_iter().chain(monitors) {
        println!("{name:<20} {rate:>12.0} items/s {:>7.1}x", rate / fastest);
    }
    println!("Ratios are to the fastest Mutex + Condvar. Those notify while locked or once");
    println!("unlocked, and the counted ones only if a thread is asleep.");
    println!("Each item arrived exactly once.");
    if cfg!(debug_assertions) {
        println!("This is a debug build: add --release for meaningful figures.");
    }
}
