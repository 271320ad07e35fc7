//! `monitor!`: the notation of the textbooks, lowered to the struct and `impl` of `#[monitor]`.
//!
//! `read` parses the notation and repairs habits from the books, `resolve` puts `self` before bare
//! names, `effects` finds the procedures that only read, and `lower` and `init` write the items.

mod effects;
mod init;
mod lessons;
mod lower;
mod notation;
mod read;
mod resolve;
#[cfg(test)]
mod tests;

use crate::lessons::Errors;
use crate::model::is_cfg;
use crate::pipeline;
use crate::syntax::keep_precedence;
use notation::Monitor;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// `monitor! { .. }`
pub fn expand(input: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let monitors = read::monitors(keep_precedence(input), &mut errors);
    let mut output = errors.into_token_stream();
    output.extend(monitors.iter().map(expand_monitor));
    output
}

fn expand_monitor(monitor: &Monitor) -> TokenStream {
    let lowered = match lower::monitor(monitor) {
        Ok(lowered) => lowered,
        Err(error) => return error.into_compile_error(),
    };
    let mut items = pipeline::expand_struct(&lowered.options, &lowered.declaration);
    items.extend(pipeline::expand_impl(&TokenStream::new(), &lowered.block));
    items.extend(lowered.others);

    // The compiler applies a `#[cfg]` before an attribute macro runs, but here that is our job.
    let cfgs: Vec<_> = monitor.attributes.iter().filter(|it| is_cfg(it)).collect();
    if !cfgs.is_empty()
        && let Ok(file) = syn::parse2::<syn::File>(items.clone())
    {
        let configured = file.items.iter().map(|item| quote!(#(#cfgs)* #item));
        return configured.collect();
    }
    items
}
