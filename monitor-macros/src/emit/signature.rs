//! The signatures of a procedure's two parts.

use crate::lower::names::{self, INSIDE, MONITOR, STATE};
use crate::parse::{Access, Block, Discipline, Procedure};
use crate::syntax::{
    NameElided, attributes, declare_lifetime, generated, is_named, parameters, peel_type,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::token::Colon;
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, Ident, Lifetime, Pat, PatType, ReceiverKind, ReturnType, Signature, Type, parse_quote,
};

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
                typed.attrs.retain(attributes::is_cfg);
            }
        }
    }
    if is_inherent {
        share_returned_self(&mut signature.output);
    }
    signature
}

fn share(ty: &mut Type) {
    if let Type::Reference(reference) = ty
        && is_named(&reference.elem, &["Self"])
    {
        reference.mutability = None;
    }
}

/// A procedure that returns `self` for chaining can give out only what its caller had.
fn share_returned_self(output: &mut ReturnType) {
    if let ReturnType::Type(_, ty) = output {
        share(ty);
    }
}

/// The receiver's type if it is a handle, its named lifetime, and whether elision takes it.
fn receiver_parts(procedure: &Procedure) -> (Option<Type>, Option<Lifetime>, bool) {
    match procedure.function.sig.receiver().map(|it| &it.kind) {
        Some(ReceiverKind::Reference(_, lifetime, _)) => (None, lifetime.clone(), true),
        Some(ReceiverKind::Typed(_, ty)) => {
            let handle = (procedure.access == Access::Handle).then(|| (**ty).clone());
            match peel_type(ty) {
                Type::Reference(reference) => (handle, reference.lifetime.clone(), true),
                other => (handle, None, is_named(other, &["Pin"])),
            }
        }
        _ => (None, None, false),
    }
}

/// The signature of the function that holds the body. `monitor` is the monitor's type.
pub fn body(
    block: &Block,
    procedure: &Procedure,
    monitor: &TokenStream,
    restricts_callers: bool,
) -> Signature {
    let mut signature = procedure.function.sig.clone();
    let this = procedure.self_span();
    let private = block.monitor.private(generated(this));
    signature.ident = names::body_name(&signature.ident);
    signature.abi = None;
    signature.asyncness = None;
    if block.trait_path().is_none() {
        share_returned_self(&mut signature.output);
    }

    // What an entry procedure returns may borrow the monitor, but not the visit. The names are
    // what the borrow checker's message will show.
    let (handle, named, lends_to_output) = receiver_parts(procedure);
    let mut fresh = |name| {
        let lifetime = Lifetime::new(name, this);
        declare_lifetime(&mut signature.generics, &lifetime);
        lifetime
    };
    let outer = match named.filter(|it| it.ident != "_") {
        Some(named) => named,
        None if procedure.is_entry => fresh("'after_leaving_the_monitor"),
        None => fresh("'procedure"),
    };
    let inner = if procedure.is_entry {
        fresh("'while_inside_the_monitor")
    } else {
        outer.clone()
    };
    if lends_to_output {
        NameElided(|_| outer.clone()).visit_return_type_mut(&mut signature.output);
    }

    let local = |name| Ident::new(name, this);
    let (whole, inside, state) = (local(MONITOR), local(INSIDE), local(STATE));
    let whole_type = if let Some(mut handle) = handle {
        NameElided(|_| outer.clone()).visit_type_mut(&mut handle);
        handle.into_token_stream()
    } else {
        quote!(::core::option::Option<&#outer #monitor>)
    };
    let unused = quote!(#[allow(unused_variables)]);
    let visit = if procedure.needs_visit() {
        let ty = quote_spanned!(this=> &#inner mut #private::InsideOf<'_, #monitor>);
        parameter(quote!(#unused #inside), ty)
    } else {
        let ty = quote_spanned!(this=> &#inner #private::StateOf<#monitor>);
        parameter(quote!(#unused #state), ty)
    };
    let span = procedure.name().span();
    let rule = block.monitor.private(span);
    let marker = match (block.monitor.options.discipline, restricts_callers) {
        (Discipline::Hoare, _) => None,
        (Discipline::Mesa, true) => Some(quote_spanned!(span=> impl #rule::InALoop)),
        (_, true) => Some(quote_spanned!(span=> impl #rule::LastUseOfSelf)),
        (_, false) => Some(quote!(&#private::ThisCall)),
    };
    let mut inputs = vec![parameter(quote!(#unused #whole), whole_type), visit];
    inputs.extend(marker.map(|ty| parameter(quote_spanned!(span=> _), ty)));
    inputs.extend(parameters(&procedure.function.sig).cloned());
    signature.inputs = inputs.into_iter().map(FnArg::Typed).collect();
    signature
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

/// `output` with `_` for each `impl Trait`, if it has any.
pub fn without_opaque_types(output: &ReturnType) -> Option<ReturnType> {
    struct Infer(bool);
    impl VisitMut for Infer {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            if let Type::ImplTrait(_) = ty {
                self.0 = true;
                *ty = parse_quote!(_);
            }
            visit_mut::visit_type_mut(self, ty);
        }
    }
    let (mut infer, mut output) = (Infer(false), output.clone());
    infer.visit_return_type_mut(&mut output);
    infer.0.then_some(output)
}
