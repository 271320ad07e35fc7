//! What an `impl` becomes: for each procedure, the method that callers see and the body.

use super::attributes::{self, Part};
use super::{derives, signature};
use crate::check::Body;
use crate::model::{Access, Block, Discipline, Procedure, pointee};
use crate::rewrite::{self, INSIDE, MONITOR, STATE, monitor_field};
use crate::syntax::{bare_path, fingerprint, generated, mentions, with_prologue};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{FnArg, Ident, ImplItem, ItemImpl, Pat, Visibility, parse_quote};

pub fn procedures(block: &Block, bodies: &[Body]) -> TokenStream {
    let mut item = block.item.clone();
    for attribute in &mut item.attrs {
        *attribute = attributes::expect_as_allow(attribute);
    }
    for constant in &mut item.items {
        if let ImplItem::Const(constant) = constant {
            rewrite::constant(block, &mut constant.expr);
        }
    }
    let mut body_trait = block.trait_path().map(|_| BodyTrait::new(block, &item));
    let owner = body_trait
        .as_ref()
        .map_or(quote!(Self), BodyTrait::qualified);
    for (procedure, body) in block.procedures.iter().zip(bodies) {
        let mut add = |tokens| item.items.push(ImplItem::Verbatim(tokens));
        if !procedure.runs_inside() {
            add(in_place(procedure, body));
            continue;
        }
        add(if procedure.is_entry {
            entry(block, procedure, body, &owner)
        } else {
            refusal(block, procedure)
        });
        match &mut body_trait {
            Some(body_trait) => body_trait.add(block, procedure, body),
            None => add(body_function(block, procedure, body, &quote!(Self))),
        }
    }
    quote!(#item #body_trait)
}

/// Initialization code, or a method that has the monitor to itself.
fn in_place(procedure: &Procedure, body: &Body) -> TokenStream {
    let (function, code) = (&procedure.function, &body.code);
    let mut signature = function.sig.clone();
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut()
        && !matches!(receiver.kind, syn::ReceiverKind::Reference(..))
    {
        // Its fields are reached with `get_mut`.
        receiver
            .mutability
            .get_or_insert(syn::Token![mut](receiver.self_token.span));
        receiver.attrs.push(parse_quote!(#[allow(unused_mut)]));
    }
    let (attributes, visibility) = (
        attributes::select(&function.attrs, Part::Internal),
        &function.vis,
    );
    quote!(#attributes #visibility #signature #code)
}

fn entry(block: &Block, procedure: &Procedure, body: &Body, owner: &TokenStream) -> TokenStream {
    let function = &procedure.function;
    let (this, place) = (procedure.self_span(), procedure.name().span());
    let span = generated(place);
    let signature = signature::public(block, procedure);
    let local = |name| Ident::new(name, this);
    let (whole, inside, state, this) = (local(MONITOR), local(INSIDE), local(STATE), local("self"));
    let monitor = block.monitor_type(span);
    let prologue = if procedure.access == Access::Handle {
        quote_spanned! {span=>
            let monitor = ::core::clone::Clone::clone(&#this);
            let #whole = #this;
        }
    } else {
        quote_spanned! {span=>
            let monitor: &#monitor = &#this;
            let #whole = ::core::option::Option::Some(monitor);
        }
    };

    let names = signature::parameters(&signature).map(|it| (attributes::cfgs(&it.attrs), &it.pat));
    let opaque = signature::without_opaque_types(&signature.output);
    let is_inline = opaque.is_some() || matches!(signature.safety, syn::Safety::Unsafe(_));
    let visit = if is_inline {
        // The body function's `impl Trait` would capture the visit, and calling an `unsafe` one
        // would take an `unsafe` block. So this entry has its own copy of the body.
        let (output, code) = (opaque.unwrap_or(signature.output.clone()), &body.code);
        let patterns = signature::parameters(&function.sig).map(|it| &it.pat);
        let arguments = names
            .zip(patterns)
            .map(|((cfgs, name), pattern)| quote_spanned!(span=> #cfgs let #pattern = #name;));
        let read = (!procedure.needs_visit())
            .then(|| quote!(let #state = &#inside.slot.state; let _ = #state;));
        let prologue = quote!(let _ = (&#whole, &#inside); #read #(#arguments)*);
        let code = with_prologue(&prologue, code.clone());
        quote_spanned!(span=> |#inside| #output #code)
    } else {
        let private = block.monitor.private(span);
        let is_hoare = block.monitor.options.discipline == Discipline::Hoare;
        let marker = (!is_hoare).then(|| quote!(&#private::Anywhere,));
        let arguments = names.map(|(cfgs, name)| quote!(#cfgs #name));
        let mut name = Procedure::body_name(procedure.name());
        name.set_span(span);
        let turbofish = signature::turbofish(&signature);
        let call = quote_spanned!(span=> #owner::#name #turbofish(#whole, #inside, #marker #(#arguments),*));
        if block.is_debug() {
            let formatter = signature::parameters(&signature).next().map(|it| &it.pat);
            let monitor = quote_spanned!(span=> monitor);
            let peek = derives::peek(
                block.monitor,
                &monitor,
                &quote!(#inside),
                &quote!(#formatter),
                &call,
            );
            return method(procedure, &signature, false, &quote!(#prologue #peek));
        }
        quote_spanned!(span=> |#inside| #call)
    };
    let (field, name) = (monitor_field(), procedure.name().unraw().to_string());
    let enter = quote_spanned!(place=> enter_as(#name, #visit));
    method(
        procedure,
        &signature,
        is_inline,
        &quote_spanned!(span=> #prologue monitor.#field.#enter),
    )
}

fn method(
    procedure: &Procedure,
    signature: &syn::Signature,
    has_body: bool,
    code: &TokenStream,
) -> TokenStream {
    let function = &procedure.function;
    let part = if has_body {
        Part::Internal
    } else {
        Part::Entry
    };
    let (attributes, visibility) = (attributes::select(&function.attrs, part), &function.vis);
    // Calls on `self` go to the body, so the compiler would take an entry that has only those for unused.
    let mut method = quote!(#attributes #[allow(dead_code, clippy::semicolon_if_nothing_returned)] #visibility #signature);
    function
        .block
        .brace_token
        .surround(&mut method, |body| code.to_tokens(body));
    method
}

/// Stands under an internal procedure's name, with a bound that no caller can meet.
fn refusal(block: &Block, procedure: &Procedure) -> TokenStream {
    let mut signature = signature::public(block, procedure);
    let place = procedure.name().span();
    let private = block.monitor.private(place);
    let bound = quote_spanned!(place=> for<'call> Self: #private::CalledFromInside<'call>);
    signature
        .generics
        .make_where_clause()
        .predicates
        .push(parse_quote!(#bound));
    signature.ident.set_span(generated(place));
    if signature::without_opaque_types(&signature.output).is_some() {
        signature.output = parse_quote!(-> !);
    }
    let cfgs = attributes::cfgs(&procedure.function.attrs);
    quote! {
        #cfgs
        #[doc(hidden)]
        #[allow(unused, nonstandard_style, mismatched_lifetime_syntaxes, clippy::all, clippy::pedantic, clippy::nursery)]
        #signature { ::core::unreachable!() }
    }
}

fn body_function(
    block: &Block,
    procedure: &Procedure,
    body: &Body,
    monitor: &TokenStream,
) -> TokenStream {
    let (function, code) = (&procedure.function, &body.code);
    let mut signature = signature::body(block, procedure, monitor, body.restricts_callers);
    let visibility = match &function.vis {
        Visibility::Public(token) => quote_spanned!(token.span=> pub(crate)),
        other => other.to_token_stream(),
    };
    let mut attributes = quote! {
        #[allow(
            single_use_lifetimes,
            unused_lifetimes,
            clippy::elidable_lifetime_names,
            clippy::extra_unused_lifetimes,
            clippy::needless_lifetimes,
            clippy::needless_pass_by_ref_mut,
            clippy::needless_pass_by_value,
            clippy::missing_const_for_fn,
            clippy::too_many_arguments
        )]
    };
    if procedure.is_entry {
        // Lints about the signature are for the entry, and spare one that is exported or a trait's.
        signature.ident.set_span(generated(signature.ident.span()));
        attributes.extend(quote! {
            #[inline]
            #[allow(
                dead_code,
                non_snake_case,
                private_bounds,
                private_interfaces,
                clippy::ptr_arg,
                clippy::ref_option,
                clippy::trivially_copy_pass_by_ref,
                clippy::unnecessary_wraps,
                clippy::wrong_self_convention
            )]
        });
    }
    let part = if procedure.is_entry {
        Part::EntryBody
    } else {
        Part::Internal
    };
    let own = attributes::select(&function.attrs, part);
    quote!(#[doc(hidden)] #attributes #own #visibility #signature #code)
}

/// A private trait for the bodies of a trait's methods. As with those, an inherent procedure of
/// the same name comes first, and `Self::Item` has a meaning.
struct BodyTrait {
    name: Ident,
    header: ItemImpl,
    declarations: TokenStream,
    functions: TokenStream,
}

impl BodyTrait {
    fn new(block: &Block, item: &ItemImpl) -> Self {
        let mut header = signature::with_named_lifetimes(item);
        header.items.clear();
        let name = format_ident!(
            "__{}Procedures{:X}",
            block.monitor.name,
            fingerprint(&header)
        );
        Self {
            name: Ident::new(&name.to_string(), generated(name.span())),
            header,
            declarations: TokenStream::new(),
            functions: TokenStream::new(),
        }
    }

    fn qualified(&self) -> TokenStream {
        let (name, generics) = (&self.name, &self.header.generics);
        let lifetimes = generics.lifetimes().map(|_| quote!('_));
        let others = signature::argument_names(generics);
        quote!(<Self as #name<#(#lifetimes,)* #(#others),*>>)
    }

    fn add(&mut self, block: &Block, procedure: &Procedure, body: &Body) {
        let monitor = pointee(&self.header.self_ty).to_token_stream();
        let mut declaration = signature::body(block, procedure, &monitor, body.restricts_callers);
        for input in &mut declaration.inputs {
            if let FnArg::Typed(typed) = input {
                *typed.pat = Pat::Verbatim(quote!(_));
                typed.attrs.retain(crate::model::is_cfg);
            }
        }
        let cfgs = attributes::cfgs(&procedure.function.attrs);
        self.declarations.extend(quote!(#cfgs #declaration;));
        let (path, signature) = (block.trait_path(), &procedure.function.sig);
        // A trait's methods are in scope in its `impl`.
        let import = path.map(bare_path);
        let mut prologue = quote!(#[allow(unused_imports)] use #import as _;);
        if signature::argument_names(&signature.generics).count() == 0
            && !mentions(&signature.inputs, "impl")
        {
            // Keeps the trait's own method from counting as unused if it is called only on `self`.
            let name = procedure.name();
            prologue.extend(quote!(#[allow(deprecated)] let _ = <Self as #path>::#name;));
        }
        let body = Body {
            code: with_prologue(&prologue, body.code.clone()),
            ..*body
        };
        self.functions
            .extend(body_function(block, procedure, &body, &monitor));
    }
}

impl ToTokens for BodyTrait {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        if self.functions.is_empty() {
            return;
        }
        let Self {
            name,
            header,
            declarations,
            functions,
        } = self;
        let (generics, arguments, bounds) = header.generics.split_for_impl();
        let (ty, path) = (
            &header.self_ty,
            header.trait_.as_ref().map(|(path, _)| path),
        );
        let lints = header
            .attrs
            .iter()
            .filter(|it| crate::model::is_lint_level(it));
        tokens.extend(quote! {
            #[allow(unused, nonstandard_style, single_use_lifetimes, clippy::all, clippy::pedantic)]
            trait #name #generics: ::core::marker::Sized + #path #bounds { #declarations }
            #(#lints)*
            impl #generics #name #arguments for #ty #bounds { #functions }
        });
    }
}

/// `item` with bodies that cannot fail, so that its callers still compile after an error.
pub fn without_bodies(item: &ItemImpl) -> TokenStream {
    let mut item = item.clone();
    item.attrs.push(parse_quote!(#[allow(unused)]));
    let is_inherent = item.trait_.is_none();
    for member in &mut item.items {
        if let ImplItem::Fn(function) = member {
            function.attrs.retain(crate::model::is_cfg);
            function.block = parse_quote!({ ::core::unreachable!() });
            if signature::without_opaque_types(&function.sig.output).is_some() {
                function.sig.output = parse_quote!(-> !);
            }
            if let Some(FnArg::Receiver(receiver)) = function.sig.inputs.first_mut()
                && let syn::ReceiverKind::Reference(_, _, mutability) = &mut receiver.kind
                && is_inherent
            {
                *mutability = None;
            }
        }
    }
    item.into_token_stream()
}
