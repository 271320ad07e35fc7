//! Readers and writers with AND-synchronization, preferring either side.
//!
//! `sp` takes `(semaphore, threshold, demand)` and waits until all thresholds are met at once. A
//! demand of 0 only tests, so `(READERS, MAX, 0)` means "when no reader is inside".

mod support;

use monitor_dsl::sync::SemaphoreSet;
use support::readers_writers::{Protocol, examine};

const MAX: usize = 10;
/// Free places for readers, out of `MAX`.
const READERS: usize = 0;
/// 1 while nobody writes.
const PEN: usize = 1;
/// Free places for writers, active or waiting, out of `MAX`.
const WRITERS: usize = 2;

struct PreferReaders(SemaphoreSet);

impl Protocol for PreferReaders {
    fn create() -> Self {
        Self(SemaphoreSet::new([MAX, 1]))
    }

    fn read(&self, work: impl FnOnce()) {
        self.0.sp(&[(READERS, 1, 1), (PEN, 1, 0)]);
        work();
        self.0.sv(&[(READERS, 1)]);
    }

    fn write(&self, work: impl FnOnce()) {
        self.0.sp(&[(PEN, 1, 1), (READERS, MAX, 0)]);
        work();
        self.0.sv(&[(PEN, 1)]);
    }

    fn waiting(&self) -> usize {
        self.0.waiters()
    }
}

/// A writer announces itself before it waits, and readers wait until none is announced.
struct PreferWriters(SemaphoreSet);

impl Protocol for PreferWriters {
    fn create() -> Self {
        Self(SemaphoreSet::new([MAX, 1, MAX]))
    }

    fn read(&self, work: impl FnOnce()) {
        self.0.sp(&[(READERS, 1, 1), (WRITERS, MAX, 0)]);
        work();
        self.0.sv(&[(READERS, 1)]);
    }

    fn write(&self, work: impl FnOnce()) {
        self.0.sp(&[(WRITERS, 1, 1)]);
        self.0.sp(&[(PEN, 1, 1), (READERS, MAX, 0)]);
        work();
        self.0.sv(&[(PEN, 1), (WRITERS, 1)]);
    }

    fn waiting(&self) -> usize {
        self.0.waiters()
    }
}

pub(crate) fn main() {
    assert_eq!(examine::<PreferReaders>(Some("writer")), "reader");
    println!("Reader preference: writers were alone, and a late reader passed a waiting writer.");
    assert_eq!(examine::<PreferWriters>(Some("reader")), "writer");
    println!("Writer preference: writers were alone, and a late reader had to wait.");
}
