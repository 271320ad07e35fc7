//! The bounded buffer, in every way that is compared.

use crate::peers::{Peer, PeerBuffer, PeerSemaphore, Semaphore, Std};
use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;

pub trait Buffer: Sync {
    fn with_capacity(capacity: usize) -> Self;
    fn push(&self, item: u64);
    fn pop(&self) -> u64;
}

macro_rules! as_buffer {
    ($name:ident $(<$peer:ident>)?) => {
        impl $(<$peer: Peer>)? Buffer for $name $(<$peer>)? {
            fn with_capacity(capacity: usize) -> Self {
                Self::new(capacity)
            }

            #[inline]
            fn push(&self, item: u64) {
                self.put(item);
            }

            #[inline]
            fn pop(&self) -> u64 {
                self.take()
            }
        }
    };
}

macro_rules! signalling_buffer {
    ($name:ident, $test:tt, $($option:ident),+) => {
        #[monitor($($option),+)]
        pub struct $name {
            items: VecDeque<u64>,
            capacity: usize,
            not_full: Condition,
            not_empty: Condition,
        }

        #[monitor]
        impl $name {
            pub fn new(capacity: usize) -> Self {
                Self { items: VecDeque::with_capacity(capacity), capacity }
            }

            #[inline]
            pub fn put(&mut self, item: u64) {
                $test self.items.len() == self.capacity {
                    self.not_full.wait();
                }
                self.items.push_back(item);
                self.not_empty.signal();
            }

            #[inline]
            pub fn take(&mut self) -> u64 {
                $test self.items.is_empty() {
                    self.not_empty.wait();
                }
                let item = self.items.pop_front().unwrap();
                self.not_full.signal();
                item
            }
        }

        as_buffer!($name);
    };
}

signalling_buffer!(ProxyBuffer, if, hoare, proxy);
signalling_buffer!(HoareBuffer, if, hoare);
signalling_buffer!(MesaBuffer, while, mesa);
signalling_buffer!(ExitBuffer, if, signal_and_exit);

macro_rules! guarded_buffer {
    ($name:ident $(, $option:ident)?) => {
        #[monitor($($option)?)]
        pub struct $name {
            items: VecDeque<u64>,
            capacity: usize,
        }

        #[monitor]
        impl $name {
            pub fn new(capacity: usize) -> Self {
                Self {
                    items: VecDeque::with_capacity(capacity),
                    capacity,
                }
            }

            #[when(self.items.len() < self.capacity)]
            #[inline]
            pub fn put(&mut self, item: u64) {
                self.items.push_back(item);
            }

            #[when(!self.items.is_empty())]
            #[inline]
            pub fn take(&mut self) -> u64 {
                self.items.pop_front().unwrap()
            }
        }

        as_buffer!($name);
    };
}

guarded_buffer!(GuardedProxyBuffer, proxy);
guarded_buffer!(GuardedBuffer);
as_buffer!(PeerBuffer<P>);

pub struct Channel(
    crossbeam_channel::Sender<u64>,
    crossbeam_channel::Receiver<u64>,
);

impl Buffer for Channel {
    fn with_capacity(capacity: usize) -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(capacity);
        Self(sender, receiver)
    }

    fn push(&self, item: u64) {
        self.0.send(item).unwrap();
    }

    fn pop(&self) -> u64 {
        self.1.recv().unwrap()
    }
}

type OrdinarySemaphore = PeerSemaphore<Std<true, false>>;

/// A Hoare monitor built literally as in the books, from ordinary counting semaphores.
pub struct TextbookBuffer {
    mutex: OrdinarySemaphore,
    next: OrdinarySemaphore,
    x_sem: [OrdinarySemaphore; 2],
    /// Never contended: the lock only stands in for an `unsafe` cell.
    shared: parking_lot::Mutex<TextbookState>,
    capacity: usize,
}

#[derive(Default)]
struct TextbookState {
    items: VecDeque<u64>,
    next_count: usize,
    x_count: [usize; 2],
}

impl TextbookBuffer {
    const NOT_FULL: usize = 0;
    const NOT_EMPTY: usize = 1;

    fn leave(&self) {
        let urgent = self.shared.lock().next_count > 0;
        if urgent { &self.next } else { &self.mutex }.signal();
    }

    fn wait(&self, x: usize) {
        self.shared.lock().x_count[x] += 1;
        self.leave();
        self.x_sem[x].wait();
        self.shared.lock().x_count[x] -= 1;
    }

    fn signal(&self, x: usize) {
        if self.shared.lock().x_count[x] > 0 {
            self.shared.lock().next_count += 1;
            self.x_sem[x].signal();
            self.next.wait();
            self.shared.lock().next_count -= 1;
        }
    }
}

impl Buffer for TextbookBuffer {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            mutex: Semaphore::new(1),
            next: Semaphore::new(0),
            x_sem: [0, 0].map(Semaphore::new),
            shared: parking_lot::Mutex::default(),
            capacity,
        }
    }

    fn push(&self, item: u64) {
        self.mutex.wait();
        if self.shared.lock().items.len() == self.capacity {
            self.wait(Self::NOT_FULL);
        }
        self.shared.lock().items.push_back(item);
        self.signal(Self::NOT_EMPTY);
        self.leave();
    }

    fn pop(&self) -> u64 {
        self.mutex.wait();
        if self.shared.lock().items.is_empty() {
            self.wait(Self::NOT_EMPTY);
        }
        let item = self.shared.lock().items.pop_front().unwrap();
        self.signal(Self::NOT_FULL);
        self.leave();
        item
    }
}
