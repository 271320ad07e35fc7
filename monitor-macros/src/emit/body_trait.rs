//! A private trait for the bodies of a trait's methods. As with those, an inherent procedure of
//! the same name comes first, and `Self::Item` has a meaning.

use super::procedures::body_function;
use super::{derives, signature};
use crate::lower::Lowered;
use crate::lower::names::{self, BodyTrait};
use crate::parse::{Block, Procedure, pointee};
use crate::syntax::{argument_names, attributes, bare_path, mentions, with_prologue};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{FnArg, Pat};

pub fn body_trait(block: &Block, body_trait: &BodyTrait, bodies: &[Lowered]) -> TokenStream {
    let BodyTrait { name, header } = body_trait;
    let monitor = pointee(&header.self_ty).to_token_stream();
    let procedures = block.procedures.iter().zip(bodies);
    let (declarations, functions): (TokenStream, TokenStream) = procedures
        .filter(|(procedure, _)| procedure.runs_inside())
        .map(|(procedure, body)| member(block, procedure, body, &monitor))
        .unzip();
    if functions.is_empty() {
        return functions;
    }
    let (generics, arguments, bounds) = header.generics.split_for_impl();
    let (ty, path) = (&header.self_ty, header.trait_.as_ref().map(|it| &it.0));
    let lints = attributes::lint_levels(&header.attrs);
    let shown = shown_inside(block, body_trait);
    quote! {
        #[allow(unused, nonstandard_style, single_use_lifetimes, clippy::all, clippy::pedantic)]
        trait #name #generics: ::core::marker::Sized + #path #bounds { #declarations }
        #lints
        impl #generics #name #arguments for #ty #bounds { #functions }
        #shown
    }
}

/// The declaration and the definition of the function that holds `body`.
fn member(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
) -> (TokenStream, TokenStream) {
    let mut declaration = signature::body(block, procedure, monitor, body.restricts_callers);
    for input in &mut declaration.inputs {
        if let FnArg::Typed(typed) = input {
            *typed.pat = Pat::Verbatim(quote!(_));
            typed.attrs.retain(attributes::is_cfg);
        }
    }
    let cfgs = attributes::cfgs(&procedure.function.attrs);
    let (path, signature) = (block.trait_path(), &procedure.function.sig);
    // A trait's methods are in scope in its `impl`.
    let import = path.map(bare_path);
    let mut prologue = quote!(#[allow(unused_imports)] use #import as _;);
    if argument_names(&signature.generics).count() == 0 && !mentions(&signature.inputs, "impl") {
        // Keeps the trait's own method from counting as unused if it is called only on `self`.
        let name = procedure.name();
        prologue.extend(quote!(#[allow(deprecated)] let _ = <Self as #path>::#name;));
    }
    let body = Lowered {
        code: with_prologue(&prologue, body.code.clone()),
        ..*body
    };
    let definition = body_function(block, procedure, &body, monitor);
    (quote!(#cfgs #declaration;), definition)
}

/// Lets procedures format `self` without entering again, if `block` says how and only reads.
fn shown_inside(block: &Block, body_trait: &BodyTrait) -> Option<TokenStream> {
    let style = ["Debug", "Display"]
        .into_iter()
        .find(|it| block.implements(it))?;
    let [procedure] = block.procedures.as_slice() else {
        return None;
    };
    let (owner, name) = (body_trait.qualified(), names::body_name(procedure.name()));
    let marker = names::marker(block.monitor, false, body_trait.name.span());
    let show = quote!(#owner::#name(monitor, state, #marker formatter));
    let (generics, ty) = (&body_trait.header.generics, &body_trait.header.self_ty);
    (!procedure.needs_visit() && !block.is_for_pointer())
        .then(|| derives::shown_inside(block.monitor, style, generics, ty, &show))
}
