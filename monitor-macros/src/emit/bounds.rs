//! By proxy, values of the monitor's type parameters pass between threads. They must be fit for that
//! anyway for a second thread to enter, so the user need not say so.

use crate::check::Form;
use crate::lower::Lowered;
use crate::parse::{Block, monitor_path};
use crate::syntax::{argument_names, generated, mentions, text};
use syn::{GenericArgument, Generics, Ident, PathArguments, parse_quote_spanned};

/// Adds the bounds to the signature of the function that holds `body`, if it needs them.
pub fn for_body(block: &Block, body: &Lowered, generics: &mut Generics) {
    if block.trait_path().is_none() && body.needs_bounds {
        add(block, generics);
    }
}

/// The same for the function that callers see.
pub fn for_entry(block: &Block, body: &Lowered, generics: &mut Generics) {
    if block.trait_path().is_none() && entry_needs_them(body) {
        add(block, generics);
    }
}

/// The same for an `impl` of a trait, whose methods can have no bounds of their own.
pub fn for_trait(block: &Block, bodies: &[Lowered], generics: &mut Generics) {
    if block.trait_path().is_some() && bodies.iter().any(entry_needs_them) {
        add(block, generics);
    }
}

fn entry_needs_them(body: &Lowered) -> bool {
    body.needs_bounds || body.form == Form::ByProxy
}

pub fn add(block: &Block, generics: &mut Generics) {
    if !block.monitor.options.proxy {
        return;
    }
    for parameter in block.item.generics.type_params() {
        let mut name = parameter.ident.clone();
        let span = generated(name.span());
        name.set_span(span);
        if mentions(&block.item.self_ty, &name.to_string()) {
            let bounds = &mut generics.make_where_clause().predicates;
            bounds.push(if is_shared(block, &name) {
                parse_quote_spanned!(span=> #name: ::core::marker::Send + ::core::marker::Sync)
            } else {
                parse_quote_spanned!(span=> #name: ::core::marker::Send)
            });
        }
    }
}

/// Whether the block's parameter `name` stands for one in the type of an `#[outside]` field.
fn is_shared(block: &Block, name: &Ident) -> bool {
    let last = monitor_path(&block.item.self_ty).and_then(|path| path.segments.last());
    let Some(PathArguments::AngleBracketed(given)) = last.map(|it| &it.arguments) else {
        return false;
    };
    let given = (given.args.iter()).filter(|it| !matches!(it, GenericArgument::Lifetime(_)));
    let mut pairs = given.zip(argument_names(&block.monitor.generics));
    pairs.any(|(argument, declared)| {
        let mut fields = block.monitor.outside_fields();
        mentions(argument, &text(name)) && fields.any(|it| mentions(&it.ty, &text(declared)))
    })
}
