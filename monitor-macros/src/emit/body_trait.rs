//! A private trait for the bodies of a trait's methods. As with those, an inherent procedure of
//! the same name comes first, and `Self::Item` has a meaning.

use super::adapters::adapters;
use super::body_function::body_function;
use super::procedures::{Context, postpone};
use super::{derives, signature, usage};
use crate::lower::Lowered;
use crate::lower::names::{self, BodyTrait};
use crate::parse::{Block, Procedure, Side, pointee};
use crate::syntax::{attributes, bare_path, generated, respan, with_prologue};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Ident;

pub fn body_trait(
    block: &Block,
    context: &Context,
    body_trait: &BodyTrait,
    bodies: &[Lowered],
) -> TokenStream {
    let BodyTrait { name, header } = body_trait;
    let monitor = pointee(&header.self_ty).to_token_stream();
    let (mut declarations, mut functions) = (TokenStream::new(), TokenStream::new());
    for (at, (procedure, body)) in block.procedures.iter().zip(bodies).enumerate() {
        if !procedure.is_callable_inside() {
            continue;
        }
        let mut declaration = signature::body(block, procedure, &monitor, body);
        signature::ignore_parameters(block, &mut declaration);
        let cfgs = attributes::cfgs(&procedure.function.attrs);
        let excuse = signature::excuse(&declaration);
        declarations.extend(quote!(#cfgs #excuse #declaration;));
        declarations.extend(adapters(block, procedure, body, &monitor).declarations);
        if let Some(mention) = mention(block, procedure).filter(|_| procedure.is_async()) {
            let name = mentioner(procedure);
            declarations.extend(quote!(#cfgs fn #name() { #mention }));
        }
        functions.extend(if block.is_wrapped(procedure) {
            postpone(block, context, at)
        } else {
            definition(block, body_trait, procedure, body)
        });
    }
    if functions.is_empty() {
        return functions;
    }
    let (generics, arguments, bounds) = header.generics.split_for_impl();
    let (ty, path) = (&header.self_ty, header.trait_.as_ref().map(|it| &it.0));
    let lints = attributes::lint_levels(&header.attrs);
    let enters = bodies.iter().any(|it| it.calls_in_from_outside);
    let shown = shown_inside(block, body_trait).filter(|_| !enters);
    quote! {
        #lints
        trait #name #generics: ::core::marker::Sized + #path #bounds { #declarations }
        #lints
        impl #generics #name #arguments for #ty #bounds { #functions }
        #shown
    }
}

/// A statement that keeps the trait's own method from counting as unused if it is called only on `self`.
fn mention(block: &Block, procedure: &Procedure) -> Option<TokenStream> {
    let (path, name) = (block.trait_path(), procedure.name());
    (!usage::is_generic(procedure) && procedure.side == Side::Entry)
        .then(|| quote_spanned!(generated(name.span())=> let _ = <Self as #path>::#name;))
}

/// The function that has that statement for an async method. In its body, it would ask whether the
/// future is `Send` while that is being inferred.
fn mentioner(procedure: &Procedure) -> Ident {
    let name = procedure.name();
    format_ident!("{name}_is_used", span = generated(name.span()))
}

/// The function that holds `body`.
pub fn definition(
    block: &Block,
    body_trait: &BodyTrait,
    procedure: &Procedure,
    body: &Lowered,
) -> TokenStream {
    let (path, signature) = (block.trait_path(), &procedure.function.sig);
    let span = generated(signature.ident.span());
    // A trait's methods are in scope in its `impl`.
    let import = respan(path.map(bare_path).to_token_stream(), span);
    let mut prologue = quote_spanned!(span=> use #import as _;);
    prologue.extend(match mention(block, procedure) {
        Some(_) if procedure.is_async() => {
            let (owner, name) = (body_trait.qualified(), mentioner(procedure));
            Some(quote_spanned!(span=> #owner::#name();))
        }
        statement => statement,
    });
    let body = Lowered {
        code: with_prologue(&prologue, body.code.clone()),
        warnings: Vec::new(),
        ..*body
    };
    body_function(
        block,
        procedure,
        &body,
        &pointee(&body_trait.header.self_ty).to_token_stream(),
    )
}

/// Lets procedures format `self` without entering again, if `block` says how and only reads.
fn shown_inside(block: &Block, body_trait: &BodyTrait) -> Option<TokenStream> {
    let style = ["Debug", "Display"]
        .into_iter()
        .find(|it| block.implements(it))?;
    let procedure = block.procedures.last()?;
    let (owner, name) = (body_trait.qualified(), names::body_name(procedure.name()));
    let marker = names::marker(block.monitor, false, body_trait.name.span());
    let turbofish = procedure.is_tentative().then(|| quote!(::<__Use>));
    let show = quote!(#owner::#name #turbofish(self, state, #marker formatter));
    let (generics, ty) = (&body_trait.header.generics, &body_trait.header.self_ty);
    (!procedure.needs_visit() && procedure.is_callable_inside() && !block.is_for_pointer())
        .then(|| derives::shown_inside(block.monitor, style, generics, ty, &show))
}
