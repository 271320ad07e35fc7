//! The workload of the bounded buffers.

use super::thread;

/// Each of `pairs` producers puts `each` items, and as many consumers take them. Asserts that every
/// item arrives once, and that no consumer gets a producer's items out of order.
pub fn exchange(
    pairs: usize,
    each: usize,
    put: impl Fn(usize) + Sync,
    take: impl Fn() -> usize + Sync,
) {
    let produce = |producer| (0..each).for_each(|i| put(i * pairs + producer));
    let consume = || (0..each).map(|_| take()).collect::<Vec<_>>();
    let received: Vec<_> = thread::scope(|scope| {
        for producer in 0..pairs {
            scope.spawn(move || produce(producer));
        }
        let consumers: Vec<_> = (0..pairs).map(|_| scope.spawn(consume)).collect();
        consumers.into_iter().map(|it| it.join().unwrap()).collect()
    });
    for items in &received {
        let in_order = |producer| items.iter().filter(|&i| i % pairs == producer).is_sorted();
        assert!((0..pairs).all(in_order), "out of order: {items:?}");
    }
    let mut all = received.concat();
    all.sort_unstable();
    assert!(all.iter().copied().eq(0..pairs * each), "received {all:?}");
}
