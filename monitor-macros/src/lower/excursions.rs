//! `outside!`. Its code stays in place, so that it can `return` and `break`. The body around it runs
//! in a closure that has an exit, and takes its visit from there anew after each step outside.

use super::{Lowering, names};
use crate::analyse::{Excursion, Mode, Site};
use crate::check::Form;
use crate::syntax::{dot_await, generated, returning, touch, with_prologue};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::{Ident, ReturnType};

impl Lowering<'_> {
    /// The exit, or the seat of a body that is a future.
    pub(super) fn exit(&self, place: Span) -> Ident {
        names::seat(&self.visit(place), place)
    }

    /// The procedure's `block`, with an exit if it steps outside other than in a closure.
    pub(super) fn with_exit_if_needed(&self, block: TokenStream) -> TokenStream {
        let steps_outside = |(number, site): (usize, &Site)| {
            site.steps_outside()
                && site.here.closure.is_none()
                && !self.verdict.rejected.contains_key(&number)
        };
        if !self.body.sites.iter().enumerate().any(steps_outside) {
            return block;
        }
        let output = self.closure_output();
        returning(&self.with_exit(&block, &output), &output, block.span())
    }

    /// `code` is a block.
    pub(super) fn with_exit(&self, code: &TokenStream, output: &ReturnType) -> TokenStream {
        if self.here.mode != Mode::Write && self.here.closure.is_some() {
            // Each `outside!` in it is an error.
            return code.clone();
        }
        let place = self.context().hygiene;
        let (visit, exit) = (self.visit(place), self.exit(place));
        let used = touch(&visit);
        let span = generated(place);
        let code = with_prologue(
            &quote_spanned!(span=> let mut #visit = #exit.inside(); #used),
            code.clone(),
        );
        quote_spanned!(span=> #visit.with_exit(|#exit| #output #code))
    }

    pub(super) fn outside(&self, place: Span, excursion: &Excursion) -> TokenStream {
        let (span, exit, mut code) = (
            generated(place),
            self.exit(place),
            self.fill(&excursion.code),
        );
        if !excursion.sets_variable {
            // This keeps what follows from being called unreachable, but leaves it unsure what is set.
            let private = self.private(span);
            code = quote_spanned!(span=> if true { #code } else { #private::never() });
        }
        let wait = (self.form() == Form::ByProxy).then(|| dot_await(place));
        let (step_out, landing) = (
            quote_spanned!(place=> step_out() #wait),
            self.landing_at(place),
        );
        // The result has the span of the user's whole call, for the warning if it is not used.
        let (private, value) = (self.private(place), Ident::new("_value", span));
        let arguments = quote_spanned!(excursion.delimiters=> (#value));
        let result = quote_spanned!(place=> #private::outside #arguments);
        // Entering again may panic, which would leak the value of a block that ended with it.
        quote_spanned!(span=> ({
            let away = #exit.#step_out;
            let #value = { #code };
            ::core::mem::drop(away);
            #landing
            #result
        }))
    }

    pub(super) fn landing(&self) -> TokenStream {
        self.landing_at(self.context().hygiene)
    }

    pub(super) fn landing_at(&self, place: Span) -> TokenStream {
        let (visit, exit) = (self.visit(place), self.exit(place));
        // A borrow of the variable itself would keep it in a future.
        quote_spanned!(generated(place)=> #visit = #exit.inside(); let _ = &*#visit;)
    }
}
