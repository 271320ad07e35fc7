//! Tells a search by state what a suspended procedure keeps. Without the features `check` and
//! `trace`, `watched!` leaves nothing of it.

use super::Lowering;
use crate::analyse::Note;
use crate::syntax::{generated, text};
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::Ident;

impl Lowering<'_> {
    pub(super) fn note(&self, note: &Note) -> TokenStream {
        let span = generated(self.context().hygiene);
        let private = self.private(span);
        let bind = |number: &u32, variable: &Ident, value: &Ident| {
            let name = text(variable);
            quote_spanned! {span=>
                if #private::Frame::is_followed() {
                    #private::Frame::bind(#number, #name, &#private::value!(@local &#value));
                }
            }
        };
        let statement = match note {
            Note::Frame(procedure) => {
                let name = text(procedure);
                quote_spanned!(span=> let _frame = #private::Frame::begin(#name);)
            }
            // A future keeps a variable that was ever borrowed, and would then not be `Send`.
            Note::Local(number, variable) if self.verdict.form.is_future() => {
                let bind = bind(number, variable, &Ident::new("moved", span));
                quote_spanned!(span=> let #variable = { let moved = #variable; #bind moved };)
            }
            Note::Argument(number, variable) | Note::Local(number, variable) => {
                bind(number, variable, variable)
            }
            Note::Mark(Some(number)) => {
                quote_spanned!(span=> let _mark = #private::Mark::set(#number);)
            }
            Note::Identity(procedure, function) => {
                let name = text(procedure);
                quote_spanned!(span=> #private::Frame::asks_identity(#name, #function);)
            }
            Note::Mark(None) => quote_spanned!(span=> let _mark = #private::Mark::clear();),
        };
        quote_spanned!(span=> #private::watched! { #statement })
    }
}
