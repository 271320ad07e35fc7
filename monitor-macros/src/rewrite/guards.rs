//! What a guard becomes: a closure over the state, which any thread may evaluate.

use super::{INSIDE, Mode, Rewriter, STATE};
use crate::check::Step;
use crate::syntax::{generated, source_text};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident};

impl Rewriter<'_> {
    /// `wait_until!(test)` or `#[when(test)]`, as an expression that says whether `test` is true.
    pub(super) fn wait_for_guard(
        &mut self,
        place: &Ident,
        mut tests: Vec<Expr>,
        timeout: Option<Expr>,
    ) -> TokenStream {
        let span = place.span();
        let private = self.monitor.private(generated(span));
        let deadline = timeout.map_or(quote!(::core::option::Option::None), |mut timeout| {
            self.visit_expr_mut(&mut timeout);
            quote!(#private::deadline_after(#timeout))
        });
        let source = tests
            .iter()
            .map(source_text)
            .collect::<Vec<_>>()
            .join(" && ");
        self.use_self(&Ident::new("self", span));
        self.with_mode(Mode::Predicate, |this| {
            for test in &mut tests {
                this.visit_expr_mut(test);
            }
        });
        let place = place.clone();
        self.steps.push(Step::Wait {
            place,
            needs_loop: false,
        });
        let (inside, state) = (self.local(INSIDE, span), self.local(STATE, span));
        let test = match tests.as_slice() {
            [only] => quote!(#only),
            all => quote!(#((#all))&&*),
        };
        let test = quote_spanned!(span=> |#[allow(unused_variables)] #state| #test);
        quote_spanned!(span=> #inside.wait_for_guard(#source, #test, #deadline))
    }
}
