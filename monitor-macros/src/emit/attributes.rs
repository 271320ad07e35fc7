//! Shares a procedure's attributes between the method that callers see and the body.

use crate::model::{is_cfg, is_lint_level};
use crate::syntax::is_one_of;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{AttrStyle, Attribute, Meta, Token};

/// The compiler's lints that are about a method as its callers see it.
const SIGNATURE_LINTS: &[&str] = &[
    "missing_docs",
    "non_snake_case",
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
    /// An internal procedure, which is all body.
    Internal,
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
        return Some(expect_as_allow(&attribute));
    }
    if let Meta::List(list) = &mut attribute.meta
        && list.path.is_ident("cfg_attr")
        && let Ok(metas) = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)
    {
        let predicate = metas.first();
        let kept = metas
            .iter()
            .skip(1)
            .filter_map(|it| select_meta(it, part, original));
        let kept: Vec<_> = kept.map(|it| it.meta).collect();
        list.tokens = quote!(#predicate, #(#kept),*);
        return (!kept.is_empty()).then_some(attribute);
    }
    let is_shared = is_cfg(&attribute)
        || is_lint_level(&attribute)
        || meta
            .path()
            .get_ident()
            .is_some_and(|it| is_one_of(it, &["cold", "deprecated", "must_use"]));
    (part != Part::EntryBody || is_shared).then_some(attribute)
}

/// Whether the lints of this `#[expect]` fire in `part`. Clippy's may fire in either or neither.
fn is_fulfilled_in(expectation: &Meta, part: Part) -> bool {
    let Meta::List(list) = expectation else {
        return true;
    };
    let lints = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
    let is_here = |lint: &Meta| match lint.path().get_ident() {
        Some(name) if name == "reason" => true,
        Some(name) if name == "dead_code" => part == Part::Internal,
        Some(name) if is_one_of(name, SIGNATURE_LINTS) => part != Part::EntryBody,
        Some(_) => part != Part::Entry,
        None => false,
    };
    lints.is_ok_and(|lints| lints.iter().all(is_here))
}

/// For an item that is emitted in parts, of which not all would fulfil an expectation.
pub fn expect_as_allow(attribute: &Attribute) -> Attribute {
    let mut attribute = attribute.clone();
    if let Meta::List(list) = &mut attribute.meta
        && let Some(name) = list.path.get_ident().filter(|name| *name == "expect")
    {
        list.path = syn::Ident::new("allow", name.span()).into();
    }
    attribute
}

pub fn cfgs(attributes: &[Attribute]) -> TokenStream {
    attributes
        .iter()
        .filter(|it| is_cfg(it))
        .map(ToTokens::to_token_stream)
        .collect()
}
