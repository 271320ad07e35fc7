//! What only the source file shows, since a macro is given one item.
//!
//! None of it can make a good program fail: when in doubt, the answer is no.

mod derive_above;
mod misuse;

pub use derive_above::has_derive_above;
pub use misuse::misuse_nearby;

use proc_macro2::Span;
use syn::Ident;

fn file_of(span: Span) -> Option<String> {
    let path = proc_macro::is_available().then(|| span.unwrap().local_file())?;
    std::fs::read_to_string(path?).ok()
}

/// Whether the file in which `name` stands has a `macro_rules!` of that name.
pub fn defines_macro(name: &Ident) -> bool {
    let defines = |line: &str| {
        let rest = line
            .split("//")
            .next()?
            .split_once("macro_rules!")?
            .1
            .trim_start();
        let rest = rest.strip_prefix(&name.to_string())?.trim_start();
        Some(rest.is_empty() || rest.starts_with(['{', '(', '[']))
    };
    file_of(name.span()).is_some_and(|source| source.lines().any(|it| defines(it) == Some(true)))
}
