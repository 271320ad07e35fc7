//! Waiting allocates nothing once the queue has been as long before.

use crate::allocator::ALLOCATIONS;
use crate::support::{until, watched};
use monitor_runtime::sync::{EventCount, Semaphore, SemaphoreSet};
use std::thread;

/// Three threads queue up and are woken, round after round.
fn assert_no_allocation(
    wait: impl Fn(u64) + Sync,
    waiters: impl Fn() -> usize + Sync,
    wake_all: impl Fn() + Sync,
) {
    let repeat = |step: &dyn Fn(u64)| {
        // A thread's first real sleep may allocate, in whichever round that falls.
        let allocating_rounds = (1..=50).filter(|&round| {
            let before = ALLOCATIONS.get();
            step(round);
            ALLOCATIONS.get() > before
        });
        allocating_rounds.count()
    };
    thread::scope(|scope| {
        let sleepers = [(); 3].map(|()| scope.spawn(|| repeat(&wait)));
        let waker = repeat(&|_| {
            until(|| waiters() == 3);
            wake_all();
        });
        let sleepers = sleepers.map(|thread| thread.join().unwrap());
        assert!(waker <= 3 && sleepers.iter().all(|&rounds| rounds <= 3));
    });
}

#[test]
fn steady_waiting_does_not_allocate() {
    watched(|| {
        let semaphore = Semaphore::new(0);
        let wake_all = || semaphore.signal_many(3);
        assert_no_allocation(|_| semaphore.wait(), || semaphore.waiters(), wake_all);

        let set = SemaphoreSet::new([0, 1]);
        let wait = |_| set.sp(&[(0, 1, 1), (1, 1, 0)]);
        assert_no_allocation(wait, || set.waiters(), || set.sv(&[(0, 3)]));

        let count = EventCount::new();
        let wait = |round| count.await_value(round);
        assert_no_allocation(wait, || count.waiters(), || count.advance());
    });
}
