//! What `dead_code` says of an inherent `impl`: it reports an unused internal procedure under the
//! user's name for it, and neither an entry nor a function of ours.
//!
//! Calls on `self` go to the bodies, so an entry that has only those would count as unused.

use super::bounds;
use crate::parse::{Block, Procedure};
use crate::syntax::{
    argument_names, attributes, fingerprint, generated, mentions, parameters, with_quiet_lifetimes,
};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Attribute, Ident, Pat, PatIdent, PatType};

/// Tells the block from the others of its module.
fn number(block: &Block) -> u64 {
    let names = block.procedures.iter().map(Procedure::name);
    let cfgs = block
        .procedures
        .iter()
        .map(|it| attributes::cfgs(&it.function.attrs));
    let (ty, generics) = (&block.item.self_ty, &block.item.generics);
    fingerprint(&quote!(#generics #ty #(#cfgs #names)*))
}

fn namesakes(block: &Block) -> Ident {
    format_ident!("__Internal{:X}", number(block))
}

pub fn is_generic(procedure: &Procedure) -> bool {
    let signature = &procedure.function.sig;
    argument_names(&signature.generics).next().is_some() || mentions(&signature.inputs, "impl")
}

/// A statement that names the entry and does nothing, if there can be one.
fn mention(block: &Block, procedure: &Procedure) -> Option<TokenStream> {
    let (function, span) = (&procedure.function, generated(procedure.name().span()));
    let may_change = |it: &Attribute| attributes::is_foreign(it) && !block.is_wrapped(procedure);
    if function
        .attrs
        .iter()
        .any(|it| mentions(it, "deprecated") || may_change(it))
        || function.sig.generics.where_clause.is_some() && !is_generic(procedure)
    {
        return None;
    }
    let (name, generics) = (procedure.name(), argument_names(&function.sig.generics));
    let (entry, cfgs) = (
        quote_spanned!(span=> Self::#name::<#(#generics),*>),
        attributes::cfgs(&function.attrs),
    );
    if !mentions(&function.sig.inputs, "impl") {
        return Some(quote_spanned!(span=> #cfgs let _ = #entry;));
    }
    // The type of an `impl Trait` can only be inferred from a call.
    let private = block.monitor.private(span);
    let argument = |it: &PatType| match (&*it.pat, attributes::cfgs(&it.attrs)) {
        (_, cfgs) if !mentions(&it.ty, "impl") => {
            Some(quote_spanned!(span=> #cfgs #private::never()))
        }
        (
            Pat::Ident(PatIdent {
                ident,
                by_ref: None,
                ..
            }),
            cfgs,
        ) => Some(quote_spanned!(span=> #cfgs #private::never_like(&#ident))),
        _ => None,
    };
    let arguments: Vec<_> = parameters(&function.sig)
        .map(argument)
        .collect::<Option<_>>()?;
    let is_safe = !matches!(function.sig.safety, syn::Safety::Unsafe(_));
    is_safe.then(
        || quote_spanned!(span=> if false { let _ = #entry(#private::never(), #(#arguments),*); }),
    )
}

/// The attribute for an entry that cannot be mentioned.
pub fn excuse(block: &Block, procedure: &Procedure) -> Option<TokenStream> {
    (block.trait_path().is_none() && mention(block, procedure).is_none())
        .then(|| quote!(#[allow(dead_code)]))
}

/// What the body of `procedure` begins with. Only there can a generic entry be named.
pub fn in_body(block: &Block, procedure: &Procedure) -> Option<TokenStream> {
    let (name, span) = (procedure.name(), generated(procedure.name().span()));
    block.trait_path().is_none().then_some(())?;
    if !procedure.is_entry() && !block.is_wrapped(procedure) {
        let namesakes = namesakes(block);
        return Some(quote_spanned!(span=> #namesakes::#name();));
    }
    mention(block, procedure)
        .filter(|_| procedure.is_entry() && (is_generic(procedure) || block.is_wrapped(procedure)))
}

/// One warning lists all that is unused in an `impl`, and is dropped if any of that is a macro's.
/// So this function keeps the `impl` of our own from being reported.
pub fn silencer(block: &Block) -> TokenStream {
    let name = format_ident!("unused_{:x}", number(block));
    quote!(const fn #name() {})
}

/// The items that stand beside the block.
pub fn items(block: &Block) -> TokenStream {
    let (mut mentions, mut functions) = (TokenStream::new(), TokenStream::new());
    for procedure in block
        .procedures
        .iter()
        .filter(|it| it.runs_inside() && !block.is_wrapped(it))
    {
        if !procedure.is_entry() {
            let (name, shared) = (
                procedure.name(),
                attributes::cfgs_and_lints(&procedure.function.attrs),
            );
            functions.extend(quote_spanned!(name.span()=> #shared const fn #name() {}));
        } else if !is_generic(procedure) {
            mentions.extend(mention(block, procedure));
        }
    }
    let (item, number) = (&block.item, number(block));
    let mut generics = with_quiet_lifetimes(&item.generics);
    bounds::add(block, &mut generics);
    let (ty, (generics, _, bounds)) = (&item.self_ty, generics.split_for_impl());
    let (shared, private) = (
        attributes::cfgs_and_lints(&item.attrs),
        block.monitor.private(Span::call_site()),
    );
    let entries = (!mentions.is_empty()).then(|| {
        quote!(#shared #[doc(hidden)] impl #generics #private::Uses<#number> for #ty #bounds { fn uses() { #mentions } })
    });
    let name = namesakes(block);
    let internal = (!functions.is_empty()).then(|| {
        quote! {
            #shared struct #name;
            #shared const _: #name = #name;
            #shared impl #name { #functions }
        }
    });
    quote!(#entries #internal)
}
