//! Readers and writers with two semaphores.
//!
//! The first reader in takes `write` for all readers, and the last one out gives it back. So
//! readers that keep overlapping starve the writers.

mod support;

use monitor_dsl::sync::Semaphore;
use support::atomic::{AtomicUsize, Ordering::Relaxed};
use support::readers_writers::{Protocol, examine};

struct Database {
    write: Semaphore,
    /// Makes a change of `readers`, and what follows from it, one step.
    mutex: Semaphore,
    readers: AtomicUsize,
}

impl Protocol for Database {
    fn create() -> Self {
        Self {
            write: Semaphore::new(1),
            mutex: Semaphore::new(1),
            readers: AtomicUsize::new(0),
        }
    }

    fn read(&self, work: impl FnOnce()) {
        self.mutex.wait();
        if self.readers.fetch_add(1, Relaxed) == 0 {
            self.write.wait();
        }
        self.mutex.signal();

        work();

        self.mutex.wait();
        if self.readers.fetch_sub(1, Relaxed) == 1 {
            self.write.signal();
        }
        self.mutex.signal();
    }

    fn write(&self, work: impl FnOnce()) {
        self.write.wait();
        work();
        self.write.signal();
    }

    fn waiting(&self) -> usize {
        self.write.waiters() + self.mutex.waiters()
    }
}

pub(crate) fn main() {
    assert_eq!(examine::<Database>(Some("writer")), "reader");
    println!("Writers were alone, and readers shared.");
    println!("A late reader passed a waiting writer: writers can starve.");
}
