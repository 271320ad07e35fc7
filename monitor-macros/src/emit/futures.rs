//! The code around a body that is a future: what its entry does.

use super::{inlining, probes};
use crate::check::Form;
use crate::parse::{Block, Procedure};
use crate::syntax::{generated, text};
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::{Ident, ReturnType, Signature, Type};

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
        let body = quote_spanned!(span=> ::core::pin::pin!(::core::option::Option::Some(#future)));
        let run = quote_spanned!(span=> let body = #body; #call.run(body).await);
        (
            quote_spanned!(place=> #private::TaskCall::<#ty>::new(#arguments)),
            run,
        )
    } else {
        // So has the variable, where the error points if the result is not `Send`.
        let body = Ident::new("body", place);
        let run = quote_spanned!(place=> #call.run_by_proxy(#body));
        let future = inlining::inlined(&future, span);
        let run = quote_spanned!(span=> let #body = #future; #run);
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

pub fn never_returns(signature: &Signature) -> bool {
    matches!(&signature.output, ReturnType::Type(_, ty) if matches!(**ty, Type::Never(_)))
}
