//! The method that callers see: it enters the monitor, runs the body, and leaves.

use super::attributes::{Part, select};
use super::{bounds, derives, futures, probes, signature, usage};
use crate::check::Form;
use crate::lower::Lowered;
use crate::lower::names;
use crate::parse::{Block, Procedure};
use crate::syntax::{
    argument_names, attributes, generated, is_named, parameters, text, touch, with_prologue,
    without_opaque_types,
};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Ident, ReturnType, Signature, Type};

/// Whether the entry has its own copy of the body. The body function's `impl Trait` would capture
/// the visit, and calling an `unsafe` one would take an `unsafe` block.
pub fn has_own_copy(procedure: &Procedure) -> bool {
    without_opaque_types(&procedure.function.sig.output).is_some() || procedure.is_unsafe()
}

/// `owner` is the type or trait that has the body function.
pub fn entry(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    owner: &TokenStream,
) -> TokenStream {
    let function = &procedure.function;
    let mut signature = signature::public(block, procedure);
    bounds::for_entry(block, body, &mut signature.generics);
    let (code, part) = if has_own_copy(procedure) {
        (run_copy(block, procedure, &signature, body), Part::Whole)
    } else {
        (
            run_body(block, procedure, &signature, body.form, owner),
            Part::Entry,
        )
    };
    let mut attributes = function.attrs.clone();
    if block.is_wrapped(procedure) && part == Part::Entry {
        attributes.retain(|it| !attributes::is_foreign(it));
    }
    let (attributes, visibility) = (select(&attributes, part), &function.vis);
    let excuse = usage::excuse(block, procedure);
    // Without its `mut`, clippy would take a procedure that returns a value for one without effects.
    let seems_pure =
        matches!(&signature.output, ReturnType::Type(_, ty) if !is_named(ty, &["Result"]));
    let mut braces = function.block.brace_token.span.join();
    if seems_pure && procedure.takes_mut_self() {
        braces = generated(braces);
    }
    quote_spanned!(braces=> #attributes #excuse #visibility #signature { #code })
}

/// `Guarded::name(self, "procedure", ..)`. It has the user's span, since `Location::caller` skips a macro's.
fn enter(
    block: &Block,
    procedure: &Procedure,
    name: &str,
    this: &Ident,
    rest: &TokenStream,
) -> TokenStream {
    let place = procedure.name().span();
    let (private, ty) = (block.monitor.private(place), block.monitor_type(place));
    let (name, label) = (Ident::new(name, place), text(procedure.name()));
    let arguments = quote_spanned!(generated(place)=> &*#this, #label, #rest);
    quote_spanned!(place=> #private::Guarded::<#ty>::#name(#arguments))
}

/// A statement that names the monitor `monitor`, also if the body takes an `Arc` away.
fn keep_monitor(procedure: &Procedure, monitor: &Ident) -> TokenStream {
    let (span, this) = (monitor.span(), Ident::new("self", procedure.self_span()));
    if procedure.takes_handle() {
        quote_spanned!(span=> let #monitor = ::core::clone::Clone::clone(&#this);)
    } else {
        quote_spanned!(span=> let #monitor = &*#this;)
    }
}

fn run_body(
    block: &Block,
    procedure: &Procedure,
    public: &Signature,
    form: Form,
    owner: &TokenStream,
) -> TokenStream {
    let place = procedure.name().span();
    let (span, this) = (generated(place), Ident::new("self", procedure.self_span()));
    let receiver = match public.receiver().map(|it| &it.kind) {
        _ if procedure.takes_handle() => quote!(#this),
        Some(syn::ReceiverKind::Value) => quote_spanned!(span=> &#this),
        _ => quote_spanned!(span=> &*#this),
    };
    let marker = names::marker(block.monitor, false, span);
    let arguments = parameters(public).map(|it| (attributes::cfgs(&it.attrs), &it.pat));
    let arguments = arguments.map(|(cfgs, name)| quote!(#cfgs #name));
    let generics = argument_names(&public.generics);
    let mut name = names::name_as(procedure.name(), form);
    name.set_span(span);
    let function = quote_spanned!(span=> #owner::#name::<#(#generics),*>);
    let rest = quote!(#marker #(#arguments),*);
    if block.is_debug() {
        let formatter = parameters(public).next().map(|it| &it.pat);
        let (state, call) = (
            Ident::new("state", span),
            quote_spanned!(span=> #function(#receiver, state, #rest)),
        );
        return derives::peek(block.monitor, &quote!(#this), &state, &formatter, &call);
    }
    let monitor = Ident::new("monitor", span);
    let (keep, finish) = (
        keep_monitor(procedure, &monitor),
        quote_spanned!(place=> finish()),
    );
    if form.is_future() {
        let call = quote_spanned!(span=> #function(receiver, seat, #rest).await);
        let run = futures::run(block, procedure, public, form, &call);
        return quote_spanned!(span=> #keep let receiver = #receiver; #run);
    }
    let begin = enter(block, procedure, "begin", &monitor, &TokenStream::new());
    let visit = quote_spanned!(span=> entered.inside(&mut ::core::mem::MaybeUninit::uninit()));
    let call = quote_spanned!(span=> #function(#receiver, #visit, #rest));
    let announce = probes::arguments(block.monitor, public, &visit, span);
    let gives = |result| probes::result(block.monitor, &result, &visit, span);
    if matches!(&public.output, ReturnType::Type(_, ty) if matches!(**ty, Type::Never(_))) {
        return quote_spanned!(span=> #keep let mut entered = #begin; #announce #call);
    }
    if returns_nothing(public) {
        let gives = gives(quote_spanned!(span=> ()));
        return quote_spanned!(span=> #keep let mut entered = #begin; #announce #call; #gives entered.#finish;);
    }
    let gives = gives(quote_spanned!(span=> result));
    // If the invariant fails, the result is dropped after leaving: its destructor may call in.
    quote_spanned! {span=>
        #keep
        let result;
        let mut entered = #begin;
        #announce
        result = #call;
        #gives
        entered.#finish;
        result
    }
}

fn returns_nothing(signature: &Signature) -> bool {
    matches!(signature.output, ReturnType::Default)
}

fn run_copy(
    block: &Block,
    procedure: &Procedure,
    public: &Signature,
    body: &Lowered,
) -> TokenStream {
    let (span, visit) = (generated(procedure.name().span()), procedure.visit());
    let output = without_opaque_types(&public.output).unwrap_or(public.output.clone());
    let arguments = parameters(public).zip(parameters(&procedure.function.sig));
    let arguments = arguments.map(|(given, written)| {
        let (cfgs, name, pattern) = (attributes::cfgs(&given.attrs), &given.pat, &written.pat);
        quote_spanned!(span=> #cfgs let #pattern = #name;)
    });
    let monitor = Ident::new("monitor", span);
    let keep = keep_monitor(procedure, &monitor);
    if body.form.is_future() {
        let seat = names::seat(visit, span);
        let code = with_prologue(&quote!(#(#arguments)*), body.code.clone());
        let call = quote_spanned!(span=> { let #seat = &mut *seat; async move #code.await });
        let run = futures::run(block, procedure, public, body.form, &call);
        return quote!(#keep #run);
    }
    let read = (!procedure.needs_visit()).then(|| names::narrow_visit(block, procedure));
    let used = touch(visit);
    let announce = probes::arguments(block.monitor, public, &quote!(#visit), span);
    let code = with_prologue(
        &quote!(#announce #read #used #(#arguments)*),
        body.code.clone(),
    );
    let closure = quote_spanned!(span=> |#visit| #output #code);
    let enter = enter(block, procedure, "enter", &monitor, &closure);
    let end = returns_nothing(public).then(|| quote_spanned!(span=> ;));
    quote!(#keep #enter #end)
}
