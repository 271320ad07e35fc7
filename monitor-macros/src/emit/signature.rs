//! The signatures of a procedure's two parts.

use crate::model::{Access, Block, Discipline, Procedure};
use crate::rewrite::{INSIDE, MONITOR, STATE};
use crate::syntax::{NameElided, generated, is_named, peel_type};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, Ident, Lifetime, Pat, PatType, ReceiverKind, ReturnType, Signature, Type, parse_quote,
};

pub fn parameters(signature: &Signature) -> impl Iterator<Item = &PatType> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    })
}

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
                *typed.pat = parse_quote!(#name);
                typed.attrs.retain(crate::model::is_cfg);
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
    let kind = procedure
        .function
        .sig
        .receiver()
        .map(|receiver| &receiver.kind);
    match kind {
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
    signature.ident = Procedure::body_name(&signature.ident);
    signature.abi = None;
    signature.asyncness = None;
    if block.trait_path().is_none() {
        share_returned_self(&mut signature.output);
    }

    // What an entry procedure returns may borrow the monitor, but not the visit. The names are
    // what the borrow checker's message will show.
    let (handle, named, lends_to_output) = receiver_parts(procedure);
    let fresh = |name| Lifetime::new(name, this);
    let outer = named
        .clone()
        .filter(|it| it.ident != "_")
        .unwrap_or_else(|| {
            let lifetime = fresh(if procedure.is_entry {
                "'after_leaving_the_monitor"
            } else {
                "'procedure"
            });
            signature.generics.params.insert(0, parse_quote!(#lifetime));
            lifetime
        });
    let inner = if procedure.is_entry {
        let lifetime = fresh("'while_inside_the_monitor");
        signature.generics.params.insert(0, parse_quote!(#lifetime));
        lifetime
    } else {
        outer.clone()
    };
    if lends_to_output {
        NameElided(|_| outer.clone()).visit_return_type_mut(&mut signature.output);
    }

    let local = |name| Ident::new(name, this);
    let (whole, inside, state) = (local(MONITOR), local(INSIDE), local(STATE));
    let whole_type = handle.map_or(
        quote!(::core::option::Option<&#outer #monitor>),
        |mut handle| {
            NameElided(|_| outer.clone()).visit_type_mut(&mut handle);
            handle.into_token_stream()
        },
    );
    let visit = if procedure.needs_visit() {
        quote_spanned!(this=> #inside: &#inner mut #private::InsideOf<'_, #monitor>)
    } else {
        quote_spanned!(this=> #state: &#inner #private::StateOf<#monitor>)
    };
    let rule_span = procedure.name().span();
    let rule = block.monitor.private(rule_span);
    let marker = match (block.monitor.options.discipline, restricts_callers) {
        (Discipline::Hoare, _) => None,
        (Discipline::Mesa, true) => Some(quote_spanned!(rule_span=> _: impl #rule::InALoop,)),
        (_, true) => Some(quote_spanned!(rule_span=> _: impl #rule::LastUseOfSelf,)),
        (_, false) => Some(quote!(_: &#private::ThisCall,)),
    };
    let own = parameters(&procedure.function.sig);
    signature.inputs = parse_quote! {
        #[allow(unused_variables)] #whole: #whole_type,
        #[allow(unused_variables)] #visit,
        #marker
        #(#own),*
    };
    signature
}

/// `::<T, N>`, to pass on the type and const parameters of `signature`.
pub fn turbofish(signature: &Signature) -> TokenStream {
    let names = argument_names(&signature.generics);
    quote!(::<#(#names),*>)
}

pub fn argument_names(generics: &syn::Generics) -> impl Iterator<Item = &Ident> {
    generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            syn::GenericParam::Type(it) => Some(&it.ident),
            syn::GenericParam::Const(it) => Some(&it.ident),
            syn::GenericParam::Lifetime(_) => None,
        })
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

/// The `impl`'s header with a name for each elided lifetime, which a trait's declaration needs.
pub fn with_named_lifetimes(item: &syn::ItemImpl) -> syn::ItemImpl {
    let mut item = item.clone();
    let mut names = Vec::new();
    let mut elided = NameElided(|_| {
        let lifetime = Lifetime::new(&format!("'elided_{}", names.len()), Span::call_site());
        names.push(lifetime.clone());
        lifetime
    });
    elided.visit_type_mut(&mut item.self_ty);
    if let Some((path, _)) = &mut item.trait_ {
        elided.visit_path_mut(path);
    }
    for lifetime in names {
        item.generics.params.insert(0, parse_quote!(#lifetime));
    }
    item
}
