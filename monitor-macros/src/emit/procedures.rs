//! What an `impl` becomes: for each procedure, the method that callers see and the body.

use super::attributes::{Part, select};
use super::body_trait::body_trait;
use super::{derives, signature, stand_ins};
use crate::lower::Lowered;
use crate::lower::names::{self, BodyTrait, INSIDE, MONITOR, STATE, monitor_field};
use crate::parse::{Access, Block, Procedure};
use crate::syntax::{
    argument_names, attributes, generated, mentions, parameters, text, with_prologue,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, FnArg, Ident, ImplItem, ImplItemFn, Pat, Signature, Visibility, parse_quote};

/// `bodies` are those of the block's procedures, and `constants` the values of its constants.
pub fn procedures(block: &Block, bodies: &[Lowered], constants: Vec<TokenStream>) -> TokenStream {
    let mut item = block.item.clone();
    attributes::expect_as_allow(&mut item.attrs);
    let mut constants = constants.into_iter();
    for member in &mut item.items {
        match member {
            ImplItem::Const(it) => it.expr = Expr::Verbatim(constants.next().unwrap_or_default()),
            ImplItem::Fn(function) => yield_if_in_use(block, function),
            _ => {}
        }
    }
    let own_trait = block.trait_path().map(|_| BodyTrait::new(block));
    let owner = own_trait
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
        if own_trait.is_none() {
            add(body_function(block, procedure, body, &quote!(Self)));
        }
    }
    let own_trait = own_trait.map(|it| body_trait(block, &it, bodies));
    quote!(#item #own_trait)
}

/// Makes a `Debug` that passes `self` on, as to `Display`, do so only if nobody is inside.
fn yield_if_in_use(block: &Block, function: &mut ImplItemFn) {
    if let Some(receiver) = function.sig.receiver()
        && let Some(formatter) = parameters(&function.sig).next()
        && let Pat::Ident(formatter) = &*formatter.pat
        && let body = function.block.to_token_stream()
        && body.to_string().contains("self")
    {
        let (this, formatter, field) = (receiver.self_token, &formatter.ident, monitor_field());
        let in_use = derives::in_use(block.monitor);
        let check = quote! {
            if #this.#field.peek(|look| look.is_none()) {
                return #formatter.write_str(#in_use);
            }
        };
        let body = with_prologue(&check, body);
        function.block.stmts = vec![syn::Stmt::Expr(Expr::Verbatim(body), None)];
    }
}

/// Initialization code, or a method that has the monitor to itself.
fn in_place(procedure: &Procedure, body: &Lowered) -> TokenStream {
    let (function, code) = (&procedure.function, &body.code);
    let mut signature = function.sig.clone();
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut()
        && !matches!(receiver.kind, syn::ReceiverKind::Reference(..))
    {
        // Its fields are reached with `get_mut`.
        let span = receiver.self_token.span;
        receiver.mutability.get_or_insert(syn::Token![mut](span));
        receiver.attrs.push(parse_quote!(#[allow(unused_mut)]));
    }
    let (attributes, visibility) = (select(&function.attrs, Part::Internal), &function.vis);
    quote!(#attributes #visibility #signature #code)
}

fn entry(block: &Block, procedure: &Procedure, body: &Lowered, owner: &TokenStream) -> TokenStream {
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

    let given = parameters(&signature).map(|it| (attributes::cfgs(&it.attrs), &it.pat));
    let opaque = signature::without_opaque_types(&signature.output);
    let is_inline = opaque.is_some() || matches!(signature.safety, syn::Safety::Unsafe(_));
    let (field, label) = (monitor_field(), text(procedure.name()));
    let enter = |visit| {
        let enter = quote_spanned!(place=> enter_as(#label, #visit));
        quote_spanned!(span=> monitor.#field.#enter)
    };
    let code = if is_inline {
        // The body function's `impl Trait` would capture the visit, and calling an `unsafe` one
        // would take an `unsafe` block. So this entry has its own copy of the body.
        let (output, code) = (opaque.unwrap_or(signature.output.clone()), &body.code);
        let patterns = parameters(&function.sig).map(|it| &it.pat);
        let arguments = given
            .zip(patterns)
            .map(|((cfgs, name), pattern)| quote_spanned!(span=> #cfgs let #pattern = #name;));
        let read = (!procedure.needs_visit())
            .then(|| quote!(let #state = &*#inside.guarded_state; let _ = #state;));
        let prologue = quote!(let _ = (&#whole, &#inside); #read #(#arguments)*);
        let code = with_prologue(&prologue, code.clone());
        enter(quote_spanned!(span=> |#inside| #output #code))
    } else {
        let marker = names::marker(block.monitor, false, span);
        let arguments = given.map(|(cfgs, name)| quote!(#cfgs #name));
        let mut name = names::body_name(procedure.name());
        name.set_span(span);
        let generics = argument_names(&signature.generics);
        let turbofish = quote!(::<#(#generics),*>);
        let call = quote_spanned!(span=> #owner::#name #turbofish(#whole, #inside, #marker #(#arguments),*));
        if block.is_debug() {
            let formatter = parameters(&signature).next().map(|it| &it.pat);
            let monitor = quote_spanned!(span=> monitor);
            derives::peek(block.monitor, &monitor, &inside, &formatter, &call)
        } else {
            enter(quote_spanned!(span=> |#inside| #call))
        }
    };
    method(function, &signature, is_inline, &quote!(#prologue #code))
}

fn method(
    function: &ImplItemFn,
    signature: &Signature,
    has_body: bool,
    code: &TokenStream,
) -> TokenStream {
    let part = if has_body {
        Part::Internal
    } else {
        Part::Entry
    };
    let (mut attributes, visibility) = (select(&function.attrs, part), &function.vis);
    if part == Part::Entry && mentions(&attributes, "deprecated") {
        // So is the body that it calls, in order that calls on `self` warn.
        attributes.extend(quote!(#[allow(deprecated)]));
    }
    // Calls on `self` go to the body, so an entry that has only those would count as unused.
    let mut method = quote!(#attributes #[allow(dead_code, clippy::semicolon_if_nothing_returned)] #visibility #signature);
    let braces = function.block.brace_token;
    braces.surround(&mut method, |body| code.to_tokens(body));
    method
}

pub fn body_function(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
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
    let mut part = Part::Internal;
    if procedure.is_entry {
        part = Part::EntryBody;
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
    let own = select(&function.attrs, part);
    quote!(#[doc(hidden)] #attributes #own #visibility #signature #code)
}
