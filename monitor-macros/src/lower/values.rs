//! The monitor as a value, which is its state inside the runtime's `Monitor`.

use super::Lowering;
use super::names::monitor_field;
use crate::analyse::{Construction, OwnedUse};
use crate::parse::Field;
use crate::syntax::{argument_names, generated, respan};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprStruct, Ident, Path};

pub fn owned(name: &Ident, purpose: OwnedUse) -> TokenStream {
    let field = monitor_field();
    match purpose {
        OwnedUse::BorrowState => quote!(#name.#field.get_mut()),
        OwnedUse::TakeState => quote!(#name.#field.into_inner()),
        OwnedUse::Finish => {
            let check = quote_spanned!(name.span()=> check_initial_state(None));
            quote!(({ #name.#field.#check; #name }))
        }
    }
}

impl Lowering<'_> {
    pub(super) fn build(&self, construction: &Construction) -> TokenStream {
        let (state, place) = match construction {
            Construction::Literal {
                literal,
                is_finished,
            } => {
                let (path, state) = (&literal.path, self.state_literal(literal));
                return self.wrap(path, &state, *is_finished, path.span());
            }
            Construction::Default(place) => (quote!(::core::default::Default::default()), *place),
            Construction::Clone(place) => {
                let state = self.state(*place);
                (quote!(::core::clone::Clone::clone(&#state)), *place)
            }
            Construction::Exchange(function, this, state) => {
                let (old, other) = (self.state(*this), self.fill(state));
                let new = self.local("new_state", *this);
                // Naming the user's function keeps its import from counting as unused.
                let state = quote!({ let (#new, _) = (#other, #function::<()>); ::core::mem::replace(&mut #old, #new) });
                (state, function.segments.last().span())
            }
        };
        self.wrap(&self.monitor_type(place), &state, false, place)
    }

    /// A monitor of type `ty` around `state`.
    fn wrap(
        &self,
        ty: &impl ToTokens,
        state: &TokenStream,
        is_finished: bool,
        place: Span,
    ) -> TokenStream {
        let (krate, private) = (self.context().monitor.krate(place), self.private(place));
        let mut monitor = quote_spanned!(place=> #krate::Monitor::new(#state));
        if is_finished && !self.here.in_const {
            monitor = quote_spanned!(place=> #private::initialized(#monitor));
        }
        let field = monitor_field();
        let literal = quote_spanned!(place=> #ty { #field: #monitor });
        quote_spanned!(generated(place)=> (#literal))
    }

    /// `literal` for the state, with the conditions that it leaves out.
    fn state_literal(&self, literal: &ExprStruct) -> TokenStream {
        let (monitor, given) = (self.context().monitor, literal.fields.iter());
        let mut fields = self.fill(&quote!(#(#given,)*));
        let given = literal
            .fields
            .iter()
            .filter_map(|it| monitor.field(&it.member));
        let given: Vec<_> = given.map(Field::name).collect();
        let krate = monitor.krate(Span::call_site());
        for field in monitor
            .fields
            .iter()
            .filter(|it| !given.contains(&it.name()))
        {
            if let Some(value) = field.implicit_value(&krate) {
                let (cfgs, member) = (field.cfgs(), &field.member);
                fields.extend(quote!(#cfgs #member: #value,));
            }
        }
        if let Some(rest) = &literal.rest {
            let (dots, rest) = (&literal.dot2_token, self.fill(rest));
            fields.extend(quote!(#dots #rest));
        }
        let mut state = self.state_path(&literal.path);
        literal
            .brace_token
            .surround(&mut state, |inside| inside.extend(fields));
        if literal.rest.is_some() {
            // The conditions that we filled in may have been all that the user left to the rest.
            state = quote!({ #[allow(clippy::needless_update)] let state = #state; state });
        }
        state
    }

    pub(super) fn state_of(&self, span: Span, value: &Expr) -> TokenStream {
        let (ty, value, field) = (self.monitor_type(span), self.fill(value), monitor_field());
        quote!(::core::convert::identity::<#ty>(#value).#field.into_inner())
    }

    /// The path of the state of the monitor at `path`.
    pub(super) fn state_path(&self, path: &Path) -> TokenStream {
        let (span, last) = (path.span(), path.segments.last());
        let is_bare = last.is_some_and(|it| it.ident != "Self" && it.arguments.is_none());
        let inferred = argument_names(&self.context().monitor.generics).map(|_| quote!(_));
        let inferred: Vec<_> = inferred.filter(|_| is_bare).collect();
        let arguments = (!inferred.is_empty()).then(|| respan(quote!(<#(#inferred),*>), span));
        let private = self.private(span);
        quote_spanned!(span=> #private::StateOf::<#path #arguments>)
    }
}
