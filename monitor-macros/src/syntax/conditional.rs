//! `#[cfg]` on a generic parameter or on a field of a tuple. Rust has no way to put it on their
//! uses, so the item is expanded both ways.

use super::attributes::is_cfg;
use syn::punctuated::Punctuated;
use syn::{Attribute, Fields, GenericParam, Generics, ItemStruct, parse_quote};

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
    let lists = split(&written.params, attributes)?;
    Some(lists.map(|(cfg, list)| {
        let mut item = item.clone();
        generics(&mut item).params = list;
        (cfg, item)
    }))
}

pub fn of_struct(item: &ItemStruct) -> Option<Versions<ItemStruct>> {
    by_parameter(item, |it| &mut it.generics, &item.generics).or_else(|| {
        let Fields::Unnamed(fields) = &item.fields else {
            return None;
        };
        let lists = split(&fields.unnamed, |field| &mut field.attrs)?;
        Some(lists.map(|(cfg, unnamed)| {
            let (mut item, mut fields) = (item.clone(), fields.clone());
            fields.unnamed = unnamed;
            item.fields = Fields::Unnamed(fields);
            (cfg, item)
        }))
    })
}

/// `list` with and without its first member that has a `#[cfg]`.
fn split<T: Clone, P: Default>(
    list: &Punctuated<T, P>,
    attributes: fn(&mut T) -> &mut Vec<Attribute>,
) -> Option<Versions<Punctuated<T, P>>> {
    let mut with: Vec<T> = list.iter().cloned().collect();
    let (at, cfg) = with.iter_mut().enumerate().find_map(|(at, member)| {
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
