//! Calls of other procedures, which go straight to their bodies.

use super::Lowering;
use super::names::{self, BodyTrait};
use crate::analyse::{Action, Call, Mode};
use crate::check::Form;
use crate::parse::macros::List;
use crate::parse::{Block, Procedure};
use crate::syntax::{argument_names, generated, holes, mentions, touch, variable};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::collections::BTreeMap;
use syn::spanned::Spanned;
use syn::{Expr, Ident};

#[derive(Clone, Copy, Default)]
struct Manner {
    is_doubtful: bool,
    is_awaited: bool,
}

impl Lowering<'_> {
    pub(super) fn call(&self, number: usize, call: &Call) -> TokenStream {
        let manner = Manner {
            is_doubtful: self.verdict.doubtful_calls.contains(&number),
            is_awaited: self.verdict.awaited_calls.contains_key(&number),
        };
        let early = if manner.is_awaited {
            // The seat can be lent only once the arguments have finished with the visit.
            let uses_visit = |it: &Expr| !holes::numbers(it.to_token_stream()).is_empty();
            call.arguments
                .iter()
                .rposition(uses_visit)
                .map_or(0, |it| it + 1)
        } else if self.context().own_trait().is_some() || self.form().is_future() {
            // The callee takes the whole visit, so `self.a(self.b())` must run in turn.
            call.nested
        } else {
            0
        };
        let (evaluate, arguments) = self.arguments(call, early);
        let this = call.this.span();
        let is_for_pointer = self.context().block.is_some_and(Block::is_for_pointer);
        let takes_handle = call.callee.is_some_and(Procedure::takes_handle);
        let is_qualified = call.names_own_trait && !is_for_pointer;
        let receiver = if is_for_pointer && call.callee.is_none() || is_qualified && !takes_handle {
            self.shared(this)
        } else if is_for_pointer && self.here.mode == Mode::Predicate {
            return self.call_through_pointer(call, manner, &arguments);
        } else {
            self.receiver(this).into_token_stream()
        };
        let (mut code, place) = (
            self.body_call(call, &receiver, manner, &arguments),
            call.name.span(),
        );
        if let Some(&is_boxed) = self.verdict.awaited_calls.get(&number) {
            if is_boxed {
                let private = self.private(generated(place));
                code = quote_spanned!(generated(place)=> #private::boxed(#code));
            }
            code = self.awaiting(&code, place);
        }
        if evaluate.is_empty() {
            code
        } else {
            quote_spanned!(generated(this)=> ({ #evaluate #code }))
        }
    }

    /// A guard has the monitor and not the pointer to it, so only a reference can be made again.
    fn call_through_pointer(&self, call: &Call, manner: Manner, arguments: &List) -> TokenStream {
        let this = self.receiver(call.this.span());
        self.body_call(call, &quote!((&#this)), manner, arguments)
    }

    pub(super) fn call_owned(&self, call: &Call) -> TokenStream {
        let (evaluate, arguments) = self.arguments(call, call.arguments.len());
        let span = call.name.span();
        let body = self.body_call(
            call,
            &call.this.to_token_stream(),
            Manner::default(),
            &arguments,
        );
        let enter = self.enter(&call.this, &call.name.to_string(), span, &body);
        quote_spanned!(generated(span)=> ({ #evaluate #enter }))
    }

    pub(super) fn enter_own(&self, place: Span, code: &TokenStream) -> TokenStream {
        let procedure = self.context().procedure;
        let name = procedure.map_or("enter".to_owned(), |it| it.name().to_string());
        self.enter(&self.local("self", place), &name, place, &self.fill(code))
    }

    /// Runs `body` inside the monitor `owner`, as the procedure `name`.
    fn enter(&self, owner: &Ident, name: &str, place: Span, body: &TokenStream) -> TokenStream {
        let (visit, ty, private) = (
            self.visit(place),
            self.monitor_type(place),
            self.private(place),
        );
        let used = touch(&visit);
        let arguments = quote_spanned!(generated(place)=> &#owner, #name, |#visit| { #used #body });
        quote_spanned!(place=> #private::Guarded::<#ty>::enter(#arguments))
    }

    /// Statements that evaluate the first `early` arguments, and what to pass then. Variables
    /// stay, to be reborrowed, and so do closures, to have their types inferred.
    fn arguments(&self, call: &Call, early: usize) -> (TokenStream, List) {
        let (mut statements, mut arguments) = (TokenStream::new(), call.arguments.clone());
        for (at, argument) in arguments.iter_mut().enumerate() {
            let mut value = self.fill(argument);
            let is_kept = variable(argument).is_some() || matches!(argument, Expr::Closure(_));
            if at < early && !is_kept && !mentions(argument, "cfg") {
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
        receiver: &TokenStream,
        manner: Manner,
        arguments: &List,
    ) -> TokenStream {
        let (place, turbofish) = (call.name.span(), &call.turbofish);
        let marker = names::marker(self.context().monitor, manner.is_doubtful, place);
        let visit = if manner.is_awaited {
            self.exit(place)
        } else {
            self.visit(place)
        };
        let (mut visit, name) = (
            visit.into_token_stream(),
            self.callee_name(call, manner.is_awaited),
        );
        if self
            .context()
            .procedure
            .is_some_and(Procedure::is_tentative)
        {
            let private = self.private(place);
            visit = quote_spanned!(place=> #private::ToRead::lend(#visit));
        }
        let (receiver, mut arguments) = (
            self.warn_if_deprecated(call, receiver),
            quote!(#visit, #marker #arguments),
        );
        let mut tokens = match self.context().block {
            _ if holes::is_hole(&call.name) => {
                let (private, name) = (self.private(generated(place)), self.fill(&call.name));
                let form = match self.callee_form(manner.is_awaited) {
                    Form::ByProxy => quote!(by_proxy),
                    Form::Task => quote!(as_task),
                    Form::Plain | Form::Homebound => TokenStream::new(),
                };
                return quote!(#private::procedure_call!((#receiver.) #name (#turbofish(#arguments)) #form));
            }
            Some(block) if call.names_own_trait && !block.is_for_pointer() => {
                let own_trait = BodyTrait::new(block).qualified();
                arguments = quote!(#receiver, #arguments);
                quote!(#own_trait::#name #turbofish)
            }
            _ => quote_spanned!(place=> #receiver.#name #turbofish),
        };
        call.parentheses
            .surround(&mut tokens, |inside| inside.extend(arguments));
        tokens
    }

    /// The form of the callee that a call goes to.
    fn callee_form(&self, is_awaited: bool) -> Form {
        if is_awaited {
            self.verdict.form
        } else {
            Form::Plain
        }
    }

    fn callee_name(&self, call: &Call, is_awaited: bool) -> Ident {
        names::name_as(&call.name, self.callee_form(is_awaited))
    }

    /// `receiver`, after a mention of the entry, so that the warning has the user's name for it.
    fn warn_if_deprecated(&self, call: &Call, receiver: &TokenStream) -> TokenStream {
        let can_be_named = |it: &Procedure| {
            let function = &it.function;
            it.is_entry()
                && function.attrs.iter().any(|it| mentions(it, "deprecated"))
                && argument_names(&function.sig.generics).count() == 0
                && !mentions(&function.sig.inputs, "impl")
        };
        if !call.callee.is_some_and(can_be_named) || self.context().own_trait().is_some() {
            return receiver.clone();
        }
        let (span, name) = (generated(call.name.span()), &call.name);
        let entry = quote_spanned!(name.span()=> Self::#name);
        let borrow =
            (!call.callee.is_some_and(Procedure::takes_handle)).then(|| quote_spanned!(span=> &));
        quote_spanned!(span=> ({ let _ = #entry; #borrow #receiver }))
    }

    /// Items for the calls that no procedure of this block answers. If no other block does, method
    /// lookup ends at these, and their first parameter has the error that we want.
    pub(super) fn unknown_callees(&self) -> TokenStream {
        let mut unknown = BTreeMap::new();
        for (number, site) in self.body.sites.iter().enumerate() {
            if let Action::Call(call) | Action::CallOwned(call) = &site.action
                && call.callee.is_none()
                && !holes::is_hole(&call.name)
            {
                let is_awaited = self.verdict.awaited_calls.contains_key(&number);
                let name = self.callee_name(call, is_awaited).to_string();
                unknown.insert(name, (call.arguments.len(), is_awaited));
            }
        }
        if unknown.is_empty() {
            return TokenStream::new();
        }
        let span = generated(self.context().hygiene);
        let (private, discipline) = (
            self.private(span),
            self.context().monitor.options.discipline,
        );
        let methods = unknown.into_iter().map(|(name, (count, is_awaited))| {
            let asyncness = is_awaited.then(|| quote_spanned!(span=> async));
            let name = Ident::new(&name, span);
            let rule = if self.callee_form(is_awaited) == Form::Task {
                quote_spanned!(span=> AwaitsAProcedure)
            } else {
                quote_spanned!(span=> CallsAProcedure)
            };
            let rest = (0..count + usize::from(discipline.restricts_calls()))
                .map(|_| quote_spanned!(span=> _: impl ::core::marker::Sized));
            let excuse = names::excuse_arguments(rest.len() + 2);
            quote_spanned! {span=>
                #excuse
                #asyncness fn #name<T>(&self, _: &dyn #private::#rule, #(#rest),*) -> T {
                    #private::never()
                }
            }
        });
        quote_spanned! {span=>
            trait __NoSuchProcedure { #(#methods)* }
            impl<T: #private::View> __NoSuchProcedure for T {}
        }
    }
}
