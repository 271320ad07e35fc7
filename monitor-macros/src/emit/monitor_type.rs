//! What the struct becomes: the user's type, with its `#[outside]` fields and the runtime's monitor.

use super::serde::{Serde, is_for_serde};
use super::state::{Shadow, state_field};
use super::{derives, probes};
use crate::lower::names::{monitor_field, predicate_self, predicate_state};
use crate::parse::{Discipline, Monitor};
use crate::syntax::{generated, mentions, replace_word, respan, text};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};

/// The lowered predicates of the struct.
pub struct Requirements {
    pub invariants: TokenStream,
    /// The `holds` of each field.
    pub promises: Vec<Option<TokenStream>>,
}

pub fn monitor_type(monitor: &Monitor, requirements: &Requirements) -> TokenStream {
    let (visibility, keyword) = (&monitor.visibility, monitor.struct_token);
    let (name, generics) = (&monitor.name, &monitor.written_generics);
    let span = generated(name.span());
    let (krate, private) = (monitor.krate(span), monitor.private(span));
    let (impl_generics, arguments, bounds) = monitor.generics.split_for_impl();
    let (field, shadow) = (monitor_field(), Shadow::new(monitor));
    let serde = Serde::new(monitor, &shadow);

    let outside = monitor.outside_fields().map(|field| {
        let attributes = field.attributes.iter().filter(|it| !is_for_serde(it));
        let (visibility, member, ty) = (&field.visibility, &field.member, &field.ty);
        quote!(#(#attributes)* #visibility #member: #ty,)
    });
    let (guarded, lifetimes) = guarded_type(monitor);
    let contents = quote_spanned!(span=> #(#outside)* #[doc(hidden)] pub(crate) #field: #guarded,);
    let contents = quote_spanned!(name.span()=> { #contents });
    let attributes = monitor.attributes.iter().filter(|it| !is_for_serde(it));
    let (conversions, alias) = (serde.conversions(), shadow.declare_alias());

    let (state_derives, derives) = derives::derives(monitor, &shadow);
    let (state_name, ty) = (&shadow.name, shadow.monitor_type());
    let (state_generics, _, state_bounds) = shadow.generics.split_for_impl();
    let state = serde
        .serialized_state()
        .unwrap_or_else(|| shadow.declare(&shadow.generics, |it| state_field(&shadow, it)));
    let state = shadow.enclose(&quote_spanned! {span=>
        #state #state_derives

        #[doc(hidden)]
        impl #state_generics #private::Declared for #ty #state_bounds {
            type State = #state_name #arguments;

            #[inline]
            fn __guarded(&self) -> &#private::Guarded<Self> {
                &self.#field
            }
        }
    });
    let holdable = (monitor.options.discipline != Discipline::SignalAndExit).then(|| {
        quote_spanned! {span=>
            impl #impl_generics #krate::Holdable for #name #arguments #bounds {
                fn __broken_invariant(&self) -> ::core::option::Option<&'static ::core::primitive::str> {
                    #private::Guarded::broken_invariant(self)
                }
            }
        }
    });
    let (rules, view, serde) = (rules(monitor, requirements), view(monitor), serde.items());
    quote_spanned! {span=>
        #(#attributes)* #conversions
        #visibility #keyword #name #generics #bounds #contents

        #lifetimes #alias #state #rules #derives #serde #view #holdable

        impl #impl_generics #krate::MonitorControl for #name #arguments #bounds {
            #[inline]
            fn __door(&self) -> #private::Door<'_> {
                self.#field.door()
            }
        }
    }
}

/// The type of the runtime's monitor, and any item that it needs. From a field `&'a T` the compiler
/// infers `T: 'a`, but not through the state, so a struct with lifetimes names a copy of its fields.
fn guarded_type(monitor: &Monitor) -> (TokenStream, Option<TokenStream>) {
    let (name, generics) = (&monitor.name, &monitor.generics);
    let span = generated(name.span());
    let private = monitor.private(span);
    if generics.lifetimes().next().is_none() {
        return (quote_spanned!(span=> #private::Guarded<Self>), None);
    }
    let (_, arguments, bounds) = generics.split_for_impl();
    let copy = format_ident!("__FieldsOf{}", name, span = span);
    let types = monitor.fields.iter().map(|field| {
        let (cfgs, ty) = (field.cfgs(), &field.ty);
        quote!(#cfgs ::core::marker::PhantomData<#ty>)
    });
    let item = quote_spanned!(span=> #[doc(hidden)] pub(crate) struct #copy #generics(#(#types),*) #bounds;);
    (
        quote_spanned!(span=> <#private::Guarded<Self> as #private::Beside<#copy #arguments>>::Same),
        Some(replace_word(
            item,
            &|it| it == "Self",
            &quote!(#name #arguments),
        )),
    )
}

fn rules(monitor: &Monitor, requirements: &Requirements) -> TokenStream {
    let (name, options) = (&monitor.name, &monitor.options);
    let span = generated(name.span());
    let (krate, private) = (monitor.krate(span), monitor.private(span));
    let (impl_generics, arguments, bounds) = monitor.generics.split_for_impl();
    let discipline = match options.discipline {
        Discipline::Hoare => quote!(Hoare),
        Discipline::Mesa => quote!(Mesa),
        Discipline::SignalAndExit => quote!(SignalAndExit),
        Discipline::NoBarging => quote!(NoBarging),
    };
    let (text, fair, poison) = (text(name), options.fair, !options.no_poison);
    let (this, state) = (predicate_self(span), predicate_state(span));
    let verdict = quote!(::core::result::Result<(), &'static ::core::primitive::str>);
    let (invariants, fields) = (&requirements.invariants, probes::fields(monitor));
    let invariant = (!invariants.is_empty()).then(|| {
        quote_spanned! {span=>
            #[inline]
            fn __invariant(whole: ::core::option::Option<&Self>, #state: &#private::StateOf<Self>) -> #verdict {
                if let ::core::option::Option::Some(#this) = whole { #invariants }
                ::core::result::Result::Ok(())
            }
        }
    });
    let promises = monitor.fields.iter().zip(&requirements.promises);
    let promises: TokenStream = promises
        .filter_map(|(field, check)| {
            let (cfgs, name, check) = (field.cfgs(), field.name(), check.as_ref()?);
            Some(quote_spanned!(span=> #cfgs { if field == #name #check }))
        })
        .collect();
    let promises = (!promises.is_empty()).then(|| {
        quote_spanned! {span=>
            #[doc(hidden)]
            impl #impl_generics #private::Promising for #name #arguments #bounds {
                fn __promise(#this: &Self, #state: &Self::State, field: &::core::primitive::str) -> #verdict {
                    #promises
                    ::core::result::Result::Ok(())
                }
            }
        }
    });
    quote_spanned! {span=>
        #promises

        #[doc(hidden)]
        impl #impl_generics #krate::Rules<#private::StateOf<Self>> for #name #arguments #bounds {
            type Discipline = #krate::#discipline;
            const NAME: &'static ::core::primitive::str = #text;
            const FAIR: bool = #fair;
            const POISON: bool = #poison;
            const CHECKED: bool = ::core::cfg!(debug_assertions);
            #invariant
            #fields
        }
    }
}

/// Makes `monitor.count` from outside say that the field is private, instead of that there is no
/// such field. The target holds no data. It is also where the search for a procedure ends.
fn view(monitor: &Monitor) -> TokenStream {
    let span = generated(monitor.name.span());
    let (name, private) = (&monitor.name, monitor.private(span));
    let (impl_generics, arguments, bounds) = monitor.generics.split_for_impl();
    let guarded = monitor.fields.iter().filter(|field| !field.is_outside);
    let mut names: Vec<_> = guarded
        .map(|it| respan(it.member.to_token_stream(), span))
        .collect();
    names.sort_by_key(ToString::to_string);
    names.dedup_by_key(|name| name.to_string());
    let units = names.iter().map(|_| quote!(()));
    let body = if monitor.is_tuple {
        quote!((#(#units),*);)
    } else {
        quote!({ #(#names: ()),* })
    };
    let mut view = name.clone();
    view.set_span(span);
    // The module would hide one of the user's from the bounds.
    let module = if mentions(&quote!(#impl_generics #bounds #private), "monitor") {
        "__monitor"
    } else {
        "monitor"
    };
    let module = syn::Ident::new(module, span);
    quote_spanned! {span=>
        const _: () = {
            mod #module {
                pub struct #view #body
                pub static VIEW: #view = #view { #(#names: ()),* };
            }

            impl #private::View for #module::#view {}

            #[doc(hidden)]
            impl #impl_generics ::core::ops::Deref for #name #arguments #bounds {
                type Target = #module::#view;

                fn deref(&self) -> &Self::Target {
                    &#module::VIEW
                }
            }
        };
    }
}
