//! The hidden method that holds a procedure's body. Other procedures call it on `self`.

use super::adapters::adapters;
use super::attributes::{Part, select};
use super::{inlining, instrument, signature, usage};
use crate::check::Form;
use crate::lower::Lowered;
use crate::parse::{Access, Block, Procedure};
use crate::syntax::{
    argument_names, attributes, generated, mentions, respan, touch, with_prologue,
    with_quiet_braces,
};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Ident;

/// `monitor` is the monitor's type.
pub fn body_function(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
) -> TokenStream {
    let adapter = adapters(block, procedure, body, monitor).definitions;
    if procedure.access == Access::Outside {
        let forwarder = forwarder(block, procedure, body, monitor);
        return quote!(#forwarder #adapter);
    }
    let function = &procedure.function;
    let mut signature = signature::body(block, procedure, monitor, body);
    let span = generated(procedure.name().span());
    let mut prologue = TokenStream::new();
    if !body.form.is_future() {
        prologue.extend(touch(procedure.visit()));
    }
    prologue.extend(touch(&Ident::new("self", procedure.self_span())));
    if signature.constness.is_none() {
        let private = block.monitor.private(span);
        prologue.extend(quote_spanned!(span=> #private::at_run_time();));
    }
    prologue.extend(usage::in_body(block, procedure));
    let mut code = with_prologue(&prologue, body.code.clone());
    if block.is_wrapped(procedure) {
        // It shares an `impl` with the user's functions, whose `dead_code` warning would list it.
        code = with_quiet_braces(code);
    }
    if body.form == Form::ByProxy && procedure.is_entry() {
        inlining::inline_function(&mut signature, &mut code, &block.monitor.private(span));
    }
    let (visibility, excuse) = (&function.vis, signature::excuse(&signature));
    let mut written = function.attrs.clone();
    written.retain(|it| !attributes::is_foreign(it) || procedure.is_async());
    let own = if procedure.is_entry() {
        let own = select(&written, Part::EntryBody);
        quote!(#[inline] #own)
    } else {
        for attribute in written.iter_mut().filter(|it| attributes::is_foreign(it)) {
            instrument::conceal_body(&mut attribute.meta, procedure);
        }
        select(&written, Part::Whole)
    };
    quote!(#[doc(hidden)] #excuse #own #visibility #signature #code #adapter)
}

/// Lets procedures call an `#[outside]` method as they call each other.
fn forwarder(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
) -> TokenStream {
    let function = &procedure.function;
    let mut signature = signature::body(block, procedure, monitor, body);
    let arguments = signature::forward_parameters(block, procedure, &mut signature);
    let span = signature.ident.span();
    let (name, generics) = (procedure.name(), argument_names(&function.sig.generics));
    let owner = block
        .trait_path()
        .map_or(quote!(Self), |path| quote!(<Self as #path>));
    let (cfgs, visibility) = (attributes::cfgs(&function.attrs), &function.vis);
    let visibility = respan(quote!(#visibility), span);
    let this = Ident::new("self", procedure.self_span());
    let excuse = signature::excuse(&signature);
    // Its call would warn.
    let allow = (function.attrs.iter().any(|it| mentions(it, "deprecated")))
        .then(|| quote!(#[allow(deprecated)]));
    quote_spanned! {span=>
        #cfgs #allow #excuse #[doc(hidden)] #[inline]
        #visibility #signature { #owner::#name::<#(#generics),*>(#this, #(#arguments),*) }
    }
}
