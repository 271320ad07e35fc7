//! Code as an editor has it, which may end at a dot.

use crate::syntax::{is_punct, regroup};
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;
use std::sync::LazyLock;
use syn::parse::Parser;
use syn::{Block, Stmt};

/// Whether an editor runs the macro, and not the compiler. `cfg(rust_analyzer)` would do for the
/// user's own crates, but the compiler warns of it.
pub fn is_asking() -> bool {
    static ANSWER: LazyLock<bool> = LazyLock::new(|| {
        let program = std::env::current_exe().unwrap_or_default();
        let name = program.file_name().unwrap_or_default().to_string_lossy();
        name.contains("rust-analyzer") || name.contains("proc-macro-srv")
    });
    *ANSWER
}

/// The statements of `body`, if an editor is asking and only a name after a dot is missing.
///
/// To complete there, it compares this expansion with one that has such a name.
pub fn half_typed(body: &Group) -> Option<Vec<Stmt>> {
    is_asking().then(|| {
        Block::parse_within
            .parse2(finish_members(body.stream()))
            .ok()
    })?
}

fn finish_members(code: TokenStream) -> TokenStream {
    let (tokens, mut output) = (Vec::from_iter(code), TokenStream::new());
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => {
                output.extend([regroup(group, finish_members(group.stream()))]);
            }
            _ => output.extend([token.clone()]),
        }
        let is_range = at > 0 && is_punct(&tokens[at - 1], '.');
        if is_punct(token, '.')
            && !is_range
            && tokens
                .get(at + 1)
                .is_none_or(|it| is_punct(it, ';') || is_punct(it, ','))
        {
            output.extend(quote!(member));
        }
    }
    output
}
