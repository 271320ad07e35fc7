//! The workloads of the readers-writers solutions.

use super::{Log, Resource, Rounds, judge, prove, run, thread, until};

/// A solution: it runs `work` between its entry and exit code.
pub trait Protocol: Sync + 'static {
    fn create() -> Self;
    fn read(&self, work: impl FnOnce());
    fn write(&self, work: impl FnOnce());
    /// How many threads are blocked.
    fn waiting(&self) -> usize;
}

/// Asserts that a writer is always alone, that readers are not, and that only a `victim` starves.
/// Returns who goes first when a reader is inside, a writer waits, and another reader arrives.
pub fn examine<P: Protocol>(victim: Option<&str>) -> &'static str {
    // It takes two of one kind to starve the other.
    let (readers, writers) = if victim == Some("reader") {
        (1, 2)
    } else {
        (2, 1)
    };
    judge(victim, move |rounds| {
        writers_are_alone::<P>(readers, writers, rounds);
    });
    run(|| writers_are_alone::<P>(3, 2, Rounds::Times(10)));
    prove(|| waiting_readers_enter_together::<P>(2));
    run(|| waiting_readers_enter_together::<P>(3));
    prove(writer_or_late_reader::<P>)
}

/// Asserts that no write overlaps a read or another write.
fn writers_are_alone<P: Protocol>(readers: usize, writers: usize, rounds: Rounds) {
    let (lock, data) = (P::create(), Resource::default());
    let read = || rounds.repeat(|| lock.read(|| data.use_shared()));
    let write = || rounds.repeat(|| lock.write(|| data.use_alone()));
    let named = |role, i| thread::Builder::new().name(format!("{role} {i}"));
    thread::scope(|scope| {
        for i in 0..readers {
            named("reader", i).spawn_scoped(scope, read).unwrap();
        }
        for i in 0..writers {
            named("writer", i).spawn_scoped(scope, write).unwrap();
        }
    });
}

fn waiting_readers_enter_together<P: Protocol>(readers: usize) {
    let (lock, inside) = (P::create(), Log::new());
    let meet = || {
        inside.push(());
        until(|| inside.events().len() == readers);
    };
    thread::scope(|scope| {
        lock.write(|| {
            for _ in 0..readers {
                scope.spawn(|| lock.read(meet));
            }
            until(|| lock.waiting() == readers);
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
