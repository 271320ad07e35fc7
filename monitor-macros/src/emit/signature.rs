//! The signatures of a procedure's two parts.

use super::bounds;
use crate::check::Form;
use crate::lower::{Lowered, names};
use crate::parse::{Block, Discipline, Procedure};
use crate::syntax::{
    NameElided, attributes, declare_lifetime, generated, is_named, mentions, parameters, peel_type,
    share, share_returned_self,
};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::token::Colon;
use syn::visit_mut::VisitMut;
use syn::{FnArg, Ident, Lifetime, Pat, PatType, ReceiverKind, ReturnType, Signature, Type};

/// The signature that callers see. An inherent `&mut self` is `&self`, and each parameter a name.
pub fn public(block: &Block, procedure: &Procedure) -> Signature {
    let mut signature = procedure.function.sig.clone();
    let is_inherent = block.trait_path().is_none();
    for (at, input) in signature.inputs.iter_mut().enumerate() {
        match input {
            FnArg::Receiver(receiver) => {
                receiver.mutability = None;
                match &mut receiver.kind {
                    ReceiverKind::Reference(_, _, mutability) if is_inherent => *mutability = None,
                    ReceiverKind::Typed(_, ty) if is_inherent => share(ty),
                    _ => {}
                }
            }
            FnArg::Typed(typed) => {
                let name = match &*typed.pat {
                    Pat::Ident(it) if !it.ident.to_string().starts_with('_') => it.ident.clone(),
                    Pat::Ident(it) => Ident::new(&it.ident.to_string(), generated(it.ident.span())),
                    _ => format_ident!("argument_{at}", span = generated(typed.colon_token.span)),
                };
                *typed.pat = Pat::Verbatim(quote!(#name));
                typed.attrs.retain(|it| !attributes::is_lint_level(it));
            }
        }
    }
    if is_inherent {
        share_returned_self(&mut signature.output);
    }
    signature
}

/// The lifetime that the receiver names, if it is a reference.
fn receiver_lifetime(procedure: &Procedure) -> Option<Lifetime> {
    let named = match &procedure.function.sig.receiver()?.kind {
        ReceiverKind::Reference(_, lifetime, _) => lifetime.clone(),
        ReceiverKind::Typed(_, ty) if let Type::Reference(it) = peel_type(ty) => {
            it.lifetime.clone()
        }
        _ => None,
    };
    named.filter(|it| it.ident != "_")
}

/// The signature of the function that holds `lowered`. `monitor` is the monitor's type.
pub fn body(
    block: &Block,
    procedure: &Procedure,
    monitor: &TokenStream,
    lowered: &Lowered,
) -> Signature {
    body_as(block, procedure, monitor, lowered, lowered.form)
}

/// The same for a body of any `form`.
pub fn body_as(
    block: &Block,
    procedure: &Procedure,
    monitor: &TokenStream,
    lowered: &Lowered,
    form: Form,
) -> Signature {
    let mut signature = procedure.function.sig.clone();
    let span = generated(procedure.self_span());
    let private = block.monitor.private(span);
    bounds::for_body(block, lowered, &mut signature.generics);
    signature.ident = names::name_as(&signature.ident, form);
    signature.ident.set_span(generated(signature.ident.span()));
    signature.abi = None;
    signature.asyncness = form.is_future().then(|| syn::Token![async](span));
    signature.constness.take_if(|_| form.is_future());
    if block.trait_path().is_none() {
        share_returned_self(&mut signature.output);
    }

    // What an entry procedure returns may borrow the monitor, but not the visit. What an internal
    // one returns may borrow both, so they share a lifetime.
    let mut outer = receiver_lifetime(procedure);
    let lends = !procedure.is_entry() && !matches!(signature.output, ReturnType::Default);
    if lends && outer.is_none() {
        let name = if mentions(&(signature.generics.params), "monitor") {
            "'this"
        } else {
            "'monitor"
        };
        let lifetime = outer.insert(Lifetime::new(name, span));
        declare_lifetime(&mut signature.generics, lifetime);
        if !matches!(signature.receiver().map(|it| &it.kind), Some(ReceiverKind::Typed(_, ty)) if is_named(ty, &["Arc", "Rc"]))
        {
            NameElided(|_| lifetime.clone()).visit_return_type_mut(&mut signature.output);
        }
    }
    let inner = outer.clone().filter(|it| lends && it.ident != "static");
    let (this, mut visit) = (
        Ident::new("self", procedure.self_span()),
        procedure.visit().clone(),
    );
    let receiver = match signature.receiver().map(|it| &it.kind) {
        Some(ReceiverKind::Typed(_, ty)) if procedure.takes_handle() => {
            let mut ty = peel_type(ty).clone();
            if let Type::Reference(reference) = &mut ty {
                reference.lifetime.clone_from(&outer);
            }
            let span = if form == Form::Task {
                this.span()
            } else {
                span
            };
            quote_spanned!(span=> #this: #ty)
        }
        // Another macro may make its own `self`, with the span of the receiver's first token.
        _ if form == Form::Task => quote_spanned!(this.span()=> &#outer #this),
        _ => quote_spanned!(span=> &#outer #this),
    };
    let state = if form.is_future() {
        visit = names::seat(&visit, span);
        let seat = Ident::new(
            if form == Form::Task {
                "TaskSeat"
            } else {
                "ProxySeat"
            },
            span,
        );
        quote_spanned!(span=> &#inner mut #private::#seat<'_, #monitor>)
    } else if procedure.needs_visit() {
        quote_spanned!(span=> &#inner mut #private::InsideOf<'_, #monitor>)
    } else {
        names::look(block.monitor, procedure, inner.as_ref(), monitor)
    };
    let marker = match (block.monitor.options.discipline, lowered.restricts_callers) {
        (Discipline::Hoare | Discipline::NoBarging, _) => None,
        (Discipline::Mesa, true) => Some(quote!(&dyn #private::InALoop)),
        (_, true) => Some(quote!(&dyn #private::LastUseOfSelf)),
        (_, false) => Some(quote!(&#private::ThisCall)),
    };
    let mut inputs = vec![parameter(quote!(#visit), state)];
    inputs.extend(marker.map(|ty| parameter(quote!(_), ty)));
    for mut given in parameters(&procedure.function.sig).cloned() {
        given.attrs.retain(|it| !attributes::is_foreign(it));
        inputs.push(given);
    }
    let inputs = inputs.into_iter().map(FnArg::Typed);
    signature.inputs = [syn::parse_quote!(#receiver)]
        .into_iter()
        .chain(inputs)
        .collect();
    signature
}

/// What keeps clippy from counting our parameters among those of `signature`. The entry has the
/// user's alone.
pub fn excuse(signature: &Signature) -> Option<TokenStream> {
    names::excuse_arguments(signature.inputs.len())
}

/// Makes the parameters of a function that never uses them nameless, and opaque to lints.
pub fn ignore_parameters(block: &Block, signature: &mut Signature) {
    let span = generated(signature.ident.span());
    let private = block.monitor.private(span);
    signature.fn_token.span = span;
    signature.ident.set_span(span);
    for input in &mut signature.inputs {
        if let FnArg::Typed(PatType { attrs, pat, ty, .. }) = input {
            attrs.retain(attributes::is_cfg);
            **pat = Pat::Verbatim(quote_spanned!(span=> _));
            **ty = Type::Verbatim(quote_spanned!(span=> #private::Same<#ty>));
        }
    }
}

/// Makes the user's parameters of a body's `signature` plain names, and returns them as arguments.
pub fn forward_parameters(
    block: &Block,
    procedure: &Procedure,
    signature: &mut Signature,
) -> Vec<TokenStream> {
    let ours = signature.inputs.len() - parameters(&procedure.function.sig).count();
    ignore_parameters(block, signature);
    let (span, mut arguments) = (signature.ident.span(), Vec::new());
    for (at, input) in signature.inputs.iter_mut().enumerate().skip(ours) {
        if let FnArg::Typed(typed) = input {
            let (cfgs, name) = (
                attributes::cfgs(&typed.attrs),
                format_ident!("argument_{at}", span = span),
            );
            *typed.pat = Pat::Verbatim(quote!(#name));
            arguments.push(quote!(#cfgs #name));
        }
    }
    arguments
}

/// `pattern: ty`. Parsing these for every procedure would slow the expansion noticeably.
fn parameter(pattern: TokenStream, ty: TokenStream) -> PatType {
    PatType {
        attrs: Vec::new(),
        pat: Box::new(Pat::Verbatim(pattern)),
        colon_token: Colon::default(),
        ty: Box::new(Type::Verbatim(ty)),
    }
}
