//! From the user's items to their expansion: parse, analyse, check, lower, emit.
//!
//! An attribute sees one item, but an `impl` needs its struct's fields and options. So the struct
//! leaves a `macro_rules!` under its own name, and the `impl` expands to a call of that macro,
//! which hands both to [`expand_joined`].

use crate::lessons::{self, Errors};
use crate::parse::{self, Block, Monitor, Options, monitor_path, parse_impl};
use crate::syntax::{attributes, bare_path, fingerprint, generated, keep_precedence, source_text};
use crate::{analyse, check, emit, lower};
use proc_macro2::{Group, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use std::cell::RefCell;
use std::collections::HashSet;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Expr, Ident, ImplItem, Item, ItemImpl, ItemStruct};

thread_local! {
    /// The names of the monitors expanded so far. It only picks between two ways to call the same
    /// macro, so nothing breaks if it is stale or empty, as it may be in an editor.
    static DECLARED: RefCell<HashSet<String>> = RefCell::default();
}

/// `#[monitor(options)] item`
pub fn expand_attribute(options: TokenStream, item: TokenStream) -> TokenStream {
    let (options, item) = (&keep_precedence(options), keep_precedence(item));
    if let Ok(block) = parse_impl.parse2(item.clone()) {
        return expand_impl(options, &block);
    }
    let error = match syn::parse2(item.clone()) {
        Ok(Item::Struct(declaration)) => return expand_struct(options, &declaration),
        Ok(Item::Enum(other)) => {
            let name = other.ident.clone();
            return reject(&name, &lessons::wrong_item(&Item::Enum(other)), &item);
        }
        Ok(other) => lessons::wrong_item(&other),
        Err(error) => error,
    };
    let error = error.into_compile_error();
    quote!(#error #item)
}

/// `#[derive(..)] #[monitor] item`, if the derive has code for fields that a monitor would hide.
pub fn reject_derive_above(item: TokenStream) -> Option<TokenStream> {
    let declaration: ItemStruct = syn::parse2(item).ok()?;
    let error = lessons::derive_above_attribute();
    let stand_in = emit::without_state(&declaration);
    (!declaration.fields.is_empty()).then(|| reject(&declaration.ident, &error, &stand_in))
}

/// `error`, and the type `name` with procedures that do nothing, so that no other errors follow.
fn reject(name: &Ident, error: &syn::Error, item: &TokenStream) -> TokenStream {
    let error = error.to_compile_error();
    let carrier = carrier(name, &quote!(::monitor_dsl::__private), &quote!(() {}));
    quote!(#error #item #carrier)
}

/// The macro under `name`, which puts `declaration` in front of each `impl`.
fn carrier(name: &Ident, private: &TokenStream, declaration: &TokenStream) -> TokenStream {
    DECLARED.with_borrow_mut(|names| names.insert(name.to_string()));
    let carrier = format_ident!("__monitor_{}", name, span = generated(name.span()));
    quote! {
        #[allow(unused_macros)]
        macro_rules! #carrier {
            ($($block:tt)*) => { #private::monitor_impl! { #declaration $($block)* } };
        }
        #[doc(hidden)]
        #[allow(unused_imports)]
        pub(crate) use #carrier as #name;
    }
}

/// `#[monitor(options)] struct ..`, given without that attribute.
fn expand_struct(options: &TokenStream, declaration: &ItemStruct) -> TokenStream {
    let mut errors = Errors::default();
    let monitor = Monitor::new(options.clone(), declaration.clone(), &mut errors);
    let require = |test: &Expr| {
        let body = analyse::predicate(&monitor, test);
        lower::requirement(&body, &check::sites(&body), &source_text(test))
    };
    let holds = monitor.fields.iter().map(|it| it.holds.as_ref());
    let requirements = emit::Requirements {
        invariants: monitor.options.invariants.iter().map(require).collect(),
        promises: holds.map(|it| it.map(require)).collect(),
    };
    let items = emit::monitor_type(&monitor, &requirements);
    let private = monitor.private(generated(monitor.name.span()));
    let declaration = quote!((#options) { #declaration });
    let carrier = carrier(&monitor.name, &private, &declaration);
    quote!(#errors #items #carrier)
}

/// `#[monitor(options)] impl ..`, given without that attribute.
fn expand_impl(options: &TokenStream, block: &ItemImpl) -> TokenStream {
    let not_a_monitor = lessons::struct_is_no_monitor(&block.self_ty).into_compile_error();
    let plain = || emit::without_bodies(block);
    let Some(path) = monitor_path(&block.self_ty).map(bare_path) else {
        let plain = plain();
        return quote!(#not_a_monitor #plain);
    };

    let name = path.segments.last().map(|it| it.ident.to_string());
    let is_declared = name.is_some_and(|name| DECLARED.with_borrow(|names| names.contains(&name)));
    // A trait's procedures go in a trait that other blocks must see, which rules out what follows.
    if is_declared || block.trait_.is_some() && block.items.iter().any(has_receiver) {
        return quote_spanned!(path.span()=> #path! { (#options) { #block } });
    }
    // The type may be no monitor. The inner import always finds it, and shadows the outer one only
    // if it finds a macro too. The price is that the name must not hide a glob import.
    let plain = plain();
    let fallback = format_ident!("__not_a_monitor_{}", fingerprint(&path));
    quote! {
        const _: () = {
            #[allow(unused_macros)]
            macro_rules! #fallback {
                ($options:tt $block:tt { $($otherwise:tt)* }) => { $($otherwise)* };
            }
            #[allow(unused_imports)]
            use #fallback as __monitor;
            {
                #[allow(unused_imports)]
                use #path as __monitor;
                {
                    __monitor! { (#options) { #block } { #not_a_monitor #plain } }
                }
            }
        };
    }
}

fn has_receiver(item: &ImplItem) -> bool {
    matches!(item, ImplItem::Fn(function) if function.sig.receiver().is_some())
}

/// `(options) { struct } (options) { impl } ..`
pub fn expand_joined(input: TokenStream) -> TokenStream {
    let expand = |input: ParseStream| {
        let next = || input.parse().map(|group: Group| group.stream());
        let (struct_options, declaration) = (next()?, next()?);
        let (impl_options, block) = (next()?, parse_impl.parse2(next()?)?);
        input.parse::<TokenStream>()?;
        // The struct's own expansion has reported its errors.
        if declaration.is_empty() {
            return Ok(emit::without_bodies(&block));
        }
        let declaration = syn::parse2(declaration)?;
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
    let mut block = Block::new(monitor, &options, item, &mut errors);
    analyse::mark_readers(&mut block);
    let procedures = block.procedures.iter();
    let bodies: Vec<_> = procedures
        .map(|it| analyse::procedure(&block, it))
        .collect();
    let verdicts = check::procedures(&block, &bodies);
    let lowered = bodies.iter().zip(&verdicts);
    let lowered: Vec<_> = lowered
        .map(|(body, verdict)| lower::procedure(body, verdict))
        .collect();
    let mut constants = Vec::new();
    for item in &block.item.items {
        if let ImplItem::Const(constant) = item {
            let body = analyse::constant(&block, &constant.expr);
            constants.push(lower::constant(&body, &check::sites(&body)));
        }
    }
    let items = emit::procedures(&block, &lowered, constants);
    quote!(#errors #items)
}

/// `monitor! { .. }`, which is lowered to the struct and the `impl` of `#[monitor]`.
pub fn expand_textbook(input: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let monitors = parse::textbook::monitors(keep_precedence(input), &mut errors);
    let items = monitors.iter().map(expand_textbook_monitor);
    quote!(#errors #(#items)*)
}

fn expand_textbook_monitor(monitor: &parse::textbook::Monitor) -> TokenStream {
    let analysis = analyse::textbook::monitor(monitor);
    let lowered = match lower::textbook::monitor(&analysis) {
        Ok(lowered) => lowered,
        Err(error) => return error.into_compile_error(),
    };
    let mut items = expand_struct(&lowered.options, &lowered.declaration);
    items.extend(expand_impl(&TokenStream::new(), &lowered.block));
    items.extend(lowered.others);

    // The compiler applies a `#[cfg]` before an attribute macro runs, but here that is our job.
    let cfgs = attributes::cfgs(&monitor.attributes);
    if !cfgs.is_empty()
        && let Ok(file) = syn::parse2::<syn::File>(items.clone())
    {
        let configured = file.items.iter().map(|item| quote!(#cfgs #item));
        return configured.collect();
    }
    items
}
