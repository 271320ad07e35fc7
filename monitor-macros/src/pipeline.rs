//! From the user's items to their expansion: parse, analyse, check, lower, emit.
//!
//! An attribute sees one item, but an `impl` needs its struct's fields and options. So the struct
//! leaves a `macro_rules!` under its own name, and the `impl` expands to a call of that macro,
//! which hands both to [`expand_joined`].

use crate::lessons::{self, Errors};
use crate::parse::{self, Block, Monitor, Options, editor, has_receiver, monitor_path, parse_impl};
use crate::syntax::{
    attributes, bare_path, conditional, fingerprint, generated, keep_precedence, respan,
    source_text,
};
use crate::{analyse, check, emit, lower};
use proc_macro2::{Group, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use std::cell::{LazyCell, RefCell};
use std::collections::HashSet;
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Expr, Ident, ImplItem, Item, ItemImpl, ItemStruct, LitInt};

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
    let mut name = name.clone();
    // An editor would rename the struct twice, or show this for it.
    name.set_span(if editor::is_asking() {
        Span::call_site()
    } else {
        generated(name.span())
    });
    let carrier = format_ident!("__monitor_{}", name);
    quote! {
        macro_rules! #carrier {
            ($($block:tt)*) => { #private::monitor_impl! { #declaration $($block)* } };
        }
        #[doc(hidden)]
        pub(crate) use #carrier as #name;
    }
}

/// `#[monitor(options)] struct ..`, given without that attribute.
fn expand_struct(options: &TokenStream, declaration: &ItemStruct) -> TokenStream {
    let mut errors = Errors::default();
    let monitor = Monitor::new(options.clone(), declaration.clone(), &mut errors);
    let private = monitor.private(generated(monitor.name.span()));
    if let Some(versions) = conditional::of_struct(declaration) {
        let krate = monitor.krate(generated(monitor.name.span()));
        let again = |(cfg, item)| quote!(#cfg #[#krate::monitor(#options)] #item);
        return versions.into_iter().map(again).collect();
    }
    let carrier = carrier(
        &monitor.name,
        &private,
        &quote!((#options) { #declaration }),
    );
    if editor::is_asking() {
        let items = emit::editor::monitor_type(&monitor, declaration);
        return quote!(#errors #items #carrier);
    }
    if let Some(error) = parse::source::misuse_nearby(&monitor) {
        errors.push(error);
    }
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
    if is_declared
        || editor::is_asking()
        || block.trait_.is_some() && block.items.iter().any(has_receiver)
    {
        let path = if editor::is_asking() {
            respan(quote!(#path), Span::call_site())
        } else {
            quote!(#path)
        };
        return quote_spanned!(path.span()=> #path! { (#options) { #block } });
    }
    // The type may be no monitor. The inner import always finds it, and shadows the outer one only
    // if it finds a macro too. The price is that the name must not hide a glob import.
    let plain = plain();
    let fallback = format_ident!("__not_a_monitor_{}", fingerprint(&path));
    let path = respan(quote!(#path), generated(path.span()));
    quote! {
        const _: () = {
            macro_rules! #fallback {
                ($options:tt $block:tt { $($otherwise:tt)* }) => { $($otherwise)* };
            }
            use #fallback as __monitor;
            {
                use #path as __monitor;
                {
                    __monitor! { (#options) { #block } { #not_a_monitor #plain } }
                }
            }
        };
    }
}

/// `(options) { struct } (options) { impl }`
struct Joined {
    /// None after an error in the struct, which its own expansion has reported.
    monitor: Option<Monitor>,
    of_struct: TokenStream,
    options: TokenStream,
    item: ItemImpl,
}

impl Parse for Joined {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let next = || input.parse().map(|group: Group| group.stream());
        let (struct_options, declaration) = (next()?, next()?);
        let (options, item) = (next()?, parse_impl.parse2(next()?)?);
        input.parse::<TokenStream>()?;
        let of_struct = quote!((#struct_options) { #declaration });
        let declaration = (!declaration.is_empty())
            .then(|| syn::parse2(declaration))
            .transpose()?;
        let monitor =
            declaration.map(|it| Monitor::new(struct_options, it, &mut Errors::default()));
        Ok(Self {
            monitor,
            of_struct,
            options,
            item,
        })
    }
}

impl Joined {
    fn with(&self, item: &ItemImpl) -> TokenStream {
        let (of_struct, options) = (&self.of_struct, &self.options);
        quote!(#of_struct (#options) { #item })
    }

    /// The position of the procedure `at` among those that may call it or be called by it, and
    /// those. With the whole block, the time for expanding would grow with its square.
    fn around(&self, block: &Block, calls: &[(usize, usize)], at: usize) -> TokenStream {
        let mut related = analyse::reach([at], calls.iter().copied());
        related.extend(analyse::reach(
            [at],
            calls.iter().map(|&(from, to)| (to, from)),
        ));
        let is_related = |name: &Ident| block.positions(name).iter().any(|it| related.contains(it));
        let mut item = block.item.clone();
        let is_wanted =
            |it: &&ImplItem| matches!(it, ImplItem::Fn(it) if is_related(&it.sig.ident));
        item.items = self.item.items.iter().filter(is_wanted).cloned().collect();
        let earlier = block.procedures[..at]
            .iter()
            .filter(|it| is_related(it.name()));
        let (position, surroundings) = (earlier.count(), self.with(&item));
        quote!(#position #surroundings)
    }

    fn block<'a>(&self, monitor: &'a Monitor, errors: &mut Errors) -> Block<'a> {
        let options = Options::of_procedures(self.options.clone(), errors);
        let mut block = Block::new(monitor, &options, self.item.clone(), errors);
        analyse::mark_readers(&mut block);
        block
    }
}

/// An `impl`, once the struct's declaration has been put in front of it.
pub fn expand_joined(input: TokenStream) -> TokenStream {
    let joined: Joined = match syn::parse2(input) {
        Ok(joined) => joined,
        Err(error) => return error.into_compile_error(),
    };
    let (Some(monitor), item) = (&joined.monitor, &joined.item) else {
        return emit::without_bodies(&joined.item);
    };
    if let Some(versions) = conditional::by_parameter(item, |it| &mut it.generics, &item.generics) {
        let private = monitor.private(Span::call_site());
        let again = |(cfg, item)| {
            let input = joined.with(&item);
            quote!(#cfg #private::monitor_impl! { #input })
        };
        return versions.into_iter().map(again).collect();
    }
    let mut errors = Errors::default();
    let block = joined.block(monitor, &mut errors);
    if editor::is_asking() {
        let items = emit::editor::procedures(&block);
        return quote!(#errors #items);
    }
    let mut constants = Vec::new();
    for item in &block.item.items {
        if let ImplItem::Const(constant) = item {
            let body = analyse::constant(&block, &constant.expr);
            constants.push(lower::constant(&body, &check::sites(&body)));
        }
    }
    let mentions = LazyCell::new(|| analyse::possible_calls(&block));
    let context = |at| joined.around(&block, &mentions, at);
    let items = emit::procedures(&block, &context, &lowered(&block, |_| true), constants);
    quote!(#errors #items)
}

/// The bodies of the procedures at the positions that are `wanted`.
fn lowered(block: &Block, wanted: impl Fn(usize) -> bool) -> Vec<lower::Lowered> {
    let procedures = block.procedures.iter();
    let bodies: Vec<_> = procedures.map(|it| analyse::procedure(block, it)).collect();
    let verdicts = check::procedures(block, &bodies);
    let all = bodies.iter().zip(&verdicts).enumerate();
    all.filter(|&(at, _)| wanted(at))
        .map(|(_, (body, verdict))| lower::procedure(body, verdict))
        .collect()
}

/// The procedure at a position in an `impl`, after other macros have rewritten it as `function`.
pub fn expand_procedure(context: TokenStream, function: TokenStream) -> syn::Result<TokenStream> {
    let parse = |input: ParseStream| Ok((input.parse::<LitInt>()?.base10_parse()?, input.parse()?));
    let (at, joined): (usize, Joined) = parse.parse2(context)?;
    let lost = || syn::Error::new_spanned(&function, "this is no procedure of a monitor");
    let mut block = joined.block(
        joined.monitor.as_ref().ok_or_else(lost)?,
        &mut Errors::default(),
    );
    let procedure = block.procedures.get_mut(at).ok_or_else(lost)?;
    procedure.rewrite(parse::parse_function.parse2(keep_precedence(function))?);
    let body = lowered(&block, |it| it == at).remove(0);
    Ok(emit::rewritten_procedure(
        &block,
        &block.procedures[at],
        &body,
    ))
}

/// `(receiver.) name (arguments)`, where a local `macro_rules!` has now given the name. A last
/// word says how the call is awaited, if it is.
pub fn expand_call(input: TokenStream) -> syn::Result<TokenStream> {
    let parse = |input: ParseStream| {
        let (receiver, name, arguments): (Group, Ident, Group) =
            (input.parse()?, input.parse()?, input.parse()?);
        let form = match input.parse::<Option<Ident>>()? {
            Some(word) if word == "by_proxy" => check::Form::ByProxy,
            Some(_) => check::Form::Task,
            None => check::Form::Plain,
        };
        let name = lower::names::name_as(&name, form);
        let (receiver, arguments) = (receiver.stream(), arguments.stream());
        Ok(quote!(#receiver #name #arguments))
    };
    parse.parse2(input)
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
