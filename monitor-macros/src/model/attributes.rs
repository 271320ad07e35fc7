//! Finding the macro's own attributes among the others.

use crate::syntax::is_one_of;
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Token, parse_quote};

pub fn is_cfg(attribute: &Attribute) -> bool {
    attribute.path().is_ident("cfg")
}

pub fn is_lint_level(attribute: &Attribute) -> bool {
    is_any(
        &attribute.meta,
        &["allow", "warn", "deny", "forbid", "expect"],
    )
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
/// A macro cannot evaluate `cfg_attr`, so an item that has one of `names` in it is expanded both ways.
pub fn configurations(attributes: Vec<Attribute>, names: &[&str]) -> Vec<Vec<Attribute>> {
    let conditional = attributes.iter().enumerate().find_map(|(at, attribute)| {
        let arguments = attribute.meta.require_list().ok();
        let arguments = arguments.filter(|list| list.path.is_ident("cfg_attr"))?;
        let parse = |input: syn::parse::ParseStream| {
            let mut predicate = proc_macro2::TokenStream::new();
            while !input.peek(Token![,]) {
                predicate.extend([input.parse::<proc_macro2::TokenTree>()?]);
            }
            input.parse::<Token![,]>()?;
            Ok((
                predicate,
                Punctuated::<Meta, Token![,]>::parse_terminated(input)?,
            ))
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
