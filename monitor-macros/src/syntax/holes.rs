//! Numbered holes in code. The analysis leaves one wherever the code means something else in a
//! monitor, and the lowering fills it. A hole is a name, so it also fits in a macro's arguments.

use super::tokens::{any_token, regroup};
use proc_macro2::{Span, TokenStream, TokenTree};
use syn::{Expr, Ident};

const PREFIX: &str = "__monitor_hole_";

pub fn hole(number: usize, place: Span) -> Ident {
    Ident::new(&format!("{PREFIX}{number}"), place)
}

pub fn is_hole(name: &Ident) -> bool {
    name.to_string().starts_with(PREFIX)
}

fn number_of(name: &Ident) -> Option<usize> {
    name.to_string().strip_prefix(PREFIX)?.parse().ok()
}

/// The number of the hole that `expr` is.
pub fn number(expr: &Expr) -> Option<usize> {
    let Expr::Verbatim(tokens) = expr else {
        return None;
    };
    number_of(&syn::parse2(tokens.clone()).ok()?)
}

/// Those of all the holes in `code`.
pub fn numbers(code: TokenStream) -> Vec<usize> {
    let mut all = Vec::new();
    any_token(code, &mut |token| {
        if let TokenTree::Ident(name) = token {
            all.extend(number_of(name));
        }
        false
    });
    all
}

/// `code` with what `filling` gives for each of its holes.
pub fn fill(code: TokenStream, filling: &impl Fn(usize) -> Option<TokenStream>) -> TokenStream {
    filled(code.clone(), filling).unwrap_or(code)
}

/// None if there was nothing to fill, since most groups have no hole and building one is slow.
fn filled(
    code: TokenStream,
    filling: &impl Fn(usize) -> Option<TokenStream>,
) -> Option<TokenStream> {
    let of_hole = |name: &Ident| filling(number_of(name)?);
    let (mut output, mut has_hole) = (Vec::new(), false);
    for token in code {
        match &token {
            TokenTree::Group(it) if let Some(contents) = filled(it.stream(), filling) => {
                output.push(regroup(it, contents));
            }
            TokenTree::Ident(name) if let Some(tokens) = of_hole(name) => output.extend(tokens),
            _ => {
                output.push(token);
                continue;
            }
        }
        has_hole = true;
    }
    has_hole.then(|| output.into_iter().collect())
}
