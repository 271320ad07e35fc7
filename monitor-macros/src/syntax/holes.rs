//! Numbered holes in code. The analysis leaves one wherever the code means something else in a
//! monitor, and the lowering fills it. A hole is a name, so it also fits in a macro's arguments.

use super::tokens::regroup;
use proc_macro2::{Span, TokenStream, TokenTree};
use syn::Ident;

const PREFIX: &str = "__monitor_hole_";

pub fn hole(number: usize, place: Span) -> Ident {
    Ident::new(&format!("{PREFIX}{number}"), place)
}

pub fn is_hole(name: &Ident) -> bool {
    name.to_string().starts_with(PREFIX)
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
    let of_hole = |name: &Ident| filling(name.to_string().strip_prefix(PREFIX)?.parse().ok()?);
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
