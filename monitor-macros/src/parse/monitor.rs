//! The struct: a monitor's name, options and state.

use super::Options;
use crate::lessons::{self, Errors};
use crate::syntax::{
    attributes, is_named, is_one_of, mentions, peel_type, text, with_quiet_lifetimes, wrapped,
};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Expr, Generics, Ident, ItemStruct, Member, Meta, Path, Token, Type, Visibility,
};

/// The methods of a condition that wait or signal.
pub const OPERATIONS: &[&str] = &[
    "wait",
    "wait_timeout",
    "wait_deadline",
    "signal",
    "broadcast",
];

const DERIVES: &[&str] = &["Debug", "Default", "Clone", "Serialize", "Deserialize"];

pub struct Monitor {
    /// All but the derives, and with `allow` for `expect`, since two types share them.
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub struct_token: Token![struct],
    pub name: Ident,
    /// For our items, in which a lifetime may be used only once.
    pub generics: Generics,
    pub written_generics: Generics,
    pub options: Options,
    pub fields: Vec<Field>,
    pub is_tuple: bool,
    pub is_unit: bool,
    derives: Vec<Path>,
}

pub struct Field {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    /// Whether the monitor does not guard it.
    pub is_outside: bool,
    pub member: Member,
    pub ty: Type,
    pub conditions: Conditions,
    pub holds: Option<Expr>,
}

/// How a field holds conditions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conditions {
    None,
    One,
    /// Side by side, so that each has an index: an array or a `Vec`.
    Slice,
    /// In a map, or in some other way.
    Other,
}

impl Monitor {
    pub fn new(mut options: TokenStream, mut item: ItemStruct, errors: &mut Errors) -> Self {
        for repeated in attributes::take(&mut item.attrs, "monitor") {
            if let Meta::List(list) = repeated.meta {
                let separator = (!options.is_empty()).then(|| quote!(,));
                options.extend(separator.into_iter().chain([list.tokens]));
            }
        }
        let options = Options::of_struct(options, errors);
        let derives = derives(&mut item.attrs, errors);
        attributes::expect_as_allow(&mut item.attrs);
        let mut fields = Vec::new();
        for (field, member) in item.fields.iter().zip(item.fields.members()) {
            for attributes in attributes::configurations(field.attrs.clone(), &["condition"]) {
                fields.push(Field::new(attributes, member.clone(), field, errors));
            }
        }
        Self {
            is_tuple: matches!(item.fields, syn::Fields::Unnamed(_)),
            is_unit: matches!(item.fields, syn::Fields::Unit),
            attributes: item.attrs,
            visibility: item.vis,
            struct_token: item.struct_token,
            name: item.ident,
            generics: with_quiet_lifetimes(&item.generics),
            written_generics: item.generics,
            options,
            fields,
            derives,
        }
    }

    pub fn krate(&self, span: Span) -> TokenStream {
        self.options.krate(span)
    }

    pub fn private(&self, span: Span) -> TokenStream {
        let krate = self.krate(span);
        quote_spanned!(span=> #krate::__private)
    }

    /// Where the struct asks to derive `name`.
    pub fn derive(&self, name: &str) -> Option<&Path> {
        self.derives
            .iter()
            .find(|derive| ends_with(derive, &[name]))
    }

    pub fn guarded_field(&self, member: &Member) -> Option<&Field> {
        self.field(member).filter(|field| !field.is_outside)
    }

    pub fn outside_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.is_outside)
    }

    pub fn field(&self, member: &Member) -> Option<&Field> {
        let name = member_name(member);
        self.fields.iter().find(|field| field.name() == name)
    }
}

fn ends_with(path: &Path, names: &[&str]) -> bool {
    (path.segments.last()).is_some_and(|last| is_one_of(&last.ident, names))
}

fn derives(attributes: &mut Vec<Attribute>, errors: &mut Errors) -> Vec<Path> {
    let mut derives = Vec::new();
    for attribute in attributes::take(attributes, "derive") {
        let paths = attribute.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated);
        for path in errors.ok(paths).into_iter().flatten() {
            if ends_with(&path, DERIVES) {
                derives.push(path);
            } else {
                errors.push(lessons::unsupported_derive(&path));
            }
        }
    }
    derives
}

fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => text(name),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

impl Field {
    fn new(
        mut attributes: Vec<Attribute>,
        member: Member,
        written: &syn::Field,
        errors: &mut Errors,
    ) -> Self {
        let ty = &written.ty;
        let mut outside = attributes::take(&mut attributes, "outside").pop();
        let marks = attributes::take(&mut attributes, "condition");
        let mut holds: Option<Expr> = None;
        for mark in marks.iter().filter(|it| !matches!(it.meta, Meta::Path(_))) {
            errors.ok(mark.parse_nested_meta(|option| {
                if !option.path.is_ident("holds") {
                    return Err(lessons::unknown_option(option.path, "`holds = ..`"));
                }
                let promise: Expr = option.value()?.parse()?;
                holds = Some(match holds.take() {
                    Some(earlier) => Expr::Verbatim(quote!((#earlier) && (#promise))),
                    None => promise,
                });
                Ok(())
            }));
        }
        let element = match peel_type(ty) {
            Type::Array(array) => Some(&*array.elem),
            other => wrapped(other, &["Vec"]),
        };
        let conditions = if is_named(ty, &["Condition"]) {
            Conditions::One
        } else if element.is_some_and(|element| is_named(element, &["Condition"])) {
            Conditions::Slice
        } else if mentions(ty, "Condition") || !marks.is_empty() {
            Conditions::Other
        } else {
            Conditions::None
        };
        if let Some(mark) = outside.take_if(|_| conditions != Conditions::None) {
            errors.push(lessons::outside_condition(mark));
        } else if let Some(mark) = outside.take_if(|_| written.ident.is_none()) {
            errors.push(lessons::outside_in_tuple(mark));
        } else if outside.is_none() && !matches!(written.vis, Visibility::Inherited) {
            errors.push(lessons::public_field(&written.vis));
        }
        Self {
            attributes,
            visibility: written.vis.clone(),
            is_outside: outside.is_some(),
            member,
            ty: ty.clone(),
            conditions,
            holds,
        }
    }

    pub fn name(&self) -> String {
        member_name(&self.member)
    }

    pub fn cfgs(&self) -> TokenStream {
        attributes::cfgs(&self.attributes)
    }

    /// The value of a field that a struct literal may leave out.
    pub fn implicit_value(&self, krate: &TokenStream) -> Option<TokenStream> {
        fn value(ty: &Type, krate: &TokenStream) -> Option<TokenStream> {
            if let Type::Array(array) = peel_type(ty) {
                let element = value(&array.elem, krate)?;
                return Some(quote!([const { #element }; _]));
            }
            is_named(ty, &["Condition"]).then(|| quote!(#krate::Condition::new()))
        }
        value(&self.ty, krate)
    }
}
