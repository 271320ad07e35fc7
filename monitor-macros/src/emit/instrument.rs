//! `#[instrument]` on an internal async procedure. It stands on our function for the body, and must
//! show neither that function's name nor its seat.

use crate::parse::Procedure;
use crate::syntax::{attributes, is_word, text};
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;
use syn::{Meta, parse_quote};

/// Changes `meta` if it is that attribute, or a `cfg_attr` with it.
pub fn conceal_body(meta: &mut Meta, procedure: &Procedure) {
    if let Meta::List(list) = meta
        && list.path.is_ident("cfg_attr")
        && let Ok(mut metas) = attributes::arguments::<Meta>(list)
    {
        (metas.iter_mut().skip(1)).for_each(|it| conceal_body(it, procedure));
        list.tokens = quote!(#metas);
    } else if (meta.path().segments.last()).is_some_and(|it| it.ident == "instrument") {
        let given = meta.require_list().map(|it| it.tokens.clone());
        let (path, arguments) = (meta.path(), arguments(given.unwrap_or_default(), procedure));
        *meta = parse_quote!(#path(#arguments));
    }
}

fn arguments(given: TokenStream, procedure: &Procedure) -> TokenStream {
    let (mut given, seat) = (Vec::from_iter(given), procedure.visit());
    let position = |word| given.iter().position(|it| is_word(it, word));
    let (label, mut added) = (text(procedure.name()), TokenStream::new());
    if position("name").is_none() && !matches!(given.first(), Some(TokenTree::Literal(_))) {
        added.extend(quote!(name = #label,));
    }
    let skips_all = position("skip_all").is_some();
    match position("skip").and_then(|at| given.get_mut(at + 1)) {
        Some(TokenTree::Group(list)) => {
            let skipped = list.stream();
            *list = Group::new(list.delimiter(), quote!(#seat, #skipped));
        }
        _ if skips_all => {}
        _ => added.extend(quote!(skip(#seat),)),
    }
    quote!(#added #(#given)*)
}
