//! Items that exist only so that one mistake gives one clear error.

use super::signature;
use crate::parse::{Block, Procedure};
use crate::syntax::{attributes, generated, without_opaque_types};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::{FnArg, ImplItem, ItemImpl, ItemStruct, parse_quote};

/// Stands under an internal procedure's name, with a bound that no caller can meet.
///
/// It is `pub` so that the compiler states that bound in any module, and takes `&mut self` so that
/// a trait's `&self` method of the same name comes first.
pub fn refusal(block: &Block, procedure: &Procedure) -> TokenStream {
    let mut signature = signature::public(block, procedure);
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut()
        && let syn::ReceiverKind::Reference(_, _, mutability) = &mut receiver.kind
    {
        *mutability = Some(syn::Token![mut](receiver.self_token.span));
    }
    let place = procedure.name().span();
    let private = block.monitor.private(place);
    let bound = quote_spanned!(place=> for<'call> Self: #private::CalledFromInside<'call>);
    let bounds = &mut signature.generics.make_where_clause().predicates;
    bounds.push(parse_quote!(#bound));
    signature::ignore_parameters(block, &mut signature);
    if without_opaque_types(&signature.output).is_some() {
        signature.output = parse_quote!(-> !);
    }
    let shared = attributes::cfgs_and_lints(&procedure.function.attrs);
    quote_spanned!(generated(place)=> #shared #[doc(hidden)] pub #signature { ::core::unreachable!() })
}

/// `item` with fields that hold nothing, so that it suits any standard derive and any thread.
pub fn without_state(item: &ItemStruct) -> TokenStream {
    let mut item = item.clone();
    item.attrs.retain(|it| it.path().is_ident("derive"));
    item.attrs
        .push(parse_quote!(#[allow(unused, missing_docs)]));
    for field in &mut item.fields {
        let ty = &field.ty;
        field.ty = parse_quote!(::core::marker::PhantomData<fn() -> #ty>);
        field.attrs.retain(attributes::is_cfg);
    }
    item.into_token_stream()
}

/// `item` with bodies that cannot fail, so that its callers still compile after an error.
pub fn without_bodies(item: &ItemImpl) -> TokenStream {
    let mut item = item.clone();
    item.attrs.push(parse_quote!(#[allow(unused)]));
    let is_inherent = item.trait_.is_none();
    for member in &mut item.items {
        if let ImplItem::Fn(function) = member {
            function.attrs.retain(attributes::is_cfg);
            function.block = parse_quote!({ ::core::unreachable!() });
            if without_opaque_types(&function.sig.output).is_some() {
                function.sig.output = parse_quote!(-> !);
            }
            if let Some(FnArg::Receiver(receiver)) = function.sig.inputs.first_mut()
                && let syn::ReceiverKind::Reference(_, _, mutability) = &mut receiver.kind
                && is_inherent
            {
                *mutability = None;
            }
        }
    }
    item.into_token_stream()
}
