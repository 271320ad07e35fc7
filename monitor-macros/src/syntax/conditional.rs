//! `#[cfg]` on a generic parameter, on a field of a tuple, or on whether a field is `#[outside]`.
//! Rust has no way to put it on their uses, so the item is expanded both ways.

use super::attributes::{configurations, is_cfg};
use syn::punctuated::Punctuated;
use syn::token::Comma;
use syn::{Attribute, Field, Fields, GenericParam, Generics, ItemStruct, parse_quote};

/// Two versions of an item, each with the `#[cfg]` under which it exists.
pub type Versions<T> = [(Attribute, T); 2];

pub fn by_parameter<T: Clone>(
    item: &T,
    generics: fn(&mut T) -> &mut Generics,
    written: &Generics,
) -> Option<Versions<T>> {
    fn attributes(parameter: &mut GenericParam) -> &mut Vec<Attribute> {
        match parameter {
            GenericParam::Lifetime(it) => &mut it.attrs,
            GenericParam::Type(it) => &mut it.attrs,
            GenericParam::Const(it) => &mut it.attrs,
        }
    }
    let lists = split(&written.params, |_| true, attributes)?;
    Some(lists.map(|(cfg, list)| {
        let mut item = item.clone();
        generics(&mut item).params = list;
        (cfg, item)
    }))
}

pub fn of_struct(item: &ItemStruct) -> Option<Versions<ItemStruct>> {
    by_parameter(item, |it| &mut it.generics, &item.generics).or_else(|| {
        let mut fields = Punctuated::<Field, Comma>::new();
        for field in &item.fields {
            let all = configurations(field.attrs.clone(), &["outside"]).into_iter();
            fields.extend(all.map(|attrs| Field {
                attrs,
                ..field.clone()
            }));
        }
        let matters = |it: &Field| {
            it.ident.is_none() || it.attrs.iter().any(|it| it.path().is_ident("outside"))
        };
        let lists = split(&fields, matters, |field| &mut field.attrs)?;
        Some(lists.map(|(cfg, all)| {
            // A field that surely exists rules out its namesakes.
            let is_sure = |it: &Field| !it.attrs.iter().any(is_cfg);
            let is_rival = |it: &Field| {
                it.ident.is_some()
                    && all
                        .iter()
                        .any(|other| other.ident == it.ident && is_sure(other))
            };
            let list = all
                .iter()
                .filter(|it| is_sure(it) || !is_rival(it))
                .cloned()
                .collect();
            let mut item = item.clone();
            match &mut item.fields {
                Fields::Named(it) => it.named = list,
                Fields::Unnamed(it) => it.unnamed = list,
                Fields::Unit => {}
            }
            (cfg, item)
        }))
    })
}

/// `list` with and without its first member that `matters` and has a `#[cfg]`.
fn split<T: Clone, P: Default>(
    list: &Punctuated<T, P>,
    matters: fn(&T) -> bool,
    attributes: fn(&mut T) -> &mut Vec<Attribute>,
) -> Option<Versions<Punctuated<T, P>>> {
    let mut with: Vec<T> = list.iter().cloned().collect();
    let (at, cfg) = with.iter_mut().enumerate().find_map(|(at, member)| {
        matters(member).then_some(())?;
        Some((
            at,
            attributes(member).extract_if(.., |it| is_cfg(it)).next()?,
        ))
    })?;
    let predicate = &cfg.meta.require_list().ok()?.tokens;
    let opposite = parse_quote!(#[cfg(not(#predicate))]);
    let mut without = with.clone();
    without.remove(at);
    Some([(cfg, with), (opposite, without)].map(|(cfg, it)| (cfg, it.into_iter().collect())))
}
