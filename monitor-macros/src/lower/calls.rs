//! Calls of other procedures, which go straight to their bodies.

use super::Lowering;
use super::names::{self, BodyTrait, INSIDE, MONITOR, monitor_field};
use crate::analyse::{Call, Mode};
use crate::parse::Access;
use crate::parse::macros::List;
use crate::syntax::{generated, variable};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

impl Lowering<'_> {
    pub(super) fn call(&self, call: &Call, is_doubtful: bool) -> TokenStream {
        // A trait's `&self` method takes the whole visit, so `self.a(self.b())` must run in turn.
        let early = self.context().own_trait().map_or(0, |_| call.nested);
        let (evaluate, arguments) = self.arguments(call, early);
        let this = call.this.span();
        let takes_handle = call.callee.is_some_and(|it| it.access == Access::Handle);
        let whole = if takes_handle && self.here.mode != Mode::Predicate {
            self.local(MONITOR, this).into_token_stream()
        } else {
            self.whole(this)
        };
        let visit = self.visit(this);
        let call = self.body_call(call, &quote!(#whole, #visit), is_doubtful, &arguments);
        if evaluate.is_empty() {
            call
        } else {
            quote!(({ #evaluate #call }))
        }
    }

    pub(super) fn call_owned(&self, call: &Call) -> TokenStream {
        let (evaluate, arguments) = self.arguments(call, call.arguments.len());
        let span = call.name.span();
        let (whole, inside) = (self.local(MONITOR, span), self.local(INSIDE, span));
        let body = self.body_call(call, &quote!(#whole, #inside), false, &arguments);
        let enter = self.enter(&call.this, &call.name.to_string(), span, &body);
        quote!(({ #evaluate #enter }))
    }

    pub(super) fn enter_own(&self, place: Span, code: &TokenStream) -> TokenStream {
        let procedure = self.context().procedure;
        let name = procedure.map_or("enter".to_owned(), |it| it.name().to_string());
        let enter = self.enter(&self.local("self", place), &name, place, &self.fill(code));
        quote!(({ #enter }))
    }

    /// Statements that run `body` inside the monitor `owner`, as the procedure `name`.
    fn enter(&self, owner: &Ident, name: &str, span: Span, body: &TokenStream) -> TokenStream {
        let (monitor, inside) = (self.local(MONITOR, span), self.local(INSIDE, span));
        let (ty, field) = (self.monitor_type(span), monitor_field());
        let visit = quote!(|#inside| #body);
        let enter = quote_spanned!(span=> enter_as(#name, #visit));
        quote! {
            #[allow(unused_variables)]
            let #monitor = ::core::option::Option::<&#ty>::Some(&#owner);
            #owner.#field.#enter
        }
    }

    /// Statements that evaluate the first `early` arguments, and what to pass then. Variables
    /// stay, to be reborrowed, and so do closures, to have their types inferred.
    fn arguments(&self, call: &Call, early: usize) -> (TokenStream, List) {
        let (mut statements, mut arguments) = (TokenStream::new(), call.arguments.clone());
        for (at, argument) in arguments.iter_mut().enumerate() {
            let mut value = self.fill(argument);
            if at < early && variable(argument).is_none() && !matches!(argument, Expr::Closure(_)) {
                let name = format_ident!("argument_{at}", span = generated(value.span()));
                statements.extend(quote!(let #name = #value;));
                value = name.into_token_stream();
            }
            *argument = Expr::Verbatim(value);
        }
        (statements, arguments)
    }

    fn body_call(
        &self,
        call: &Call,
        this: &TokenStream,
        is_doubtful: bool,
        arguments: &List,
    ) -> TokenStream {
        let start = call.this.span();
        let owner = match self.context().block {
            Some(block) if call.names_own_trait && !block.is_for_pointer() => {
                let own_trait = BodyTrait::new(block).qualified();
                quote!(#own_trait::)
            }
            Some(block) if block.is_for_pointer() && call.callee.is_none() => {
                let monitor = block.monitor_type(start);
                quote_spanned!(start=> <#monitor>::)
            }
            _ => quote_spanned!(start=> Self::),
        };
        let marker = names::marker(self.context().monitor, is_doubtful, call.name.span());
        let (name, turbofish) = (names::body_name(&call.name), &call.turbofish);
        let mut tokens = quote!(#owner #name #turbofish);
        let arguments = quote!(#this, #marker #arguments);
        call.parentheses
            .surround(&mut tokens, |inside| inside.extend(arguments));
        tokens
    }
}
