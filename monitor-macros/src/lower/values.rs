//! The monitor as a value, which is its state inside the runtime's `Monitor`.

use super::Lowering;
use super::names::monitor_field;
use crate::analyse::{Construction, OwnedUse};
use crate::parse::{Field, Monitor};
use crate::syntax::{argument_names, generated, respan};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprStruct, Ident, Path};

impl Lowering<'_> {
    pub(super) fn owned(&self, name: &Ident, purpose: OwnedUse) -> TokenStream {
        let (field, private) = (monitor_field(), self.private(name.span()));
        match purpose {
            OwnedUse::BorrowState => quote!(#name.#field.get_mut()),
            OwnedUse::TakeState => quote!(#name.#field.into_inner()),
            OwnedUse::Finish => quote_spanned!(name.span()=> #private::Guarded::initialized(#name)),
        }
    }

    pub(super) fn build(&self, construction: &Construction) -> TokenStream {
        let default = quote!(::core::default::Default::default());
        let (state, place) = match construction {
            Construction::Literal {
                literal,
                is_finished,
            } => return self.literal(literal, *is_finished),
            Construction::Default(place) => (default.clone(), *place),
            Construction::Clone(place) => {
                let state = self.state(*place);
                (quote!(::core::clone::Clone::clone(&#state)), *place)
            }
            Construction::Exchange(function, this, state) => {
                let (old, other) = (self.state(*this), self.fill(state));
                let new = Ident::new("new_state", generated(*this));
                // Naming the user's function keeps its import from counting as unused.
                let state = quote!({ let (#new, _) = (#other, #function::<()>); ::core::mem::replace(&mut #old, #new) });
                (state, function.segments.last().span())
            }
        };
        let outside = |Field { member, .. }: &Field| match construction {
            Construction::Clone(_) => {
                let this = self.receiver(place);
                quote!(::core::clone::Clone::clone(&#this.#member))
            }
            _ => default.clone(),
        };
        let monitor = self.context().monitor;
        let literal = around(monitor, &self.monitor_type(place), &state, outside, place);
        quote_spanned!(generated(place)=> (#literal))
    }

    /// The literal becomes one of the state, with the conditions that it leaves out. The value of
    /// an `#[outside]` field goes to a variable as its turn comes.
    fn literal(&self, literal: &ExprStruct, is_finished: bool) -> TokenStream {
        let (monitor, place) = (self.context().monitor, literal.path.span());
        let (span, private) = (generated(place), self.private(generated(place)));
        let mut fields = TokenStream::new();
        for given in &literal.fields {
            let (attributes, member, value) = (&given.attrs, &given.member, self.fill(&given.expr));
            fields.extend(match monitor.field(member).filter(|it| it.is_outside) {
                // The first branch gives the value its expected type, to which it may coerce.
                Some(field) => {
                    let variable = outside_variable(field);
                    quote_spanned! {span=>
                        #(#attributes)* #member: {
                            let marker = ::core::marker::PhantomData;
                            if false {
                                #variable = #private::never();
                                marker
                            } else {
                                #variable = #private::of_type(marker, #value);
                                marker
                            }
                        },
                    }
                }
                None => self.fill(&quote!(#given,)),
            });
        }
        let is_given = |field: &Field| literal.fields.iter().any(|it| it.member == field.member);
        let krate = monitor.krate(Span::call_site());
        for field in monitor.fields.iter().filter(|it| !is_given(it)) {
            if let Some(value) = field.implicit_value(&krate) {
                let (cfgs, member) = (field.cfgs(), &field.member);
                fields.extend(quote!(#cfgs #member: #value,));
            }
        }
        if let Some(rest) = &literal.rest {
            let left = monitor.outside_fields().filter(|it| !is_given(it));
            let (dots, rest) = (&literal.dot2_token, self.rest(&literal.path, rest, left));
            fields.extend(quote!(#dots #rest));
        }
        // The conditions that we filled in may have been all that the user left to a rest.
        let braces = if literal.rest.is_some() {
            span
        } else {
            literal.brace_token.span.join()
        };
        let path = self.state_path(&literal.path);
        let state = quote_spanned!(braces=> #path { #fields });

        let variable = |it: &Field| outside_variable(it).into_token_stream();
        let mut built = around(monitor, &literal.path, &state, variable, place);
        if is_finished && !self.here.in_const {
            let private = self.private(place);
            built = quote_spanned!(place=> #private::Guarded::initialized(#built));
        }
        let variables = monitor.outside_fields().map(|field| {
            let (cfgs, name) = (field.cfgs(), outside_variable(field));
            quote_spanned!(span=> #cfgs let #name;)
        });
        match variables.collect::<TokenStream>() {
            variables if variables.is_empty() => quote_spanned!(span=> (#built)),
            variables => quote_spanned!(span=> ({ #variables #built })),
        }
    }

    /// The state of `..rest`, after the `#[outside]` fields that are `left` have gone to their variables.
    fn rest<'f>(
        &self,
        path: &Path,
        rest: &Expr,
        left: impl Iterator<Item = &'f Field>,
    ) -> TokenStream {
        let is_default = rest.to_token_stream().is_empty();
        let span = generated(path.span());
        let default = quote!(::core::default::Default::default());
        let take = |field: &Field| {
            let (cfgs, member, name) = (field.cfgs(), &field.member, outside_variable(field));
            let value = if is_default {
                default.clone()
            } else {
                quote_spanned!(span=> rest.#member)
            };
            quote_spanned!(span=> #cfgs { #name = #value; })
        };
        let taken: TokenStream = left.map(take).collect();
        match (is_default, taken.is_empty()) {
            (true, _) => quote_spanned!(span=> { #taken #default }),
            (false, true) => self.state_of(span, rest),
            (false, false) => {
                let (ty, rest, field) = (self.monitor_type(span), self.fill(rest), monitor_field());
                quote_spanned!(span=> { let rest: #ty = #rest; #taken rest.#field.into_inner() })
            }
        }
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

fn outside_variable(field: &Field) -> Ident {
    format_ident!(
        "outside_{}",
        field.name(),
        span = generated(field.member.span())
    )
}

/// A literal of the monitor `ty` around `state`, in which `outside` gives the `#[outside]` fields.
pub fn around(
    monitor: &Monitor,
    ty: &impl ToTokens,
    state: &TokenStream,
    outside: impl Fn(&Field) -> TokenStream,
    place: Span,
) -> TokenStream {
    let others = monitor.outside_fields().map(|field| {
        let (cfgs, member, value) = (field.cfgs(), &field.member, outside(field));
        quote!(#cfgs #member: #value,)
    });
    let (private, field) = (monitor.private(place), monitor_field());
    let guarded = quote_spanned!(place=> #private::Guarded::new(#state));
    quote_spanned!(generated(place)=> #ty { #field: #guarded, #(#others)* })
}
