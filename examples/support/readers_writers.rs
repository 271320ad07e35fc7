//! The workloads of the readers-writers solutions.

use super::{Log, Resource, run, thread, until};

/// A solution: it runs `work` between its entry and exit code.
pub trait Protocol: Sync + 'static {
    fn create() -> Self;
    fn read(&self, work: impl FnOnce());
    fn write(&self, work: impl FnOnce());
    /// How many threads are blocked.
    fn waiting(&self) -> usize;
}

/// Asserts that a writer is always alone, and that readers are not. Returns who goes first when a
/// reader is inside, a writer waits, and another reader arrives.
pub fn examine<P: Protocol>() -> &'static str {
    run(|| writers_are_alone::<P>(3, 2, 10));
    run(waiting_readers_enter_together::<P>);
    run(writer_or_late_reader::<P>)
}

/// Asserts that no write overlaps a read or another write.
pub fn writers_are_alone<P: Protocol>(readers: usize, writers: usize, rounds: usize) {
    let (lock, data) = (P::create(), Resource::default());
    thread::scope(|scope| {
        for _ in 0..readers {
            scope.spawn(|| (0..rounds).for_each(|_| lock.read(|| data.use_shared())));
        }
        for _ in 0..writers {
            scope.spawn(|| (0..rounds).for_each(|_| lock.write(|| data.use_alone())));
        }
    });
}

fn waiting_readers_enter_together<P: Protocol>() {
    let (lock, inside) = (P::create(), Log::new());
    let meet = || {
        inside.push(());
        until(|| inside.events().len() == 3);
    };
    thread::scope(|scope| {
        lock.write(|| {
            for _ in 0..3 {
                scope.spawn(|| lock.read(meet));
            }
            until(|| lock.waiting() == 3);
        });
    });
}

fn writer_or_late_reader<P: Protocol>() -> &'static str {
    let (lock, order) = (P::create(), Log::new());
    thread::scope(|scope| {
        lock.read(|| {
            scope.spawn(|| lock.write(|| order.push("writer")));
            until(|| lock.waiting() == 1);
            scope.spawn(|| lock.read(|| order.push("reader")));
            until(|| lock.waiting() == 2 || !order.events().is_empty());
        });
    });
    order.events()[0]
}
