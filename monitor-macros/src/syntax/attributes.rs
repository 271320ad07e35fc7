//! Attributes: the compiler's that we must carry along, and ours among the others.

use super::tokens::is_one_of;
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Ident, Meta, MetaList, Stmt, Token, parse_quote};

pub fn is_cfg(attribute: &Attribute) -> bool {
    attribute.path().is_ident("cfg")
}

pub fn is_lint_level(attribute: &Attribute) -> bool {
    let levels = ["allow", "warn", "deny", "forbid", "expect"];
    is_any(&attribute.meta, &levels)
}

pub fn lint_levels(attributes: &[Attribute]) -> TokenStream {
    let levels = attributes.iter().filter(|it| is_lint_level(it));
    quote!(#(#levels)*)
}

/// What an item of ours needs of the attributes of the user's item that it stands beside.
pub fn cfgs_and_lints(attributes: &[Attribute]) -> TokenStream {
    let mut shared = attributes.to_vec();
    shared.retain(|it| is_cfg(it) || is_lint_level(it));
    expect_as_allow(&mut shared);
    for attribute in &mut shared {
        attribute.style = syn::AttrStyle::Outer;
    }
    quote!(#(#shared)*)
}

/// The arguments of `list`, if they are `T`s between commas.
pub fn arguments<T: Parse>(list: &MetaList) -> syn::Result<Punctuated<T, Token![,]>> {
    list.parse_args_with(Punctuated::parse_terminated)
}

pub fn cfgs(attributes: &[Attribute]) -> TokenStream {
    let cfgs = attributes.iter().filter(|it| is_cfg(it));
    quote!(#(#cfgs)*)
}

fn is_any(meta: &Meta, names: &[&str]) -> bool {
    let last = meta.path().segments.last();
    last.is_some_and(|segment| is_one_of(&segment.ident, names))
}

/// Removes and returns the attributes called `name`.
pub fn take(attributes: &mut Vec<Attribute>, name: &str) -> Vec<Attribute> {
    attributes
        .extract_if(.., |attribute| is_any(&attribute.meta, &[name]))
        .collect()
}

/// The attribute lists that `attributes` may stand for, each under its own `#[cfg]`.
///
/// A macro cannot evaluate `cfg_attr`, so an item with one of `names` in it is expanded both ways.
pub fn configurations(attributes: Vec<Attribute>, names: &[&str]) -> Vec<Vec<Attribute>> {
    let conditional = attributes.iter().enumerate().find_map(|(at, attribute)| {
        let arguments = attribute.meta.require_list().ok();
        let arguments = arguments.filter(|list| list.path.is_ident("cfg_attr"))?;
        let parse = |input: ParseStream| {
            let mut predicate = TokenStream::new();
            while !input.peek(Token![,]) {
                predicate.extend([input.parse::<TokenTree>()?]);
            }
            input.parse::<Token![,]>()?;
            Ok((predicate, input.parse_terminated(Meta::parse, Token![,])?))
        };
        let (predicate, metas) = arguments.parse_args_with(parse).ok()?;
        let is_ours = metas.iter().any(|meta| is_any(meta, names));
        is_ours.then_some((at, predicate, metas))
    });
    let Some((at, predicate, metas)) = conditional else {
        return vec![attributes];
    };
    let (mut with, mut without) = (attributes.clone(), attributes);
    with[at] = parse_quote!(#[cfg(#predicate)]);
    with.extend(metas.iter().map(|meta| parse_quote!(#[#meta])));
    without[at] = parse_quote!(#[cfg(not(#predicate))]);
    let mut all = configurations(with, names);
    all.extend(configurations(without, names));
    all
}

/// For an item that is emitted in parts, of which not all would fulfil an expectation.
pub fn expect_as_allow(attributes: &mut [Attribute]) {
    for attribute in attributes {
        if let Meta::List(list) = &mut attribute.meta
            && list.path.is_ident("expect")
        {
            list.path = Ident::new("allow", list.path.span()).into();
        }
    }
}

/// The outer attributes of the expressions that get replaced, or are often under a `#[cfg]`.
pub fn of_expression(expr: &Expr) -> &[Attribute] {
    match expr {
        Expr::Field(it) => &it.attrs,
        Expr::MethodCall(it) => &it.attrs,
        Expr::Call(it) => &it.attrs,
        Expr::Struct(it) => &it.attrs,
        Expr::Macro(it) => &it.attrs,
        Expr::Assign(it) => &it.attrs,
        Expr::Path(it) => &it.attrs,
        Expr::Block(it) => &it.attrs,
        Expr::If(it) => &it.attrs,
        _ => &[],
    }
}

pub fn has_cfg(statement: &Stmt) -> bool {
    let attributes = match statement {
        Stmt::Local(local) => &local.attrs,
        Stmt::Macro(call) => &call.attrs,
        Stmt::Expr(expr, _) => of_expression(expr),
        Stmt::Item(_) => return false,
    };
    attributes.iter().any(is_cfg)
}

/// The attributes that the compiler or one of its tools knows on a function or an `impl`.
const BUILT_IN: &[&str] = &[
    "allow",
    "automatically_derived",
    "cfg",
    "clippy",
    "cold",
    "coverage",
    "deny",
    "deprecated",
    "diagnostic",
    "doc",
    "expect",
    "export_name",
    "forbid",
    "inline",
    "link_section",
    "must_use",
    "no_mangle",
    "rust_analyzer",
    "rustfmt",
    "target_feature",
    "track_caller",
    "unsafe",
    "warn",
];

/// The names of the attribute macros that `meta` may apply, or of their helpers.
pub fn foreign_names(meta: &Meta) -> Vec<Ident> {
    let mut names = meta.path().segments.iter().map(|it| &it.ident);
    match meta {
        Meta::List(list) if list.path.is_ident("cfg_attr") => {
            let metas = arguments::<Meta>(list).into_iter().flatten().skip(1);
            metas.flat_map(|it| foreign_names(&it)).collect()
        }
        _ if names
            .clone()
            .next()
            .is_some_and(|it| is_one_of(it, BUILT_IN)) =>
        {
            Vec::new()
        }
        _ => names.next_back().cloned().into_iter().collect(),
    }
}

pub fn is_foreign(attribute: &Attribute) -> bool {
    !foreign_names(&attribute.meta).is_empty()
}
