//! The struct of the guarded fields.
//!
//! The compiler's errors show its name, so it has the monitor's, unless its declaration may use that
//! word. It is declared in a block of its own, where the monitor is reached through an alias.

use crate::parse::{Field, Monitor};
use crate::syntax::{any_token, attributes, generated, is_punct, replace_word, text};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{GenericParam, Generics, Ident};

/// The scope in which the monitor's name may mean a struct of ours.
pub struct Shadow<'a> {
    monitor: &'a Monitor,
    /// The name of that struct.
    pub name: Ident,
    /// The monitor's name there.
    pub alias: Ident,
    pub generics: Generics,
}

impl<'a> Shadow<'a> {
    pub fn new(monitor: &'a Monitor) -> Self {
        let mut name = monitor.name.clone();
        name.set_span(generated(name.span()));
        let alias = format_ident!("__{}Monitor", name);
        if may_use_own_name(monitor) {
            name = format_ident!("__{}State", name);
        }
        let mut shadow = Self {
            monitor,
            name,
            alias,
            generics: monitor.generics.clone(),
        };
        let (generics, bounds) = (&monitor.generics, &monitor.generics.where_clause);
        let translated = shadow.translate(&quote!(struct S #generics #bounds;));
        if let Ok(item) = syn::parse2::<syn::ItemStruct>(translated) {
            shadow.generics = item.generics;
        }
        shadow
    }

    /// The monitor's type in this scope.
    pub fn monitor_type(&self) -> TokenStream {
        let (alias, (_, arguments, _)) = (&self.alias, self.monitor.generics.split_for_impl());
        let turbofish = arguments.as_turbofish();
        quote!(#alias #turbofish)
    }

    /// The user's `code`, as it must be written in this scope.
    pub fn translate(&self, code: &impl ToTokens) -> TokenStream {
        let code = replace_word(
            code.to_token_stream(),
            &|it| *it == self.name,
            &self.alias.to_token_stream(),
        );
        replace_word(code, &|it| it == "Self", &self.monitor_type())
    }

    /// The declaration of the alias, which stands beside the monitor's.
    pub fn declare_alias(&self) -> TokenStream {
        let (monitor, alias) = (self.monitor, &self.alias);
        let (_, arguments, _) = monitor.generics.split_for_impl();
        let mut name = monitor.name.clone();
        name.set_span(self.name.span());
        let parameters = monitor
            .generics
            .params
            .iter()
            .map(|parameter| match parameter {
                GenericParam::Lifetime(it) => it.lifetime.to_token_stream(),
                GenericParam::Const(it) => it.to_token_stream(),
                GenericParam::Type(it) => {
                    let mut it = it.clone();
                    // A default may need the bounds, which an alias must not have.
                    (it.colon_token, it.bounds, it.default) = Default::default();
                    it.into_token_stream()
                }
            });
        let attributes = attributes::cfgs_and_lints(&self.monitor.attributes);
        quote_spanned!(name.span()=> #attributes type #alias<#(#parameters),*> = #name #arguments;)
    }

    /// `items` in this scope.
    pub fn enclose(&self, items: &TokenStream) -> TokenStream {
        let attributes = attributes::cfgs_and_lints(&self.monitor.attributes);
        quote_spanned!(self.name.span()=> #attributes const _: () = { #items };)
    }

    /// A struct of this name and shape, in which `declare` gives each field's attributes and type.
    pub fn declare(
        &self,
        generics: &Generics,
        declare: impl Fn(&Field) -> [TokenStream; 2],
    ) -> TokenStream {
        let fields = self.monitor.fields.iter().map(|field| {
            let ([attributes, ty], member) = (declare(field), &field.member);
            let label = (!self.monitor.is_tuple).then(|| quote!(#member:));
            quote!(#attributes #label #ty)
        });
        let (name, bounds) = (&self.name, &generics.where_clause);
        let body = match self.monitor {
            Monitor { is_unit: true, .. } => quote!(#bounds;),
            Monitor { is_tuple: true, .. } => quote!((#(#fields),*) #bounds;),
            _ => quote!(#bounds { #(#fields),* }),
        };
        quote_spanned!(name.span()=> #[doc(hidden)] pub struct #name #generics #body)
    }
}

/// Whether the generics or the fields' types have the monitor's name in them, or a macro that could
/// expand to it. Tokens do not tell whether the word means the monitor there.
fn may_use_own_name(monitor: &Monitor) -> bool {
    let (generics, bounds) = (&monitor.generics, &monitor.generics.where_clause);
    let types = monitor.fields.iter().map(|field| &field.ty);
    let name = text(&monitor.name);
    any_token(quote!(#generics #bounds #(#types)*), &mut |token| {
        is_punct(token, '!') || matches!(token, TokenTree::Ident(word) if text(word) == name)
    })
}

/// The attributes and the type of `field` in the state. An `#[outside]` one leaves a marker, which
/// uses the generic parameters that it does.
pub fn state_field(shadow: &Shadow, field: &Field) -> [TokenStream; 2] {
    let ty = shadow.translate(&field.ty);
    if field.is_outside {
        return [
            field.cfgs(),
            quote!(::core::marker::PhantomData<fn() -> #ty>),
        ];
    }
    let attributes = field
        .attributes
        .iter()
        .filter(|it| !super::serde::is_for_serde(it));
    [quote!(#(#attributes)*), ty]
}
