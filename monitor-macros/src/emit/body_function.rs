//! The hidden method that holds a procedure's body. Other procedures call it on `self`.

use super::attributes::{Part, select};
use super::{signature, usage};
use crate::lower::Lowered;
use crate::parse::{Access, Block, Procedure};
use crate::syntax::{
    argument_names, attributes, generated, mentions, parameters, respan, touch, with_prologue,
    with_quiet_braces,
};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{FnArg, Ident, Pat};

/// `monitor` is the monitor's type.
pub fn body_function(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
) -> TokenStream {
    if procedure.access == Access::Outside {
        return forwarder(block, procedure, monitor);
    }
    let function = &procedure.function;
    let signature = signature::body(block, procedure, monitor, body.restricts_callers);
    let span = generated(procedure.name().span());
    let mut prologue = touch(procedure.visit());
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
    let (visibility, excuse) = (&function.vis, signature::excuse(&signature));
    let mut written = function.attrs.clone();
    written.retain(|it| !attributes::is_foreign(it));
    let own = if procedure.is_entry() {
        let own = select(&written, Part::EntryBody);
        quote!(#[inline] #own)
    } else {
        select(&written, Part::Whole)
    };
    quote!(#[doc(hidden)] #excuse #own #visibility #signature #code)
}

/// Lets procedures call an `#[outside]` method as they call each other.
fn forwarder(block: &Block, procedure: &Procedure, monitor: &TokenStream) -> TokenStream {
    let function = &procedure.function;
    let mut signature = signature::body(block, procedure, monitor, false);
    let ours = signature.inputs.len() - parameters(&function.sig).count();
    signature::ignore_parameters(block, &mut signature);
    let (span, mut arguments) = (signature.ident.span(), Vec::new());
    for (at, input) in signature.inputs.iter_mut().enumerate().skip(ours) {
        if let FnArg::Typed(typed) = input {
            let (cfgs, name) = (
                attributes::cfgs(&typed.attrs),
                format_ident!("argument_{at}", span = span),
            );
            *typed.pat = Pat::Verbatim(quote!(#name));
            arguments.push(quote!(#cfgs #name));
        }
    }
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
