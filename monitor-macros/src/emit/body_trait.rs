//! A private trait for the bodies of a trait's methods. As with those, an inherent procedure of
//! the same name comes first, and `Self::Item` has a meaning.

use super::procedures::body_function;
use super::{attributes, derives, signature};
use crate::check::Body;
use crate::model::{Block, Discipline, Procedure, pointee};
use crate::syntax::{bare_path, fingerprint, generated, mentions, with_prologue};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, Ident, ItemImpl, Pat};

pub struct BodyTrait {
    name: Ident,
    header: ItemImpl,
    declarations: TokenStream,
    functions: TokenStream,
}

impl BodyTrait {
    pub fn new(block: &Block) -> Self {
        let mut header = signature::with_named_lifetimes(&block.item);
        header.items.clear();
        for attribute in &mut header.attrs {
            *attribute = attributes::expect_as_allow(attribute);
        }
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

    pub fn qualified(&self) -> TokenStream {
        let (name, generics) = (&self.name, &self.header.generics);
        let lifetimes = generics.lifetimes().map(|_| quote!('_));
        let others = signature::argument_names(generics);
        quote!(<Self as #name<#(#lifetimes,)* #(#others),*>>)
    }

    /// Lets procedures format `self` without entering again, if `block` says how and only reads.
    pub fn shown_inside(&self, block: &Block) -> Option<TokenStream> {
        let style = ["Debug", "Display"]
            .into_iter()
            .find(|it| block.implements(it))?;
        let [procedure] = block.procedures.as_slice() else {
            return None;
        };
        let name = Procedure::body_name(procedure.name());
        let (owner, private) = (self.qualified(), block.monitor.private(self.name.span()));
        let is_hoare = block.monitor.options.discipline == Discipline::Hoare;
        let marker = (!is_hoare).then(|| quote!(&#private::Anywhere,));
        let show = quote!(#owner::#name(monitor, state, #marker formatter));
        let (generics, ty) = (&self.header.generics, &self.header.self_ty);
        (!procedure.needs_visit() && !block.is_for_pointer())
            .then(|| derives::shown_inside(block.monitor, style, generics, ty, &show))
    }

    pub fn add(&mut self, block: &Block, procedure: &Procedure, body: &Body) {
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
