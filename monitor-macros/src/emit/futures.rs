//! The code around a body that is a future: its entry, and its other form.

use super::{probes, signature};
use crate::check::Form;
use crate::lower::Lowered;
use crate::lower::names::{self, BodyTrait};
use crate::parse::{Block, Procedure, Side};
use crate::syntax::{argument_names, attributes, generated, mentions, respan, text};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{FnArg, Ident, Pat, ReturnType, Signature, Type};

/// The statements of an entry that has the variable `monitor`. `body` is an expression that uses
/// the variable `seat` and is awaited.
pub fn run(
    block: &Block,
    procedure: &Procedure,
    public: &Signature,
    form: Form,
    body: &TokenStream,
) -> TokenStream {
    let place = procedure.name().span();
    let (span, private, ty) = (
        generated(place),
        block.monitor.private(place),
        block.monitor_type(place),
    );
    let visit = quote_spanned!(span=> seat.inside());
    let announce = probes::arguments(block.monitor, public, &visit, span);
    let gives = probes::result(block.monitor, &quote_spanned!(span=> result), &visit, span);
    let end = if never_returns(public) {
        body.clone()
    } else {
        quote_spanned!(span=> let result = #body; #gives result)
    };
    let future = quote_spanned!(span=> async move { let seat = &mut { seat }; #announce #end });
    let (label, call) = (text(procedure.name()), Ident::new("call", span));
    let arguments = quote_spanned!(span=> &mut room, &*monitor, #label);
    // These have the user's span, since `Location::caller` skips a macro's.
    let (new, run) = if form == Form::Task {
        let run = quote_spanned!(span=> #call.run(#future).await);
        (
            quote_spanned!(place=> #private::TaskCall::<#ty>::new(#arguments)),
            run,
        )
    } else {
        let run = quote_spanned!(place=> #call.run_by_proxy(#future));
        (
            quote_spanned!(place=> #private::ProxyCall::<#ty>::new(#arguments)),
            run,
        )
    };
    let end = matches!(public.output, ReturnType::Default).then(|| quote_spanned!(span=> ;));
    quote_spanned! {span=>
        let mut room = ::core::mem::MaybeUninit::uninit();
        let (#call, seat) = #new;
        #run #end
    }
}

fn never_returns(signature: &Signature) -> bool {
    matches!(&signature.output, ReturnType::Type(_, ty) if matches!(**ty, Type::Never(_)))
}

pub struct Adapter {
    pub declaration: TokenStream,
    pub definition: TokenStream,
}

/// With `proxy`, the form that the body does not have. A caller in another block cannot tell
/// whether it is a future, so it may call either.
pub fn adapter(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    monitor: &TokenStream,
) -> Option<Adapter> {
    let is_called = block.monitor.options.proxy && !procedure.is_unsafe();
    let (form, mut target) = match body.form {
        _ if !is_called || procedure.side == Side::OnCancel => return None,
        Form::Task => return None,
        Form::ByProxy => (Form::Plain, names::future_name(procedure.name())),
        Form::Plain | Form::Homebound => (Form::ByProxy, names::body_name(procedure.name())),
    };
    let function = &procedure.function;
    let mut signature = signature::body_as(block, procedure, monitor, body.restricts_callers, form);
    let arguments = signature::forward_parameters(block, procedure, &mut signature);
    let span = signature.ident.span();
    target.set_span(span);
    if let Some(FnArg::Typed(visit)) = signature.inputs.iter_mut().nth(1) {
        *visit.pat = Pat::Verbatim(quote_spanned!(span=> visit));
    }
    let owner = (block.trait_path()).map_or(quote!(Self), |_| BodyTrait::new(block).qualified());
    let (this, marker) = (
        Ident::new("self", procedure.self_span()),
        names::marker(block.monitor, false, span),
    );
    let call = |visit: TokenStream| {
        let generics = argument_names(&function.sig.generics);
        quote_spanned!(span=> #owner::#target::<#(#generics),*>(#this, #visit, #marker #(#arguments),*))
    };
    let private = block.monitor.private(span);
    let code = if form == Form::Plain {
        let call = call(quote_spanned!(span=> &mut { seat }));
        quote_spanned! {span=>
            let mut room = ::core::mem::MaybeUninit::uninit();
            let (call, seat) = #private::ProxyCall::<#monitor>::confined(&mut room, visit);
            call.run(async move { #call.await })
        }
    } else {
        let call = call(quote_spanned!(span=> visit.inside()));
        as_future(&mut signature, body.form == Form::Homebound, &call)
    };
    let (cfgs, excuse) = (
        attributes::cfgs(&function.attrs),
        signature::excuse(&signature),
    );
    let visibility = &function.vis;
    let visibility = respan(quote!(#visibility), span);
    // Its call would warn.
    let allow = (function.attrs.iter().any(|it| mentions(it, "deprecated")))
        .then(|| quote!(#[allow(deprecated)]));
    Some(Adapter {
        declaration: quote_spanned!(span=> #cfgs #excuse #signature;),
        definition: quote_spanned! {span=>
            #cfgs #allow #excuse #[doc(hidden)] #[inline] #visibility #signature { #code }
        },
    })
}

/// The code of a function that gives `call` as a future. It is an `async fn` only if it must be,
/// since that forbids hidden lifetimes, and keeps even the arguments of a call that never waits.
fn as_future(signature: &mut Signature, may_block: bool, call: &TokenStream) -> TokenStream {
    let span = signature.ident.span();
    let at_home = quote_spanned!(span=> visit.come_home().await; #call);
    let output = match &signature.output {
        _ if never_returns(signature) => return at_home,
        ReturnType::Type(_, ty) => quote!(#ty),
        ReturnType::Default => quote!(()),
    };
    signature.asyncness = None;
    let future = quote_spanned!(span=> impl ::core::future::Future<Output = #output>);
    signature.output = ReturnType::Type(syn::Token![->](span), Type::Verbatim(future).into());
    if may_block {
        quote_spanned!(span=> async move { #at_home })
    } else {
        quote_spanned!(span=> ::core::future::ready(#call))
    }
}
