//! Follows calls from procedure to procedure.

use crate::parse::Block;
use crate::syntax::any_token;
use proc_macro2::TokenTree;
use quote::quote;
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

/// The positions of each procedure and of each other whose name it has in its body or its guards.
pub fn possible_calls(block: &Block) -> Vec<(usize, usize)> {
    let mut calls = Vec::new();
    for (at, procedure) in block.procedures.iter().enumerate() {
        let (body, guards) = (&procedure.function.block, &procedure.guards);
        any_token(quote!(#body #(#guards)*), &mut |token| {
            if let TokenTree::Ident(name) = token {
                calls.extend(block.positions(name).iter().map(|&callee| (at, callee)));
            }
            false
        });
    }
    calls
}
