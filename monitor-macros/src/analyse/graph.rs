//! Follows calls from procedure to procedure.

use std::collections::{BTreeMap, BTreeSet};

/// `start`, and all that `edges` lead to from there.
pub fn reach<T: Ord + Copy>(
    start: impl IntoIterator<Item = T>,
    edges: impl IntoIterator<Item = (T, T)>,
) -> BTreeSet<T> {
    let mut next: BTreeMap<T, Vec<T>> = BTreeMap::new();
    for (from, to) in edges {
        next.entry(from).or_default().push(to);
    }
    let mut reached = BTreeSet::new();
    let mut pending = Vec::from_iter(start);
    while let Some(node) = pending.pop() {
        reached.insert(node);
        pending.extend(next.remove(&node).into_iter().flatten());
    }
    reached
}
