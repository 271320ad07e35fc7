//! Writes the struct and the `impl` that a user of `#[monitor]` would have written.

use super::effects::{Effect, Effects, Roles};
use super::notation::{Monitor, Procedure, text};
use super::resolve::{Context, Resolver, hygiene};
use super::{init, lessons, read};
use crate::lessons::Errors;
use crate::model::{Options, is_cfg, is_lint_level};
use crate::syntax::{NameElided, generated, is_punct, is_word, mentions, regroup};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, Expr, FnArg, ItemImpl, ItemStruct, Lifetime, Meta, Path, Signature, Token,
    Visibility,
};

pub struct Lowered {
    pub options: TokenStream,
    pub declaration: ItemStruct,
    pub block: ItemImpl,
    /// Items that are no part of the monitor.
    pub others: TokenStream,
}

pub fn monitor(monitor: &Monitor) -> syn::Result<Lowered> {
    let roles = roles(monitor);
    let mut predicates = Resolver::new(monitor, Context::Predicate, None, &roles.writers);
    let options = resolve_after(&mut predicates, "invariant", monitor.options.clone());
    let parsed = Options::of_struct(options.clone(), &mut Errors::default());
    let krate = parsed
        .krate
        .map_or(quote!(::monitor_dsl), Path::into_token_stream);
    let new = init::new(
        monitor,
        &krate,
        !parsed.invariants.is_empty(),
        &roles.writers,
    );

    let fields = monitor
        .variables
        .iter()
        .zip(&new.types)
        .map(|(variable, ty)| {
            let attributes = resolve_attributes(&mut predicates, &variable.attributes);
            let (visibility, name) = (&variable.visibility, variable.field());
            quote_spanned!(name.span()=> #(#attributes)* #visibility #name: #ty,)
        });
    let fields: TokenStream = fields.collect();
    let procedures = monitor.procedures.iter();
    let procedures = procedures.map(|it| procedure(monitor, it, &roles).0);
    let functions: TokenStream = [new.functions].into_iter().chain(procedures).collect();

    let mut attributes = monitor.attributes.clone();
    attributes.retain(|it| !is_cfg(it));
    if monitor.has_errors || mentions(&functions, "compile_error") {
        // What is left out after an error would leave other things unused.
        attributes.push(syn::parse_quote!(#[allow(unused)]));
    }
    let mut others = monitor.misplaced.clone();
    others.extend(take_default(&mut attributes).map(|place| default(monitor, &place)));
    let lints = attributes.iter().filter(|it| is_lint_level(it));

    let (visibility, name, generics) = (&monitor.visibility, &monitor.name, &monitor.generics);
    let (impl_generics, arguments, bounds) = generics.split_for_impl();
    let span = monitor.keyword.span();
    Ok(Lowered {
        options,
        block: syn::parse2(quote_spanned! {span=>
            #(#lints)* impl #impl_generics #name #arguments #bounds { #functions }
        })?,
        declaration: syn::parse2(quote_spanned! {span=>
            #(#attributes)* #visibility struct #name #generics #bounds { #fields }
        })?,
        others,
    })
}

/// A first pass over all the code, for what it does and what it calls.
fn roles(monitor: &Monitor) -> Roles {
    let unknown = Roles::default();
    let mut predicates = Resolver::new(monitor, Context::Predicate, None, &unknown.writers);
    resolve_after(&mut predicates, "invariant", monitor.options.clone());
    for variable in &monitor.variables {
        resolve_attributes(&mut predicates, &variable.attributes);
    }
    let mut asked = predicates.effects.asked;
    let mut all = Vec::new();
    for written in &monitor.procedures {
        let (name, (_, mut effects)) = (
            &written.signature.ident,
            procedure(monitor, written, &unknown),
        );
        match written.signature.receiver() {
            Some(receiver) if mentions(receiver, "mut") => effects.own = Effect::Changes,
            Some(_) => asked.push(name.clone()),
            None => {}
        }
        asked.append(&mut effects.asked);
        all.push((name, effects));
    }
    Roles::new(&all, asked.iter().map(text))
}

fn procedure(monitor: &Monitor, written: &Procedure, roles: &Roles) -> (TokenStream, Effects) {
    let mut signature = written.signature.clone();
    let mut resolver = Resolver::new(
        monitor,
        Context::Procedure,
        Some(&signature),
        &roles.writers,
    );
    let attributes = resolve_attributes(&mut resolver, &written.attributes);
    let mut body = written.body.clone();
    if monitor.uses_lost_name(&body) {
        body = read::stub(&body);
    }
    resolver.visit_block_mut(&mut body);
    if attributes.iter().any(|it| mentions(it, "when")) {
        resolver.effects.own = Effect::Changes;
    }
    let visibility = &written.visibility;
    if signature.receiver().is_none() {
        let is_entry = !matches!(visibility, Visibility::Inherited);
        let uses_state = resolver.effects.needs_monitor || !resolver.used_variables.is_empty();
        if is_entry || !uses_state {
            borrow_from_parameter(&mut signature);
        }
        let is_reader = roles.readers.contains(&text(&signature.ident));
        add_receiver(&mut signature, is_reader);
    }
    (
        quote!(#(#attributes)* #visibility #signature #body),
        resolver.effects,
    )
}

pub fn add_receiver(signature: &mut Signature, is_reader: bool) {
    let span = hygiene(signature);
    let mutability = (!is_reader).then(|| Token![mut](span));
    let receiver = syn::parse_quote_spanned!(span=> &#mutability self);
    signature.inputs.insert(0, receiver);
}

/// Keeps the meaning of `fn(text: &str) -> &str`, whose result would borrow from the added `self`.
fn borrow_from_parameter(signature: &mut Signature) {
    let lifetime = Lifetime::new("'parameter", generated(Span::call_site()));
    let mut named = signature.clone();
    let (mut inputs, mut outputs) = (0, 0);
    let name = |count: &mut usize| {
        *count += 1;
        lifetime.clone()
    };
    for input in &mut named.inputs {
        if let FnArg::Typed(typed) = input {
            NameElided(|_| name(&mut inputs)).visit_type_mut(&mut typed.ty);
        }
    }
    NameElided(|_| name(&mut outputs)).visit_return_type_mut(&mut named.output);
    if inputs == 1 && outputs > 0 {
        named
            .generics
            .params
            .insert(0, syn::parse_quote!(#lifetime));
        *signature = named;
    }
}

/// Resolves the predicates in `#[when(..)]` and `#[condition(holds = ..)]`, also in a `cfg_attr`.
fn resolve_attributes(resolver: &mut Resolver, attributes: &[Attribute]) -> Vec<Attribute> {
    let mut attributes = attributes.to_vec();
    for attribute in &mut attributes {
        if let Meta::List(list) = &mut attribute.meta
            && let Some(name) = list.path.get_ident()
        {
            list.tokens = resolve_arguments(resolver, &name.to_string(), list.tokens.clone());
        }
    }
    attributes
}

fn resolve_arguments(
    resolver: &mut Resolver,
    attribute: &str,
    arguments: TokenStream,
) -> TokenStream {
    match attribute {
        "when" => syn::parse2::<Expr>(arguments.clone()).map_or(arguments, |mut test| {
            resolver.predicate(&mut test);
            test.into_token_stream()
        }),
        "condition" => resolve_after(resolver, "holds", arguments),
        "cfg_attr" => {
            let mut name = String::new();
            let resolve = |token| match token {
                TokenTree::Group(it) => {
                    regroup(&it, resolve_arguments(resolver, &name, it.stream()))
                }
                other => {
                    name = other.to_string();
                    other
                }
            };
            arguments.into_iter().map(resolve).collect()
        }
        _ => arguments,
    }
}

/// Resolves each `option = predicate` among `options`. Mistakes are left for `#[monitor]` to report.
fn resolve_after(resolver: &mut Resolver, option: &str, options: TokenStream) -> TokenStream {
    let resolve = |input: ParseStream| {
        let mut output: Vec<TokenTree> = Vec::new();
        while !input.is_empty() {
            match output.as_slice() {
                [.., word, equals] if is_word(word, option) && is_punct(equals, '=') => {
                    let mut test = input.parse()?;
                    resolver.predicate(&mut test);
                    output.extend(test.into_token_stream());
                }
                _ => match input.parse()? {
                    // An option that a `macro_rules!` passed as `$option:meta`.
                    TokenTree::Group(it) if it.delimiter() == Delimiter::None => {
                        output.push(regroup(&it, resolve_after(resolver, option, it.stream())));
                    }
                    other => output.push(other),
                },
            }
        }
        Ok(output.into_iter().collect())
    };
    resolve.parse2(options.clone()).unwrap_or(options)
}

/// Removes `Default` from the derives, since the attribute's would ignore the initial values.
fn take_default(attributes: &mut [Attribute]) -> Option<Path> {
    let mut found = None;
    for attribute in attributes {
        if let Meta::List(list) = &mut attribute.meta
            && list.path.is_ident("derive")
            && let Ok(paths) = list.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated)
        {
            let (default, others): (Vec<_>, _) =
                paths.into_iter().partition(|it| mentions(it, "Default"));
            list.tokens = quote!(#(#others),*);
            found = found.or(default.into_iter().next());
        }
    }
    found
}

fn default(monitor: &Monitor, place: &Path) -> TokenStream {
    let has_parameters = monitor
        .init
        .as_ref()
        .is_some_and(|it| !it.signature.inputs.is_empty());
    let value = if has_parameters {
        lessons::in_place(lessons::default_needs_arguments(place))
    } else {
        quote!(Self::new())
    };
    let (name, (generics, arguments, bounds)) = (&monitor.name, monitor.generics.split_for_impl());
    quote! {
        #[automatically_derived]
        impl #generics ::core::default::Default for #name #arguments #bounds {
            fn default() -> Self { #value }
        }
    }
}
