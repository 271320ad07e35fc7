//! Shares a procedure's attributes between the method that callers see and the body.

use crate::syntax::attributes::{arguments, expect_as_allow, is_lint_level};
use crate::syntax::is_one_of;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{AttrStyle, Attribute, Meta};

/// The compiler's lints that are about a method as its callers see it.
const SIGNATURE_LINTS: &[&str] = &[
    "mismatched_lifetime_syntaxes",
    "missing_docs",
    "private_bounds",
    "private_interfaces",
    "unreachable_pub",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// What callers outside see of an entry procedure.
    Entry,
    /// The body of an entry procedure.
    EntryBody,
    /// A function that is in one piece.
    Whole,
}

/// The attributes that belong on `part`.
pub fn select(attributes: &[Attribute], part: Part) -> TokenStream {
    let selected = attributes
        .iter()
        .filter_map(|it| select_meta(&it.meta, part, it));
    quote!(#(#selected)*)
}

fn select_meta(meta: &Meta, part: Part, original: &Attribute) -> Option<Attribute> {
    let mut attribute = original.clone();
    attribute.meta = meta.clone();
    attribute.style = AttrStyle::Outer;
    if meta.path().is_ident("expect") && !is_fulfilled_in(meta, part) {
        expect_as_allow(std::slice::from_mut(&mut attribute));
    }
    if let Meta::List(list) = &mut attribute.meta
        && list.path.is_ident("cfg_attr")
        && let Ok(metas) = arguments::<Meta>(list)
    {
        let (predicate, rest) = (metas.first(), metas.iter().skip(1));
        let kept = rest.filter_map(|it| select_meta(it, part, original));
        let kept: Vec<_> = kept.map(|it| it.meta).collect();
        list.tokens = quote!(#predicate, #(#kept),*);
        return (!kept.is_empty()).then_some(attribute);
    }
    let mut shared = ["cfg", "cold", "must_use", "track_caller"].into_iter();
    let is_shared = is_lint_level(&attribute) || shared.any(|it| meta.path().is_ident(it));
    (part != Part::EntryBody || is_shared).then_some(attribute)
}

/// Whether the lints of this `#[expect]` fire in `part`. Clippy's may fire in either or neither.
fn is_fulfilled_in(expectation: &Meta, part: Part) -> bool {
    let Meta::List(list) = expectation else {
        return true;
    };
    let lints = arguments::<Meta>(list);
    let is_here = |lint: &Meta| match lint.path().get_ident() {
        Some(name) if name == "reason" => true,
        Some(name) if name == "dead_code" || name == "unused" => false,
        Some(name) if is_one_of(name, SIGNATURE_LINTS) => part != Part::EntryBody,
        Some(_) => part != Part::Entry,
        None => false,
    };
    lints.is_ok_and(|lints| lints.iter().all(is_here))
}
