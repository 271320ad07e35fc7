//! Tells a search by state what a suspended procedure keeps. Without the features `check` and
//! `trace`, `watched!` leaves nothing of it.

use super::Lowering;
use crate::analyse::Note;
use crate::syntax::{generated, text};
use proc_macro2::TokenStream;
use quote::quote_spanned;

impl Lowering<'_> {
    pub(super) fn note(&self, note: &Note) -> TokenStream {
        let span = generated(self.context().hygiene);
        let private = self.private(span);
        let statement = match note {
            Note::Frame(procedure) => {
                let name = text(procedure);
                quote_spanned!(span=> let _frame = #private::Frame::begin(#name);)
            }
            Note::Local(number, variable) => {
                let name = text(variable);
                quote_spanned! {span=>
                    if #private::Frame::is_followed() {
                        #private::Frame::bind(#number, #name, &#private::value!(@local &#variable));
                    }
                }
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
