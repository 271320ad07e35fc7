//! The forms that a body does not have. A caller in another block cannot tell whether it is a
//! future, so each form that it may call either leads to the body or says why it cannot.

use super::futures::never_returns;
use super::signature;
use crate::check::Form;
use crate::lower::Lowered;
use crate::lower::names::{self, BodyTrait};
use crate::parse::{Block, Procedure, Side};
use crate::syntax::{
    NameElided, argument_names, attributes, generated, mentions, respan, without_opaque_types,
};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{FnArg, Ident, Lifetime, Pat, ReturnType, Signature, Type, parse_quote_spanned};

#[derive(Default)]
pub struct Adapters {
    pub declarations: TokenStream,
    pub definitions: TokenStream,
}

pub fn adapters(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
) -> Adapters {
    let forms: &[Form] = match (body.form, block.monitor.options.proxy) {
        _ if procedure.is_unsafe() || procedure.side == Side::OnCancel => &[],
        (Form::Task, true) => &[Form::Plain, Form::ByProxy],
        (Form::Task | Form::ByProxy, _) => &[Form::Plain],
        (_, true) => &[Form::ByProxy],
        (_, false) => &[],
    };
    let (function, mut all) = (&procedure.function, Adapters::default());
    for &form in forms {
        let mut signature = signature::body_as(block, procedure, monitor, body, form);
        let arguments = signature::forward_parameters(block, procedure, &mut signature);
        let code = match body.form {
            Form::Task => refuse(block, &mut signature, "AwaitsTheCall"),
            _ if form == Form::ByProxy && returns_borrow(procedure) => {
                refuse(block, &mut signature, "KeepsNoBorrow")
            }
            _ => forward(block, procedure, body, monitor, &mut signature, &arguments),
        };
        let (span, visibility) = (signature.ident.span(), &function.vis);
        let visibility = respan(quote!(#visibility), span);
        let cfgs = attributes::cfgs(&function.attrs);
        let excuse = signature::excuse(&signature);
        // Its call would warn.
        let allow = (function.attrs.iter().any(|it| mentions(it, "deprecated")))
            .then(|| quote!(#[allow(deprecated)]));
        (all.declarations).extend(quote_spanned!(span=> #cfgs #excuse #signature;));
        all.definitions.extend(quote_spanned! {span=>
            #cfgs #allow #excuse #[doc(hidden)] #[inline] #visibility #signature { #code }
        });
    }
    // In a trait it is a provided method.
    let sign = body.may_block.then(|| sign_of_blocking(block, procedure));
    match block.trait_path() {
        Some(_) => all.declarations.extend(sign),
        None => all.definitions.extend(sign),
    }
    all
}

/// What tells an async procedure of another block that it must not call `procedure`.
fn sign_of_blocking(block: &Block, procedure: &Procedure) -> TokenStream {
    let (function, span) = (&procedure.function, generated(procedure.name().span()));
    let (visibility, name) = (&function.vis, names::blocks_name(procedure.name()));
    let heading = respan(quote!(#visibility fn #name), span);
    let (cfgs, private) = (
        attributes::cfgs(&function.attrs),
        block.monitor.private(span),
    );
    quote_spanned! {span=>
        #cfgs #[doc(hidden)] #[inline] #heading(&self, _: &dyn #private::NeverBlocks) {}
    }
}

/// Whether its result surely borrows the visit.
fn returns_borrow(procedure: &Procedure) -> bool {
    let (mut output, mut is_elided) = (procedure.function.sig.output.clone(), false);
    NameElided(|_| {
        is_elided = true;
        Lifetime::new("'_", procedure.self_span())
    })
    .visit_return_type_mut(&mut output);
    is_elided && !procedure.is_entry() && !procedure.takes_handle()
}

/// Gives `signature` a parameter that no call can pass, so that the compiler states the `rule`.
fn refuse(block: &Block, signature: &mut Signature, rule: &str) -> TokenStream {
    let span = signature.ident.span();
    let (private, rule) = (block.monitor.private(span), Ident::new(rule, span));
    signature.inputs[1] = parse_quote_spanned!(span=> _: &dyn #private::#rule);
    if without_opaque_types(&signature.output).is_some() {
        signature.output = parse_quote_spanned!(span=> -> !);
    }
    if never_returns(signature) {
        quote_spanned!(span=> ::core::unreachable!())
    } else if signature.asyncness.is_some() {
        give_future(signature);
        quote_spanned!(span=> ::core::future::pending())
    } else {
        quote_spanned!(span=> #private::never())
    }
}

/// The code of a function with `signature` that calls `body`, which has the other form.
fn forward(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
    signature: &mut Signature,
    arguments: &[TokenStream],
) -> TokenStream {
    let (span, mut target) = (
        signature.ident.span(),
        names::name_as(procedure.name(), body.form),
    );
    target.set_span(span);
    if let Some(FnArg::Typed(visit)) = signature.inputs.iter_mut().nth(1) {
        *visit.pat = Pat::Verbatim(quote_spanned!(span=> visit));
    }
    let owner = (block.trait_path()).map_or(quote!(Self), |_| BodyTrait::new(block).qualified());
    let this = Ident::new("self", procedure.self_span());
    let marker = names::marker(block.monitor, false, span);
    let call = |visit: TokenStream| {
        let generics = argument_names(&procedure.function.sig.generics);
        quote_spanned!(span=> #owner::#target::<#(#generics),*>(#this, #visit, #marker #(#arguments),*))
    };
    if body.form == Form::ByProxy {
        let private = block.monitor.private(span);
        let call = call(quote_spanned!(span=> &mut { seat }));
        return quote_spanned! {span=>
            let mut room = ::core::mem::MaybeUninit::uninit();
            let (call, seat) = #private::ProxyCall::<#monitor>::confined(&mut room, visit);
            call.run(async move { #call.await })
        };
    }
    let call = call(quote_spanned!(span=> visit.inside()));
    let at_home = quote_spanned!(span=> visit.come_home().await; #call);
    if never_returns(signature) {
        return at_home;
    }
    give_future(signature);
    if body.form == Form::Homebound {
        quote_spanned!(span=> async move { #at_home })
    } else {
        quote_spanned!(span=> ::core::future::ready(#call))
    }
}

/// An `async fn` would forbid hidden lifetimes, and keep even the arguments of a call that never waits.
fn give_future(signature: &mut Signature) {
    let span = signature.ident.span();
    let output = match &signature.output {
        ReturnType::Type(_, ty) => quote!(#ty),
        ReturnType::Default => quote!(()),
    };
    signature.asyncness = None;
    let future = quote_spanned!(span=> impl ::core::future::Future<Output = #output>);
    signature.output = ReturnType::Type(syn::Token![->](span), Type::Verbatim(future).into());
}
