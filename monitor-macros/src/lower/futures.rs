//! A body that is a future. It has a seat, and takes its visit from there after each `.await`. The
//! visit is dead at those, so the future is `Send` if the user's locals are.

use super::Lowering;
use super::names::{self, BodyTrait};
use crate::analyse::{Action, Mode};
use crate::check::Form;
use crate::parse::{OnCancel, Side};
use crate::syntax::{argument_names, dot_await, generated, has_lifetime, holes, mentions, respan};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use std::collections::BTreeSet;
use syn::{Generics, PatType};

impl Lowering<'_> {
    /// The form of the code just here. A closure is plain.
    pub(super) fn form(&self) -> Form {
        match self.here.closure {
            None if self.verdict.form.is_future() => self.verdict.form,
            _ => Form::Plain,
        }
    }

    /// The first statements of the body.
    pub(super) fn take_seat(&self) -> TokenStream {
        if !self.form().is_future() {
            return TokenStream::new();
        }
        let place = self.context().hygiene;
        let (span, visit, seat) = (generated(place), self.visit(place), self.exit(place));
        let on_cancel = self.context().procedure.and_then(|it| {
            let on_cancel = it.on_cancel.as_ref()?;
            Some(self.on_cancel(on_cancel, &it.function.sig.generics))
        });
        let private = self.private(span);
        quote_spanned! {span=>
            #on_cancel
            let mut #visit = #seat.inside();
            let _ = &*#visit;
            if false { #visit = #private::never(); }
            let _ = &*#visit;
        }
    }

    /// An expression that awaits `future`, which has borrowed the seat.
    pub(super) fn awaiting(&self, future: &TokenStream, place: Span) -> TokenStream {
        let (span, landing) = (generated(place), self.landing_at(place));
        // The compiler points here when it names a variable that is not `Send`.
        let wait = dot_await(place);
        quote_spanned!(span=> ({ let value = #future #wait; #landing value }))
    }

    /// Statements that do not compile if a task calls a procedure of another block that waits.
    /// For any other procedure, method lookup ends at the items among them.
    pub(super) fn refuse_blocking_callees(&self) -> Option<TokenStream> {
        let procedure = self.context().procedure?;
        (procedure.is_async() || procedure.side == Side::OnCancel).then_some(())?;
        let span = generated(self.context().hygiene);
        let (private, mut names, mut calls) = (self.private(span), BTreeSet::new(), Vec::new());
        for (number, site) in self.body.sites.iter().enumerate() {
            if let Action::Call(call) = &site.action
                && call.callee.is_none()
                && site.here.mode == Mode::Write
                && !holes::is_hole(&call.name)
                && !self.body.awaited.contains_key(&number)
            {
                let (place, name) = (call.name.span(), names::blocks_name(&call.name));
                let (this, private) = (self.receiver(place), self.private(place));
                calls.push(quote_spanned!(place=> #this.#name(&#private::ThisCall)));
                names.insert(name);
            }
        }
        let names = names.iter().map(|it| respan(quote!(#it), span));
        (!calls.is_empty()).then(|| {
            quote_spanned! {span=>
                {
                    trait __NeverBlocks { #(fn #names(&self, _: &#private::ThisCall) {})* }
                    impl<T: #private::View> __NeverBlocks for T {}
                    if false { #(#calls;)* }
                }
            }
        })
    }

    fn on_cancel(&self, on_cancel: &OnCancel, generics: &Generics) -> Option<TokenStream> {
        let (block, place) = (self.context().block?, self.context().hygiene);
        let (span, seat) = (generated(place), self.exit(place));
        let owner =
            (block.trait_path()).map_or(quote!(Self), |_| BodyTrait::new(block).qualified());
        let (name, marker) = (
            names::body_name(&on_cancel.procedure),
            names::marker(block.monitor, false, span),
        );
        let may_borrow = |it: &PatType| {
            let mut generic = argument_names(generics).chain(argument_names(&block.item.generics));
            has_lifetime(&it.ty)
                || ["impl", "Self", "Rc"]
                    .iter()
                    .any(|word| mentions(&it.ty, word))
                || generic.any(|name| mentions(&it.ty, &name.to_string()))
        };
        let method = if on_cancel.parameters.iter().any(may_borrow) {
            quote_spanned!(span=> on_cancel_borrowing)
        } else {
            quote_spanned!(span=> on_cancel)
        };
        let names: Vec<_> = on_cancel.parameters.iter().map(|it| &it.pat).collect();
        let generics = argument_names(generics);
        Some(quote_spanned! {span=>
            let _on_cancel = #seat.#method(
                (#(::core::clone::Clone::clone(&#names),)*),
                |this, visit, (#(#names,)*)| #owner::#name::<#(#generics),*>(this, visit, #marker #(#names),*),
            );
        })
    }
}
