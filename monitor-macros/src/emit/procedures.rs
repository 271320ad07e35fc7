//! What an `impl` becomes: for each procedure, the method that callers see and the body.

use super::attributes::{self, Part};
use super::body_trait::BodyTrait;
use super::{derives, signature, stand_ins};
use crate::check::Body;
use crate::model::{Access, Block, Discipline, Procedure};
use crate::rewrite::{self, INSIDE, MONITOR, STATE, monitor_field};
use crate::syntax::{generated, mentions, with_prologue};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{FnArg, Ident, ImplItem, ImplItemFn, Pat, Visibility, parse_quote};

pub fn procedures(block: &Block, bodies: &[Body]) -> TokenStream {
    let mut item = block.item.clone();
    for attribute in &mut item.attrs {
        *attribute = attributes::expect_as_allow(attribute);
    }
    for member in &mut item.items {
        if let ImplItem::Const(constant) = member {
            rewrite::constant(block, &mut constant.expr);
        } else if let ImplItem::Fn(function) = member {
            yield_if_in_use(block, function);
        }
    }
    let mut body_trait = block.trait_path().map(|_| BodyTrait::new(block));
    let owner = body_trait
        .as_ref()
        .map_or(quote!(Self), BodyTrait::qualified);
    for (procedure, body) in block.procedures.iter().zip(bodies) {
        let mut add = |tokens| item.items.push(ImplItem::Verbatim(tokens));
        if !procedure.runs_inside() {
            add(in_place(procedure, body));
            continue;
        }
        add(if procedure.is_entry {
            entry(block, procedure, body, &owner)
        } else {
            stand_ins::refusal(block, procedure)
        });
        match &mut body_trait {
            Some(body_trait) => body_trait.add(block, procedure, body),
            None => add(body_function(block, procedure, body, &quote!(Self))),
        }
    }
    let shown = body_trait.as_ref().and_then(|it| it.shown_inside(block));
    quote!(#item #body_trait #shown)
}

/// Makes a `Debug` that passes `self` on, as to `Display`, do so only if nobody is inside.
fn yield_if_in_use(block: &Block, function: &mut ImplItemFn) {
    let passes_self = function
        .block
        .to_token_stream()
        .to_string()
        .contains("self");
    if let (Some(receiver), Some(formatter)) = (
        function.sig.receiver(),
        signature::parameters(&function.sig).next(),
    ) && let (Pat::Ident(formatter), true) = (&*formatter.pat, passes_self)
    {
        let (this, formatter, field) = (receiver.self_token, &formatter.ident, monitor_field());
        let in_use = derives::in_use(block.monitor);
        let check = quote! {
            if #this.#field.peek(|look| look.is_none()) {
                return #formatter.write_str(#in_use);
            }
        };
        let body = with_prologue(&check, function.block.to_token_stream());
        function.block.stmts = vec![syn::Stmt::Expr(syn::Expr::Verbatim(body), None)];
    }
}

/// Initialization code, or a method that has the monitor to itself.
fn in_place(procedure: &Procedure, body: &Body) -> TokenStream {
    let (function, code) = (&procedure.function, &body.code);
    let mut signature = function.sig.clone();
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut()
        && !matches!(receiver.kind, syn::ReceiverKind::Reference(..))
    {
        // Its fields are reached with `get_mut`.
        receiver
            .mutability
            .get_or_insert(syn::Token![mut](receiver.self_token.span));
        receiver.attrs.push(parse_quote!(#[allow(unused_mut)]));
    }
    let (attributes, visibility) = (
        attributes::select(&function.attrs, Part::Internal),
        &function.vis,
    );
    quote!(#attributes #visibility #signature #code)
}

fn entry(block: &Block, procedure: &Procedure, body: &Body, owner: &TokenStream) -> TokenStream {
    let function = &procedure.function;
    let (this, place) = (procedure.self_span(), procedure.name().span());
    let span = generated(place);
    let signature = signature::public(block, procedure);
    let local = |name| Ident::new(name, this);
    let (whole, inside, state, this) = (local(MONITOR), local(INSIDE), local(STATE), local("self"));
    let monitor = block.monitor_type(span);
    let prologue = if procedure.access == Access::Handle {
        quote_spanned! {span=>
            let monitor = ::core::clone::Clone::clone(&#this);
            let #whole = #this;
        }
    } else {
        quote_spanned! {span=>
            let monitor: &#monitor = &#this;
            let #whole = ::core::option::Option::Some(monitor);
        }
    };

    let names = signature::parameters(&signature).map(|it| (attributes::cfgs(&it.attrs), &it.pat));
    let opaque = signature::without_opaque_types(&signature.output);
    let is_inline = opaque.is_some() || matches!(signature.safety, syn::Safety::Unsafe(_));
    let visit = if is_inline {
        // The body function's `impl Trait` would capture the visit, and calling an `unsafe` one
        // would take an `unsafe` block. So this entry has its own copy of the body.
        let (output, code) = (opaque.unwrap_or(signature.output.clone()), &body.code);
        let patterns = signature::parameters(&function.sig).map(|it| &it.pat);
        let arguments = names
            .zip(patterns)
            .map(|((cfgs, name), pattern)| quote_spanned!(span=> #cfgs let #pattern = #name;));
        let read = (!procedure.needs_visit())
            .then(|| quote!(let #state = &#inside.slot.state; let _ = #state;));
        let prologue = quote!(let _ = (&#whole, &#inside); #read #(#arguments)*);
        let code = with_prologue(&prologue, code.clone());
        quote_spanned!(span=> |#inside| #output #code)
    } else {
        let private = block.monitor.private(span);
        let is_hoare = block.monitor.options.discipline == Discipline::Hoare;
        let marker = (!is_hoare).then(|| quote!(&#private::Anywhere,));
        let arguments = names.map(|(cfgs, name)| quote!(#cfgs #name));
        let mut name = Procedure::body_name(procedure.name());
        name.set_span(span);
        let turbofish = signature::turbofish(&signature);
        let call = quote_spanned!(span=> #owner::#name #turbofish(#whole, #inside, #marker #(#arguments),*));
        if block.is_debug() {
            let formatter = signature::parameters(&signature).next().map(|it| &it.pat);
            let monitor = quote_spanned!(span=> monitor);
            let peek = derives::peek(
                block.monitor,
                &monitor,
                &quote!(#inside),
                &quote!(#formatter),
                &call,
            );
            return method(procedure, &signature, false, &quote!(#prologue #peek));
        }
        quote_spanned!(span=> |#inside| #call)
    };
    let (field, name) = (monitor_field(), procedure.name().unraw().to_string());
    let enter = quote_spanned!(place=> enter_as(#name, #visit));
    method(
        procedure,
        &signature,
        is_inline,
        &quote_spanned!(span=> #prologue monitor.#field.#enter),
    )
}

fn method(
    procedure: &Procedure,
    signature: &syn::Signature,
    has_body: bool,
    code: &TokenStream,
) -> TokenStream {
    let function = &procedure.function;
    let part = if has_body {
        Part::Internal
    } else {
        Part::Entry
    };
    let (mut attributes, visibility) = (attributes::select(&function.attrs, part), &function.vis);
    if !has_body && mentions(&attributes, "deprecated") {
        // So is the body that it calls, in order that calls on `self` warn.
        attributes.extend(quote!(#[allow(deprecated)]));
    }
    // Calls on `self` go to the body, so the compiler would take an entry that has only those for unused.
    let mut method = quote!(#attributes #[allow(dead_code, clippy::semicolon_if_nothing_returned)] #visibility #signature);
    function
        .block
        .brace_token
        .surround(&mut method, |body| code.to_tokens(body));
    method
}

pub fn body_function(
    block: &Block,
    procedure: &Procedure,
    body: &Body,
    monitor: &TokenStream,
) -> TokenStream {
    let (function, code) = (&procedure.function, &body.code);
    let mut signature = signature::body(block, procedure, monitor, body.restricts_callers);
    let visibility = match &function.vis {
        Visibility::Public(token) => quote_spanned!(token.span=> pub(crate)),
        other => other.to_token_stream(),
    };
    let mut attributes = quote! {
        #[allow(
            single_use_lifetimes,
            unused_lifetimes,
            clippy::elidable_lifetime_names,
            clippy::extra_unused_lifetimes,
            clippy::needless_lifetimes,
            clippy::needless_pass_by_ref_mut,
            clippy::needless_pass_by_value,
            clippy::missing_const_for_fn,
            clippy::only_used_in_recursion,
            clippy::too_many_arguments
        )]
    };
    if procedure.name().to_string().ends_with('_') {
        // The body's name then has two underscores in a row.
        attributes.extend(quote!(#[allow(non_snake_case)]));
    }
    if procedure.is_entry {
        // Lints about the signature are for the entry, and spare one that is exported or a trait's.
        signature.ident.set_span(generated(signature.ident.span()));
        attributes.extend(quote! {
            #[inline]
            #[allow(
                dead_code,
                non_snake_case,
                private_bounds,
                private_interfaces,
                clippy::ptr_arg,
                clippy::ref_option,
                clippy::trivially_copy_pass_by_ref,
                clippy::unnecessary_wraps,
                clippy::wrong_self_convention
            )]
        });
    }
    let part = if procedure.is_entry {
        Part::EntryBody
    } else {
        Part::Internal
    };
    let own = attributes::select(&function.attrs, part);
    quote!(#[doc(hidden)] #attributes #own #visibility #signature #code)
}
