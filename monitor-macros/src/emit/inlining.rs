//! Lets the first poll of a body by proxy be inlined into its entry, where most calls also end.
//!
//! A proxy polls it from a second place, so the compiler would leave it out of line. An attribute
//! can demand otherwise only of an async block, and only where that is an argument.

use super::futures::never_returns;
use crate::syntax::generated;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{FnArg, Pat, ReturnType, Signature, Type};

/// The async `block`, with its poll always inlined.
pub fn inlined(block: &TokenStream, span: Span) -> TokenStream {
    quote_spanned!(span=> ::core::convert::identity(#[inline(always)] #block))
}

/// Turns an `async fn` into a function that returns such a block. As in the compiler's own
/// rewriting, the block owns every argument, and drops each after the variables of its pattern.
pub fn inline_function(signature: &mut Signature, code: &mut TokenStream, private: &TokenStream) {
    let has_attributes = |input: &FnArg| matches!(input, FnArg::Typed(it) if !it.attrs.is_empty());
    if never_returns(signature) || signature.inputs.iter().any(has_attributes) {
        return;
    }
    let span = generated(signature.ident.span());
    let mut bindings = TokenStream::new();
    for (at, input) in signature.inputs.iter_mut().enumerate() {
        if let FnArg::Typed(typed) = input {
            let name = format_ident!("argument_{at}", span = span);
            let pattern = std::mem::replace(&mut *typed.pat, Pat::Verbatim(quote!(#name)));
            if !matches!(&pattern, Pat::Ident(it) if it.by_ref.is_none()) {
                bindings.extend(quote_spanned!(span=> let mut #name = #name;));
            }
            bindings.extend(quote_spanned!(span=> let #pattern = #name;));
        }
    }
    let output = match &signature.output {
        ReturnType::Type(_, ty) => quote!(#ty),
        ReturnType::Default => quote!(()),
    };
    // The first `return` fixes the block's type, to which the others are coerced.
    let block = quote_spanned! {span=>
        async move {
            #bindings
            if false { return #private::never::<#output>(); }
            #code
        }
    };
    let (block, future) = (
        inlined(&block, span),
        quote_spanned!(span=> impl ::core::future::Future<Output = #output>),
    );
    *code = quote_spanned!(span=> { #block });
    signature.asyncness = None;
    signature.output = ReturnType::Type(syn::Token![->](span), Type::Verbatim(future).into());
}
