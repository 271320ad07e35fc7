//! Which procedures only read, and so take `&self`.
//!
//! A macro sees no types, so it cannot always tell: `table.find(key)` may change `table`. Such a
//! procedure takes `&mut self` unless a guard, an invariant or a `holds` calls it, and then the
//! compiler checks that it changes nothing.

use super::notation::{Variable, text};
use crate::syntax::{CONTAINERS, SCALARS, any_token, is_named, is_one_of, mentions};
use proc_macro2::TokenTree;
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use syn::visit::{self, Visit};
use syn::{BinOp, Ident, Pat, Type};

/// Methods that take `&self` on all of `CONTAINERS` and on `Condition`.
const READING: &[&str] = &[
    "as_ref",
    "as_slice",
    "as_str",
    "back",
    "capacity",
    "clone",
    "contains",
    "contains_key",
    "first",
    "front",
    "get",
    "has_waiters",
    "is_empty",
    "is_none",
    "is_some",
    "iter",
    "keys",
    "last",
    "len",
    "min_priority",
    "peek",
    "queue",
    "to_string",
    "to_vec",
    "values",
    "waiters",
];
const CHANGING: &[&str] = &[
    "clear",
    "insert",
    "pop",
    "pop_back",
    "pop_front",
    "push",
    "push_back",
    "push_front",
    "remove",
    "take",
];

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    #[default]
    Reads,
    Unknown,
    /// It changes a variable, waits or signals.
    Changes,
}

/// What some code does.
#[derive(Default)]
pub struct Effects {
    /// Without the procedures that it calls.
    pub own: Effect,
    pub calls: Vec<Ident>,
    /// The procedures that its predicates call.
    pub asked: Vec<Ident>,
    /// Whether it can only be the body of a procedure: it calls one, uses `self` or returns.
    pub needs_monitor: bool,
}

/// The names of the procedures that surely do more than read.
pub type Writers = BTreeSet<String>;

#[derive(Default)]
pub struct Roles {
    pub writers: Writers,
    /// The names of the procedures that take `&self`.
    pub readers: BTreeSet<String>,
}

impl Roles {
    /// `asked` are the procedures that must be readers if they can.
    pub fn new(procedures: &[(&Ident, Effects)], asked: impl Iterator<Item = String>) -> Self {
        let (mut upward, mut downward) = (Edges::new(), Edges::new());
        for (caller, effects) in procedures {
            for callee in &effects.calls {
                upward.entry(text(callee)).or_default().push(text(caller));
                downward.entry(text(caller)).or_default().push(text(callee));
            }
        }
        let at_least = |effect| {
            let own = procedures.iter().filter(move |(_, it)| it.own >= effect);
            own.map(|(name, _)| text(name))
        };
        let writers = reach(at_least(Effect::Changes), &upward);
        let unsure = reach(at_least(Effect::Unknown), &upward);
        let mut readers = reach(asked.filter(|it| !writers.contains(it)), &downward);
        readers.extend(at_least(Effect::Reads).filter(|it| !unsure.contains(it)));
        Self { writers, readers }
    }
}

type Edges = BTreeMap<String, Vec<String>>;

fn reach(start: impl Iterator<Item = String>, edges: &Edges) -> BTreeSet<String> {
    let mut reached = BTreeSet::new();
    let mut pending: Vec<_> = start.collect();
    while let Some(name) = pending.pop() {
        if !reached.contains(&name) {
            pending.extend(edges.get(&name).into_iter().flatten().cloned());
            reached.insert(name);
        }
    }
    reached
}

/// The effect of just naming `variable`: a `&mut` in it may be reborrowed.
pub fn of_use(variable: &Variable) -> Effect {
    match variable.ty() {
        Some(ty) if mentions(ty, "mut") => Effect::Unknown,
        _ => Effect::Reads,
    }
}

/// The effect of calling `method` on `variable`, or on a part of it unless `is_whole`.
pub fn of_method(variable: &Variable, is_whole: bool, method: &Ident) -> Effect {
    let is_standard = variable.ty().is_none_or(|ty| {
        is_plain_data(variable)
            || is_whole && (is_named(ty, CONTAINERS) || matches!(ty, Type::Array(_)))
    });
    if is_scalar(variable) && !text(method).contains("_assign") && method != "clone_from"
        || is_standard && is_one_of(method, READING)
    {
        Effect::Reads
    } else if is_standard && is_one_of(method, CHANGING) {
        Effect::Changes
    } else {
        Effect::Unknown
    }
}

pub fn is_scalar(variable: &Variable) -> bool {
    variable.ty().is_some_and(|ty| is_named(ty, SCALARS))
}

/// Whether the type of `variable` has nothing but numbers and standard containers in it.
pub fn is_plain_data(variable: &Variable) -> bool {
    let mut is_other = |token: &TokenTree| matches!(token, TokenTree::Ident(name) if !is_one_of(name, SCALARS) && !is_one_of(name, CONTAINERS));
    let ty = variable.ty();
    ty.is_some_and(|ty| !any_token(ty.to_token_stream(), &mut is_other))
}

pub fn assigns(operator: BinOp) -> bool {
    let spelling = operator.to_token_stream().to_string();
    spelling.ends_with('=') && !["==", "!=", "<=", ">="].contains(&spelling.as_str())
}

/// Whether `pattern` has a `ref mut`.
pub fn borrows_mutably(pattern: &Pat) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
            self.0 |= name.by_ref.is_some() && name.mutability.is_some();
            visit::visit_pat_ident(self, name);
        }
    }
    let mut search = Search(false);
    search.visit_pat(pattern);
    search.0
}
