//! What the struct becomes: its state, and the user's type around the runtime's `Monitor`.

use super::derives;
use crate::lower::names::monitor_field;
use crate::parse::{Discipline, Monitor};
use crate::syntax::attributes::{is_cfg, is_lint_level};
use crate::syntax::{generated, regroup, text};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Ident;

/// The lowered predicates of the struct.
pub struct Requirements {
    pub invariants: TokenStream,
    /// The `holds` of each field.
    pub promises: Vec<Option<TokenStream>>,
}

pub fn state_name(monitor: &Monitor) -> Ident {
    let name = &monitor.name;
    format_ident!("StateOf{}", name, span = generated(name.span()))
}

pub fn monitor_type(monitor: &Monitor, requirements: &Requirements) -> TokenStream {
    let (visibility, keyword) = (&monitor.visibility, monitor.struct_token);
    let (name, generics) = (&monitor.name, &monitor.generics);
    let span = generated(name.span());
    let (krate, private) = (monitor.krate(span), monitor.private(span));
    let (impl_generics, arguments, bounds) = generics.split_for_impl();
    let (state_name, field) = (state_name(monitor), monitor_field());
    let contents = quote_spanned! {span=>
        #[doc(hidden)]
        pub(crate) #field: #krate::Monitor<#state_name #arguments, Self>,
    };
    let contents = quote_spanned!(name.span()=> { #contents });
    let attributes = &monitor.attributes;
    let (state, rules) = (state(monitor), rules(monitor, requirements));
    let (derives, outside) = (derives::derives(monitor), outside_view(monitor));
    quote_spanned! {span=>
        #(#attributes)*
        #visibility #keyword #name #generics #bounds #contents

        #state #rules #derives #outside

        impl #impl_generics #krate::MonitorControl for #name #arguments #bounds {
            #[inline]
            fn __door(&self) -> #private::Door<'_> {
                #krate::MonitorControl::__door(&self.#field)
            }
        }
    }
}

fn state(monitor: &Monitor) -> TokenStream {
    let (name, visibility, generics) = (&monitor.name, &monitor.visibility, &monitor.generics);
    let (_, arguments, bounds) = generics.split_for_impl();
    let fields = monitor.fields.iter().map(|field| {
        let (attributes, member) = (&field.attributes, &field.member);
        let ty = replace_self(field.ty.to_token_stream(), &quote!(#name #arguments));
        let label = (!monitor.is_tuple).then(|| quote!(#member:));
        quote!(#(#attributes)* #label #ty)
    });
    let body = if monitor.is_tuple {
        quote!((#(#fields),*) #bounds;)
    } else {
        quote!(#bounds { #(#fields),* })
    };
    let attributes = monitor.attributes.iter();
    let lints = attributes.filter(|it| is_cfg(it) || is_lint_level(it));
    let state_name = state_name(monitor);
    quote! {
        #(#lints)*
        #[doc(hidden)]
        #[allow(missing_debug_implementations, missing_copy_implementations, unreachable_pub)]
        #visibility struct #state_name #generics #body
    }
}

fn replace_self(tokens: TokenStream, with: &TokenStream) -> TokenStream {
    let replace = |token: TokenTree| match &token {
        TokenTree::Ident(name) if name == "Self" => {
            Group::new(Delimiter::None, with.clone()).into()
        }
        TokenTree::Group(group) => regroup(group, replace_self(group.stream(), with)),
        _ => token,
    };
    tokens.into_iter().map(replace).collect()
}

fn rules(monitor: &Monitor, requirements: &Requirements) -> TokenStream {
    let (name, options) = (&monitor.name, &monitor.options);
    let span = generated(name.span());
    let (krate, private) = (monitor.krate(span), monitor.private(span));
    let (impl_generics, arguments, bounds) = monitor.generics.split_for_impl();
    let state_name = state_name(monitor);
    let discipline = match options.discipline {
        Discipline::Hoare => quote!(Hoare),
        Discipline::Mesa => quote!(Mesa),
        Discipline::SignalAndExit => quote!(SignalAndExit),
    };
    let (text, fair, poison) = (text(name), options.fair, !options.no_poison);
    let invariants = &requirements.invariants;
    let promises = monitor.fields.iter().zip(&requirements.promises);
    let promises = promises.filter_map(|(field, check)| {
        let (cfgs, name, check) = (field.cfgs(), field.name(), check.as_ref()?);
        Some(quote_spanned!(span=> #cfgs { if field == #name { #check } }))
    });
    let verdict = quote!(::core::result::Result<(), &'static ::core::primitive::str>);
    quote_spanned! {span=>
        #[doc(hidden)]
        impl #impl_generics #private::Declared for #name #arguments #bounds {
            type State = #state_name #arguments;

            #[allow(unused_variables)]
            fn promise(state: &Self::State, field: &::core::primitive::str) -> #verdict {
                #(#promises)*
                ::core::result::Result::Ok(())
            }
        }

        #[doc(hidden)]
        impl #impl_generics #krate::Rules<#state_name #arguments> for #name #arguments #bounds {
            type Discipline = #krate::#discipline;
            const NAME: &'static ::core::primitive::str = #text;
            const FAIR: bool = #fair;
            const POISON: bool = #poison;
            const CHECKED: bool = ::core::cfg!(debug_assertions);

            #[inline]
            #[allow(unused_variables)]
            fn invariant(state: &#state_name #arguments) -> #verdict {
                #invariants
                ::core::result::Result::Ok(())
            }
        }
    }
}

/// Makes `monitor.count` from outside say that the field is private, and to whom, instead of that
/// there is no such field. The target holds no data.
fn outside_view(monitor: &Monitor) -> TokenStream {
    let name = &monitor.name;
    let (impl_generics, arguments, bounds) = monitor.generics.split_for_impl();
    let mut names: Vec<_> = monitor.fields.iter().map(|field| &field.member).collect();
    names.sort_by_key(|member| member.to_token_stream().to_string());
    names.dedup_by_key(|member| member.to_token_stream().to_string());
    let units = names.iter().map(|_| quote!(()));
    let body = if monitor.is_tuple {
        quote!((#(#units),*);)
    } else {
        quote!({ #(#names: ()),* })
    };
    let view = format_ident!(
        "{}_whose_state_only_procedures_in_a_monitor_impl_may_use",
        name,
        span = Span::call_site()
    );
    quote! {
        #[allow(dead_code, nonstandard_style, unnameable_types, clippy::all, clippy::pedantic)]
        const _: () = {
            mod outside {
                pub struct #view #body
                pub static VIEW: #view = #view { #(#names: ()),* };
            }

            #[doc(hidden)]
            impl #impl_generics ::core::ops::Deref for #name #arguments #bounds {
                type Target = outside::#view;

                fn deref(&self) -> &Self::Target {
                    &outside::VIEW
                }
            }
        };
    }
}
