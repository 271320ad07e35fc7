//! `Debug`, `Default` and `Clone`: each for the state, and through that for the monitor.

use super::state::Shadow;
use crate::lower::around;
use crate::lower::names::monitor_field;
use crate::parse::{Field, Monitor};
use crate::syntax::{generated, mentions, text};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse_quote;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

/// The items for the scope of the state, and those for the monitor.
pub fn derives(monitor: &Monitor, shadow: &Shadow) -> (TokenStream, TokenStream) {
    let place = |name| monitor.derive(name).map(Spanned::span);
    let debug = place("Debug").map(|_| debug(monitor, shadow));
    let default = place("Default").map(|it| default(monitor, shadow, it));
    let clone = place("Clone").map(|it| clone(monitor, shadow, it));
    [debug, default, clone].into_iter().flatten().unzip()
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
    shadow: &Shadow,
    path: &TokenStream,
    [state, whole]: [TokenStream; 2],
) -> (TokenStream, TokenStream) {
    let generics = bounded(monitor, path);
    let (impl_generics, arguments, bounds) = generics.split_for_impl();
    let (name, state_name) = (&monitor.name, &shadow.name);
    let (state_generics, state_bounds) =
        (shadow.translate(&impl_generics), shadow.translate(&bounds));
    (
        quote!(#[automatically_derived] impl #state_generics #path for #state_name #arguments #state_bounds { #state }),
        quote!(#[automatically_derived] impl #impl_generics #path for #name #arguments #bounds { #whole }),
    )
}

/// A literal of the state, in which conditions are new and `value` gives the other guarded fields.
pub fn state_literal(
    monitor: &Monitor,
    ty: &TokenStream,
    value: impl Fn(&Field) -> TokenStream,
) -> TokenStream {
    let krate = monitor.krate(Span::call_site());
    let fields = monitor.fields.iter().map(|field| {
        let (cfgs, member) = (field.cfgs(), &field.member);
        let marker = field
            .is_outside
            .then(|| quote!(::core::marker::PhantomData));
        let value = marker
            .or(field.implicit_value(&krate))
            .unwrap_or_else(|| value(field));
        quote!(#cfgs #member: #value)
    });
    quote!(#ty { #(#fields),* })
}

fn debug(monitor: &Monitor, shadow: &Shadow) -> (TokenStream, TokenStream) {
    // `owner` says which variable has a field, if it is shown.
    let show = |owner: &dyn Fn(&Field) -> Option<TokenStream>| {
        let fields = monitor.fields.iter().filter_map(|field| {
            let (cfgs, member, name, owner) =
                (field.cfgs(), &field.member, field.name(), owner(field)?);
            let label = (!monitor.is_tuple).then(|| quote!(#name,));
            Some(quote!(#cfgs let fields = fields.field(#label &#owner.#member);))
        });
        let name = text(&monitor.name);
        let start = format_ident!(
            "debug_{}",
            if monitor.is_tuple { "tuple" } else { "struct" }
        );
        quote!({ let fields = &mut formatter.#start(#name); #(#fields)* fields.finish() })
    };
    let signature =
        quote!(fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result);
    let guarded = show(&|field| (!field.is_outside).then(|| quote!(self)));
    let owner =
        |field: &Field| format_ident!("{}", if field.is_outside { "self" } else { "state" });
    let all = if monitor.outside_fields().next().is_some() {
        show(&|field| Some(owner(field).into_token_stream()))
    } else {
        quote!(::core::fmt::Debug::fmt(state, formatter))
    };
    let peek = peek(
        monitor,
        &quote!(self),
        &quote!(state),
        &quote!(formatter),
        &all,
    );
    let path = quote!(::core::fmt::Debug);
    let functions = [quote!(#signature #guarded), quote!(#signature { #peek })];
    let (state, whole) = implement(monitor, shadow, &path, functions);
    let (name, (_, arguments, _)) = (&monitor.name, monitor.generics.split_for_impl());
    let (generics, ty) = (bounded(monitor, &path), quote!(#name #arguments));
    let shown = shown_inside(monitor, "Debug", &generics, &ty, &all);
    (state, quote!(#whole #shown))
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
        impl #generics #private::ShownInside<#private::#style> for #ty #bounds {
            fn show<__Use>(
                &self,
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

fn default(monitor: &Monitor, shadow: &Shadow, place: Span) -> (TokenStream, TokenStream) {
    let private = monitor.private(Span::call_site());
    let each = |it: &Field| {
        let private = monitor.private(it.ty.span());
        quote_spanned!(it.ty.span()=> #private::default())
    };
    let literal = state_literal(monitor, &quote!(Self), each);
    let whole = around(
        monitor,
        &quote!(Self),
        &quote!(#private::default()),
        each,
        place,
    );
    let private = monitor.private(place);
    let checked = quote_spanned!(place=> #private::Guarded::initialized(#whole));
    let functions = [literal, checked].map(|code| quote!(fn default() -> Self { #code }));
    implement(
        monitor,
        shadow,
        &quote!(::core::default::Default),
        functions,
    )
}

fn clone(monitor: &Monitor, shadow: &Shadow, place: Span) -> (TokenStream, TokenStream) {
    let each = |Field { member, .. }: &Field| quote!(::core::clone::Clone::clone(&self.#member));
    let literal = state_literal(monitor, &quote!(Self), each);
    let arguments = quote!(self, "clone", |inside| ::core::clone::Clone::clone(
        &*inside.guarded_state
    ));
    let private = monitor.private(place);
    let state = quote_spanned!(place=> #private::Guarded::<Self>::enter(#arguments));
    let whole = around(monitor, &quote!(Self), &state, each, place);
    let functions = [literal, whole].map(|code| quote!(fn clone(&self) -> Self { #code }));
    implement(monitor, shadow, &quote!(::core::clone::Clone), functions)
}
