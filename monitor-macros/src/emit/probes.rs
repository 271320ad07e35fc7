//! Shows a monitor's fields, and an entry's arguments and result, to the checker and the recorder.
//! All of it is within `watched!`, which is empty without their features.

use crate::parse::{Field, Monitor};
use crate::syntax::{attributes, generated, mentions, parameters, text, touch};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Ident, Pat, Signature};

/// The method of `Rules` that lists the fields.
pub fn fields(monitor: &Monitor) -> TokenStream {
    let span = generated(monitor.name.span());
    let private = monitor.private(span);
    let (state, fields) = (Ident::new("state", span), Ident::new("fields", span));
    let each = monitor.fields.iter().map(|field| {
        let (cfgs, name, member, ty) = (field.cfgs(), field.name(), &field.member, &field.ty);
        // Whoever uses a deprecated field has not forbidden that.
        let is_deprecated = field.attributes.iter().any(|it| mentions(it, "deprecated"));
        let allow = is_deprecated.then(|| quote!(#[allow(deprecated)]));
        if field.is_outside {
            quote_spanned!(span=> #cfgs #fields.add_outside(::core::any::type_name::<#ty>());)
        } else if is_expected_dead(field) {
            quote_spanned!(span=> #cfgs #fields.add_unread::<#ty>(#name);)
        } else {
            quote_spanned!(span=> #cfgs #allow #fields.add(#name, &#private::value!(&#state.#member));)
        }
    });
    let used = [touch(&state), touch(&fields)];
    quote_spanned! {span=>
        #private::watched! {
            fn __fields(#state: &#private::StateOf<Self>, #fields: &mut #private::Fields<'_>) -> bool {
                #(#used)* #(#each)*
                true
            }
        }
    }
}

/// The compiler would warn if such a field were read here. It may matter all the same.
fn is_expected_dead(field: &Field) -> bool {
    let says_dead = |it: &syn::Attribute| mentions(it, "dead_code") || mentions(it, "unused");
    (field.attributes.iter()).any(|it| it.path().is_ident("expect") && says_dead(it))
}

/// A statement for the start of an entry. `visit` is an expression for its `Inside`.
pub fn arguments(
    monitor: &Monitor,
    public: &Signature,
    visit: &TokenStream,
    span: Span,
) -> TokenStream {
    let private = monitor.private(span);
    let each = parameters(public).map(|parameter| {
        let (cfgs, name) = (attributes::cfgs(&parameter.attrs), &parameter.pat);
        let label = match &**name {
            Pat::Ident(it) => text(&it.ident),
            other => other.to_token_stream().to_string(),
        };
        quote_spanned!(span=> #cfgs (#label, #private::value!(&#name)))
    });
    if_inspected(
        monitor,
        &quote_spanned!(span=> #visit.__called_with(&[#(#each),*])),
        span,
    )
}

/// A statement for its end.
pub fn result(
    monitor: &Monitor,
    result: &TokenStream,
    visit: &TokenStream,
    span: Span,
) -> TokenStream {
    let private = monitor.private(span);
    if_inspected(
        monitor,
        &quote_spanned!(span=> #visit.__returns(&#private::value!(&#result))),
        span,
    )
}

fn if_inspected(monitor: &Monitor, call: &TokenStream, span: Span) -> TokenStream {
    let private = monitor.private(span);
    quote_spanned!(span=> #private::watched! { if #private::is_inspected() { #call; } })
}
