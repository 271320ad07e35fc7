//! `Serialize` and `Deserialize`. Serde derives them for a struct of the monitor's shape, with the
//! user's attributes and without the conditions, and the monitor goes through that.

use super::derives::state_literal;
use super::state::Shadow;
use crate::lower::around;
use crate::lower::names::monitor_field;
use crate::parse::{Field, Monitor};
use crate::syntax::{
    attributes, declare_lifetime, generated, is_named, is_one_of, last_segment, mentions,
    peel_type, regroup, text,
};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{
    Attribute, Expr, GenericArgument, Lifetime, LitStr, Meta, PathArguments, Type, parse_quote,
};

/// The options whose strings are code, in which the monitor's name may stand.
const CODE: &[&str] = &[
    "default",
    "deserialize_with",
    "serialize_with",
    "skip_serializing_if",
    "with",
];

pub fn is_for_serde(attribute: &Attribute) -> bool {
    attributes::foreign_names(&attribute.meta)
        .iter()
        .any(|it| it == "serde")
}

/// Whether `ty` is a condition, or a collection of nothing else.
fn is_only_conditions(ty: &Type) -> bool {
    if let Type::Array(array) = peel_type(ty) {
        return is_only_conditions(&array.elem);
    }
    match last_segment(ty).map(|it| &it.arguments) {
        Some(PathArguments::AngleBracketed(it)) => {
            matches!(it.args.last(), Some(GenericArgument::Type(element)) if is_only_conditions(element))
        }
        _ => is_named(ty, &["Condition"]),
    }
}

pub struct Serde<'a> {
    monitor: &'a Monitor,
    shadow: &'a Shadow<'a>,
    /// What the struct's `#[serde(..)]`s say.
    options: Vec<Meta>,
    span: Span,
}

impl<'a> Serde<'a> {
    pub fn new(monitor: &'a Monitor, shadow: &'a Shadow) -> Self {
        let lists = monitor.attributes.iter().filter(|it| is_for_serde(it));
        let lists =
            lists.filter_map(|it| attributes::arguments::<Meta>(it.meta.require_list().ok()?).ok());
        Self {
            monitor,
            shadow,
            options: lists.flatten().collect(),
            span: generated(monitor.name.span()),
        }
    }

    fn option(&self, name: &str) -> Option<&Meta> {
        self.options.iter().find(|it| it.path().is_ident(name))
    }

    /// The path that the option `name` gives in a string.
    fn path_in(&self, name: &str) -> Option<syn::Path> {
        match &self.option(name)?.require_name_value().ok()?.value {
            Expr::Lit(syn::ExprLit {
                lit: syn::Lit::Str(path),
                ..
            }) => path.parse().ok(),
            _ => None,
        }
    }

    fn krate(&self) -> TokenStream {
        self.path_in("crate").map_or(
            quote_spanned!(self.span=> ::serde),
            ToTokens::into_token_stream,
        )
    }

    /// The derive `name`, if it is asked for, and whether it goes through another type of the user's.
    fn derive(&self, name: &str, is_converted: bool) -> Option<&'a syn::Path> {
        let ways: &[&str] = if name == "Serialize" {
            &["into"]
        } else {
            &["from", "try_from"]
        };
        let converts = ways.iter().any(|it| self.option(it).is_some());
        self.monitor
            .derive(name)
            .filter(|_| converts == is_converted)
    }

    /// The attributes of the monitor itself: a derive that converts it needs none of its fields.
    pub fn conversions(&self) -> Option<TokenStream> {
        let derives: Vec<_> = ["Serialize", "Deserialize"]
            .iter()
            .filter_map(|it| self.derive(it, true))
            .collect();
        let options = self
            .options
            .iter()
            .filter(|it| !it.path().is_ident("default"));
        (!derives.is_empty()).then(|| quote!(#[derive(#(#derives),*)] #[serde(#(#options),*)]))
    }

    /// The attributes of one of our structs. Only a new monitor can give it defaults.
    fn heading(&self, derive: &syn::Path, has_default: bool) -> TokenStream {
        let is_ours = |it: &&Meta| {
            !it.path()
                .get_ident()
                .is_some_and(|it| is_one_of(it, &["default", "into", "from", "try_from"]))
        };
        let options = self.options.iter().filter(is_ours);
        let default = has_default.then(|| quote!(default));
        // Our struct does not always have the monitor's name.
        let name = text(&self.monitor.name);
        let rename = (self.option("rename").is_none()).then(|| quote!(rename = #name,));
        quote!(#[derive(#derive)] #[serde(#rename #(#options,)* #default)])
    }

    fn field_attributes(&self, field: &Field) -> TokenStream {
        let written = field.attributes.iter().filter(|it| is_for_serde(it));
        let written = self.translate(quote!(#(#written)*));
        let skip = (is_only_conditions(&field.ty) && !mentions(&written, "skip"))
            .then(|| quote!(#[serde(skip)]));
        let cfgs = field.cfgs();
        quote!(#cfgs #written #skip)
    }

    fn translate(&self, attributes: TokenStream) -> TokenStream {
        let mut output: Vec<TokenTree> = Vec::new();
        for token in attributes {
            let is_code =
                matches!(output.as_slice(), [.., TokenTree::Ident(key), _] if is_one_of(key, CODE));
            output.push(match &token {
                TokenTree::Group(it) => regroup(it, self.translate(it.stream())),
                _ if is_code
                    && let Ok(string) = syn::parse2::<LitStr>(token.clone().into())
                    && let Ok(code) = string.parse::<TokenStream>() =>
                {
                    let string =
                        LitStr::new(&self.shadow.translate(&code).to_string(), string.span());
                    string.token().into()
                }
                _ => token,
            });
        }
        output.into_iter().collect()
    }

    /// The state's declaration, if the state has all the fields and so is what is serialized.
    pub fn serialized_state(&self) -> Option<TokenStream> {
        let derive = self
            .derive("Serialize", false)
            .filter(|_| self.monitor.outside_fields().next().is_none())?;
        let declare = |field: &Field| {
            let [attributes, ty] = super::state::state_field(self.shadow, field);
            let ours = self.field_attributes(field);
            [quote!(#attributes #ours), ty]
        };
        let (heading, item) = (
            self.heading(derive, false),
            self.shadow.declare(&self.shadow.generics, declare),
        );
        Some(quote!(#heading #item))
    }

    pub fn items(&self) -> TokenStream {
        let serialize = self.derive("Serialize", false).map(|it| self.serialize(it));
        let deserialize = self
            .derive("Deserialize", false)
            .map(|it| self.deserialize(it));
        [serialize, deserialize]
            .iter()
            .flatten()
            .map(|it| self.shadow.enclose(it))
            .collect()
    }

    fn serialize(&self, derive: &syn::Path) -> TokenStream {
        let (monitor, shadow, span) = (self.monitor, self.shadow, self.span);
        let (serde, private, ty) = (self.krate(), monitor.private(span), shadow.monitor_type());
        let (mut item, mut value) = (TokenStream::new(), quote_spanned!(span=> *state));
        let mut bound = quote_spanned!(span=> #private::StateOf<Self>);
        if monitor.outside_fields().next().is_some() {
            let (mut generics, lifetime) =
                (shadow.generics.clone(), Lifetime::new("'__fields", span));
            declare_lifetime(&mut generics, &lifetime);
            let declare = |field: &Field| {
                let ty = shadow.translate(&field.ty);
                [self.field_attributes(field), quote!(&#lifetime #ty)]
            };
            item = self.heading(derive, false);
            item.extend(shadow.declare(&generics, declare));
            let fields = monitor.fields.iter().map(|field| {
                let (cfgs, member) = (field.cfgs(), &field.member);
                let owner = syn::Ident::new(if field.is_outside { "self" } else { "state" }, span);
                quote!(#cfgs #member: &#owner.#member)
            });
            let (name, (_, arguments, _)) = (&shadow.name, generics.split_for_impl());
            value = quote!(#name { #(#fields),* });
            bound = quote!(for<#lifetime> #name #arguments);
        }
        let mut generics = shadow.generics.clone();
        generics
            .make_where_clause()
            .predicates
            .push(parse_quote!(#bound: #serde::Serialize));
        let (generics, _, bounds) = generics.split_for_impl();
        quote_spanned! {span=>
            #item

            #[automatically_derived]
            impl #generics #serde::Serialize for #ty #bounds {
                fn serialize<__S: #serde::Serializer>(&self, serializer: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                    #private::Guarded::<Self>::enter(self, "serialize", |inside| {
                        let state = &*inside.guarded_state;
                        #serde::Serialize::serialize(&#value, serializer)
                    })
                }
            }
        }
    }

    fn deserialize(&self, derive: &syn::Path) -> TokenStream {
        let (monitor, shadow, span) = (self.monitor, self.shadow, self.span);
        let (serde, private, ty) = (self.krate(), monitor.private(span), shadow.monitor_type());
        let is_implicit = |field: &Field| field.implicit_value(&TokenStream::new()).is_some();
        let declare = |field: &Field| {
            let ty = if is_implicit(field) {
                quote!(())
            } else {
                shadow.translate(&field.ty)
            };
            [self.field_attributes(field), ty]
        };
        let heading = self.heading(derive, self.option("default").is_some());
        let (item, default) = (
            shadow.declare(&shadow.generics, declare),
            self.default(is_implicit),
        );

        let read = |Field { member, .. }: &Field| quote_spanned!(span=> fields.#member);
        let state = state_literal(monitor, &quote!(#private::StateOf::<Self>), read);
        let whole = around(monitor, &quote!(Self), &state, read, span);
        let (name, (_, arguments, _)) = (&shadow.name, monitor.generics.split_for_impl());
        let (mut generics, input) = (shadow.generics.clone(), Lifetime::new("'de", span));
        declare_lifetime(&mut generics, &input);
        generics
            .make_where_clause()
            .predicates
            .push(parse_quote!(#name #arguments: #serde::Deserialize<#input>));
        let (generics, _, bounds) = generics.split_for_impl();
        quote_spanned! {span=>
            #heading #item #default

            #[automatically_derived]
            impl #generics #serde::Deserialize<#input> for #ty #bounds {
                fn deserialize<__D: #serde::Deserializer<#input>>(deserializer: __D) -> ::core::result::Result<Self, __D::Error> {
                    let fields: #name #arguments = #serde::Deserialize::deserialize(deserializer)?;
                    #private::validated(#whole).map_err(#serde::de::Error::custom)
                }
            }
        }
    }

    /// `Default` for the deserialized struct, if the monitor has `#[serde(default)]`.
    fn default(&self, is_implicit: impl Fn(&Field) -> bool) -> Option<TokenStream> {
        self.option("default")?;
        let (shadow, span, field) = (self.shadow, self.span, monitor_field());
        let (name, ty, mut generics) =
            (&shadow.name, shadow.monitor_type(), shadow.generics.clone());
        let function = if let Some(path) = self.path_in("default") {
            shadow.translate(&path)
        } else {
            let bound = parse_quote!(#ty: ::core::default::Default);
            generics.make_where_clause().predicates.push(bound);
            quote!(::core::default::Default::default)
        };
        let fields = self.monitor.fields.iter().map(|field| {
            let (cfgs, member) = (field.cfgs(), &field.member);
            match field {
                _ if is_implicit(field) => quote!(#cfgs #member: ()),
                Field {
                    is_outside: true, ..
                } => quote_spanned!(span=> #cfgs #member: whole.#member),
                _ => quote_spanned!(span=> #cfgs #member: state.#member),
            }
        });
        let (generics, arguments, bounds) = generics.split_for_impl();
        Some(quote_spanned! {span=>
            impl #generics ::core::default::Default for #name #arguments #bounds {
                fn default() -> Self {
                    let whole: #ty = #function();
                    let state = whole.#field.into_inner();
                    Self { #(#fields),* }
                }
            }
        })
    }
}
