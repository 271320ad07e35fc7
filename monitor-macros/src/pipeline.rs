//! From the user's items to their expansion.
//!
//! An attribute sees one item, but an `impl` needs its struct's fields and options. So the struct
//! leaves a `macro_rules!` under its own name, and the `impl` expands to a call of that macro,
//! which hands both to [`expand_joined`].

use crate::lessons::{self, Errors};
use crate::model::{Block, Monitor, Options, monitor_path, parse_impl};
use crate::syntax::{fingerprint, generated};
use crate::{check, emit};
use proc_macro2::{Group, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Item, ItemImpl, ItemStruct};

/// `#[monitor(options)] item`
pub fn expand_attribute(options: &TokenStream, item: &TokenStream) -> TokenStream {
    if let Ok(block) = parse_impl.parse2(item.clone()) {
        return expand_impl(options, &block);
    }
    let error = match syn::parse2(item.clone()) {
        Ok(Item::Struct(declaration)) => return expand_struct(options, &declaration),
        Ok(other) => lessons::wrong_item(&other),
        Err(error) => error,
    };
    let error = error.into_compile_error();
    quote!(#error #item)
}

/// `#[monitor(options)] struct ..`, given without that attribute.
pub fn expand_struct(options: &TokenStream, declaration: &ItemStruct) -> TokenStream {
    let mut errors = Errors::default();
    let monitor = Monitor::new(options.clone(), declaration.clone(), &mut errors);
    let items = emit::monitor_type(&monitor);
    let (name, private) = (
        &monitor.name,
        monitor.private(generated(monitor.name.span())),
    );
    let carrier = format_ident!("__monitor_{}", name, span = generated(name.span()));
    quote! {
        #errors
        #items
        #[allow(unused_macros)]
        macro_rules! #carrier {
            ($($block:tt)*) => { #private::monitor_impl! { (#options) { #declaration } $($block)* } };
        }
        #[doc(hidden)]
        #[allow(unused_imports)]
        pub(crate) use #carrier as #name;
    }
}

/// `#[monitor(options)] impl ..`, given without that attribute.
pub fn expand_impl(options: &TokenStream, block: &ItemImpl) -> TokenStream {
    let not_a_monitor = lessons::struct_is_no_monitor(&block.self_ty).into_compile_error();
    let plain = emit::without_bodies(block);
    let Some(mut path) = monitor_path(&block.self_ty).cloned() else {
        return quote!(#not_a_monitor #plain);
    };
    for segment in &mut path.segments {
        segment.arguments = syn::PathArguments::None;
    }
    if block.trait_.is_some() && block.items.iter().any(has_receiver) {
        // Its procedures go in a trait that other blocks must see, so it cannot be nested as below.
        return quote_spanned!(path.span()=> #path! { (#options) { #block } });
    }
    // The inner import always finds the type. It shadows the outer one only if it finds a macro too.
    let fallback = format_ident!("__not_a_monitor_{}", fingerprint(&path));
    quote! {
        const _: () = {
            #[allow(unused_macros)]
            macro_rules! #fallback {
                ($options:tt $block:tt { $($plain:tt)* }) => { #not_a_monitor $($plain)* };
            }
            #[allow(unused_imports)]
            use #fallback as __monitor;
            {
                #[allow(unused_imports)]
                use #path as __monitor;
                {
                    __monitor! { (#options) { #block } { #plain } }
                }
            }
        };
    }
}

fn has_receiver(item: &syn::ImplItem) -> bool {
    matches!(item, syn::ImplItem::Fn(function) if function.sig.receiver().is_some())
}

/// `(options) { struct } (options) { impl } ..`
pub fn expand_joined(input: TokenStream) -> TokenStream {
    let expand = |input: ParseStream| {
        let next = || input.parse().map(|group: Group| group.stream());
        let (struct_options, declaration) = (next()?, syn::parse2(next()?)?);
        let (impl_options, block) = (next()?, parse_impl.parse2(next()?)?);
        input.parse::<TokenStream>()?;
        // The struct's own expansion has reported its errors.
        let monitor = Monitor::new(struct_options, declaration, &mut Errors::default());
        Ok(expand_block(&monitor, impl_options, block))
    };
    expand
        .parse2(input)
        .unwrap_or_else(syn::Error::into_compile_error)
}

fn expand_block(monitor: &Monitor, options: TokenStream, item: ItemImpl) -> TokenStream {
    let mut errors = Errors::default();
    let options = Options::of_procedures(options, &mut errors);
    let block = Block::new(monitor, &options, item, &mut errors);
    let bodies = check::bodies(&block);
    let mut output = errors.into_token_stream();
    output.extend(emit::procedures(&block, &bodies));
    output
}
