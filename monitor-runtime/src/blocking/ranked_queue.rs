//! A queue that serves the lowest rank first, and equal ranks in arrival order.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

/// Push and pop take O(log n), and allocate only when the queue is longer than ever before.
#[derive(Debug)]
pub(crate) struct RankedQueue<K, T> {
    /// Kept out of the heap, so that a lone waiter costs no further cache line.
    first: Option<Place<K, T>>,
    arrivals: u64,
    rest: BinaryHeap<Reverse<Place<K, T>>>,
}

#[derive(Debug)]
struct Place<K, T> {
    rank: K,
    arrival: u64,
    item: T,
}

impl<K: Ord, T> RankedQueue<K, T> {
    pub(crate) const fn new() -> Self {
        Self {
            first: None,
            arrivals: 0,
            rest: BinaryHeap::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    pub(crate) fn lowest_rank(&self) -> Option<&K> {
        self.first.as_ref().map(|place| &place.rank)
    }

    /// The item that `pop` would return.
    pub(crate) fn peek(&self) -> Option<&T> {
        self.first.as_ref().map(|place| &place.item)
    }

    pub(crate) fn push(&mut self, rank: K, item: T) {
        self.arrivals += 1;
        let mut place = Place {
            rank,
            arrival: self.arrivals,
            item,
        };
        match &mut self.first {
            None => self.first = Some(place),
            Some(first) => {
                if place < *first {
                    std::mem::swap(&mut place, first);
                }
                self.rest.push(Reverse(place));
            }
        }
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        let second = self.rest.pop().map(|Reverse(place)| place);
        std::mem::replace(&mut self.first, second).map(|place| place.item)
    }

    /// Drops the one item that `is_it` accepts, in O(n), and says whether there was one.
    pub(crate) fn remove(&mut self, is_it: impl Fn(&T) -> bool) -> bool {
        let before = self.len();
        if self.first.as_ref().is_some_and(|place| is_it(&place.item)) {
            self.pop();
        } else {
            self.rest.retain(|Reverse(place)| !is_it(&place.item));
        }
        self.len() < before
    }

    /// The ranks and items, in the order in which they would be served.
    pub(crate) fn in_order(&self) -> Vec<(&K, &T)> {
        let rest = self.rest.iter().map(|Reverse(place)| place);
        let mut places: Vec<_> = self.first.iter().chain(rest).collect();
        places.sort_unstable();
        let parts = places.into_iter().map(|place| (&place.rank, &place.item));
        parts.collect()
    }

    /// The items, in no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        let rest = self.rest.iter().map(|Reverse(place)| place);
        self.first.iter().chain(rest).map(|place| &place.item)
    }
}

impl<K: Ord, T> Ord for Place<K, T> {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.rank, self.arrival).cmp(&(&other.rank, other.arrival))
    }
}

impl<K: Ord, T> PartialOrd for Place<K, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Ord, T> PartialEq for Place<K, T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<K: Ord, T> Eq for Place<K, T> {}

#[cfg(test)]
mod tests {
    use super::RankedQueue;

    #[test]
    fn behaves_like_a_stably_sorted_list() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut queue = RankedQueue::new();
        let mut list: Vec<(u8, u32)> = Vec::new();
        for item in 0..5_000 {
            match random.u8(..4) {
                0 | 1 => {
                    let rank = random.u8(..5);
                    queue.push(rank, item);
                    list.push((rank, item));
                    list.sort_by_key(|&(rank, _)| rank);
                }
                2 => assert_eq!(queue.pop(), (!list.is_empty()).then(|| list.remove(0).1)),
                _ => {
                    let victim = item.saturating_sub(random.u32(..8));
                    let found = list.extract_if(.., |(_, item)| *item == victim).count();
                    assert_eq!(queue.remove(|item| *item == victim), found == 1);
                }
            }
            assert_eq!(queue.len(), list.len());
            assert_eq!(queue.lowest_rank(), list.first().map(|(rank, _)| rank));
        }
    }
}
