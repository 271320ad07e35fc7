//! `Debug`, `Default` and `Clone`: each for the state, and through that for the monitor.

use super::monitor_type::state_name;
use crate::lower::names::monitor_field;
use crate::parse::{Field, Monitor};
use crate::syntax::{generated, mentions, text};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Ident, parse_quote};

pub fn derives(monitor: &Monitor) -> TokenStream {
    let place = |name| monitor.derive(name).map(Ident::span);
    let debug = place("Debug").map(|_| debug(monitor));
    let default = place("Default").map(|it| default(monitor, it));
    let clone = place("Clone").map(|it| clone(monitor, it));
    quote!(#debug #default #clone)
}

/// The monitor's generics, with the bounds that the standard derive of `path` uses.
fn bounded(monitor: &Monitor, path: &TokenStream) -> syn::Generics {
    struct Projections<'a>(&'a syn::Generics, Vec<syn::TypePath>);
    impl Visit<'_> for Projections<'_> {
        fn visit_type_path(&mut self, ty: &syn::TypePath) {
            let is_projection = |parameter: &syn::TypeParam| match &ty.qself {
                Some(qself) => mentions(&qself.ty, &parameter.ident.to_string()),
                None => ty.path.segments.len() > 1 && ty.path.segments[0].ident == parameter.ident,
            };
            if self.0.type_params().any(is_projection) {
                self.1.push(ty.clone());
            }
            visit::visit_type_path(self, ty);
        }
    }
    let mut projections = Projections(&monitor.generics, Vec::new());
    for field in &monitor.fields {
        projections.visit_type(&field.ty);
    }
    let mut generics = monitor.generics.clone();
    let predicates = &mut generics.make_where_clause().predicates;
    for parameter in monitor.generics.type_params().map(|it| &it.ident) {
        predicates.push(parse_quote!(#parameter: #path));
    }
    for projection in projections.1 {
        predicates.push(parse_quote!(#projection: #path));
    }
    generics
}

/// Implements `path` for both types.
fn implement(
    monitor: &Monitor,
    path: &TokenStream,
    state: &TokenStream,
    whole: &TokenStream,
) -> TokenStream {
    let generics = bounded(monitor, path);
    let (impl_generics, arguments, bounds) = generics.split_for_impl();
    let (name, state_name) = (&monitor.name, state_name(monitor));
    quote! {
        #[automatically_derived]
        impl #impl_generics #path for #state_name #arguments #bounds { #state }
        #[automatically_derived]
        impl #impl_generics #path for #name #arguments #bounds { #whole }
    }
}

/// A literal of the state, in which conditions are new and `value` gives the other fields.
fn literal(monitor: &Monitor, value: impl Fn(&Field) -> TokenStream) -> TokenStream {
    let krate = monitor.krate(Span::call_site());
    let fields = monitor.fields.iter().map(|field| {
        let (cfgs, member) = (field.cfgs(), &field.member);
        let value = field.implicit_value(&krate).unwrap_or_else(|| value(field));
        quote!(#cfgs #member: #value)
    });
    quote!(Self { #(#fields),* })
}

fn debug(monitor: &Monitor) -> TokenStream {
    let name = text(&monitor.name);
    let fields = monitor.fields.iter().map(|field| {
        let (cfgs, member, name) = (field.cfgs(), &field.member, field.name());
        let label = (!monitor.is_tuple).then(|| quote!(#name,));
        quote!(#cfgs fields.field(#label &self.#member);)
    });
    let start = if monitor.is_tuple {
        quote!(debug_tuple)
    } else {
        quote!(debug_struct)
    };
    let signature =
        quote!(fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result);
    let state = quote!(#signature {
        let fields = &mut formatter.#start(#name);
        #(#fields)*
        fields.finish()
    });
    let show = quote!(::core::fmt::Debug::fmt(state, formatter));
    let (this, formatter) = (quote!(self), quote!(formatter));
    let peek = peek(monitor, &this, &quote!(state), &formatter, &show);
    let path = quote!(::core::fmt::Debug);
    let items = implement(monitor, &path, &state, &quote!(#signature { #peek }));
    let (name, (_, arguments, _)) = (&monitor.name, monitor.generics.split_for_impl());
    let (generics, ty) = (bounded(monitor, &path), quote!(#name #arguments));
    let shown = shown_inside(monitor, "Debug", &generics, &ty, &show);
    quote!(#items #shown)
}

/// Lets procedures format `self` as `style` with `show`, which has the parameters named here.
pub fn shown_inside(
    monitor: &Monitor,
    style: &str,
    generics: &syn::Generics,
    ty: &impl ToTokens,
    show: &TokenStream,
) -> TokenStream {
    let private = monitor.private(Span::call_site());
    let style = format_ident!("As{style}");
    let (generics, _, bounds) = generics.split_for_impl();
    quote! {
        #[doc(hidden)]
        #[allow(unused_variables, single_use_lifetimes)]
        impl #generics #private::ShownInside<#private::#style> for #ty #bounds {
            fn show(
                monitor: ::core::option::Option<&Self>,
                state: &#private::StateOf<Self>,
                formatter: &mut ::core::fmt::Formatter<'_>,
            ) -> ::core::fmt::Result {
                #show
            }
        }
    }
}

/// What `Debug` prints while a thread is inside.
pub fn in_use(monitor: &Monitor) -> String {
    format!("{} {{ <in use> }}", text(&monitor.name))
}

/// Runs `show` with the `state` if nobody is inside `this`, so that `Debug` never blocks.
pub fn peek(
    monitor: &Monitor,
    this: &TokenStream,
    state: &impl ToTokens,
    formatter: &impl ToTokens,
    show: &TokenStream,
) -> TokenStream {
    let (field, in_use) = (monitor_field(), in_use(monitor));
    quote_spanned!(generated(Span::call_site())=> #this.#field.peek(|look| match look {
        ::core::option::Option::Some(#state) => #show,
        ::core::option::Option::None => #formatter.write_str(#in_use),
    }))
}

fn default(monitor: &Monitor, place: Span) -> TokenStream {
    let each = |it: &Field| quote_spanned!(it.ty.span()=> ::core::default::Default::default());
    let literal = literal(monitor, each);
    let (private, field) = (monitor.private(place), monitor_field());
    let value = quote!(::core::default::Default::default());
    let checked = quote_spanned!(place=> #private::initialized(#value));
    implement(
        monitor,
        &quote!(::core::default::Default),
        &quote!(fn default() -> Self { #literal }),
        &quote!(fn default() -> Self { Self { #field: #checked } }),
    )
}

fn clone(monitor: &Monitor, place: Span) -> TokenStream {
    let each = |Field { member, .. }: &Field| quote!(::core::clone::Clone::clone(&self.#member));
    let literal = literal(monitor, each);
    let (krate, field) = (monitor.krate(Span::call_site()), monitor_field());
    let copy = quote!(|inside| ::core::clone::Clone::clone(&*inside.guarded_state));
    let enter = quote_spanned!(place=> enter_as("clone", #copy));
    implement(
        monitor,
        &quote!(::core::clone::Clone),
        &quote!(fn clone(&self) -> Self { #literal }),
        &quote!(fn clone(&self) -> Self { Self { #field: #krate::Monitor::new(self.#field.#enter) } }),
    )
}
