//! An `impl` block: its procedures, and what each may do.

use super::{Monitor, Options};
use crate::lessons::{self, Errors};
use crate::syntax::{
    any_token, attributes, is_named, is_punct, is_word, mentions, peel_type, text, wrapped,
};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::HashMap;
use syn::parse::ParseStream;
use syn::{Expr, Ident, ImplItem, ImplItemFn, ItemImpl, Path, ReceiverKind, Type, Visibility};

pub struct Block<'a> {
    pub monitor: &'a Monitor,
    /// The `impl` with every item but the functions.
    pub item: ItemImpl,
    pub procedures: Vec<Procedure>,
    /// Positions in `procedures`. Opposite `#[cfg]`s can give one name several.
    by_name: HashMap<String, Vec<usize>>,
}

pub struct Procedure {
    pub function: ImplItemFn,
    pub access: Access,
    pub is_entry: bool,
    pub guards: Vec<Expr>,
    pub allow_wait_outside_loop: bool,
}

/// How a function reaches the state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It has no `self`: initialization code.
    None,
    /// An inherent `&self` procedure, or a trait's that the analysis finds to only read.
    Read,
    /// A procedure that may change the state and wait.
    Write,
    /// The same, with an `Arc<Self>` or `Rc<Self>`, or a reference to one, as its `self`.
    Handle,
    /// It has the monitor to itself, and need not enter: `self`, `Box<Self>` and `Drop::drop`.
    Own,
}

impl<'a> Block<'a> {
    pub fn new(
        monitor: &'a Monitor,
        options: &Options,
        mut item: ItemImpl,
        errors: &mut Errors,
    ) -> Self {
        let items = std::mem::take(&mut item.items);
        let mut block = Self {
            monitor,
            item,
            procedures: Vec::new(),
            by_name: HashMap::new(),
        };
        let allowed = options.allow_wait_outside_loop || monitor.options.allow_wait_outside_loop;
        for item in items {
            match item {
                // One that only forwards to `Display` must stay outside, for that to enter.
                ImplItem::Fn(function) if block.is_debug() && !uses_members_of_self(&function) => {
                    block.item.items.push(ImplItem::Fn(function));
                }
                ImplItem::Fn(mut function) => {
                    let written = std::mem::take(&mut function.attrs);
                    let all = attributes::configurations(written, &["when", "monitor"]);
                    for (mut function, attrs) in std::iter::repeat_n(function, all.len()).zip(all) {
                        function.attrs = attrs;
                        block.add(function, allowed, errors);
                    }
                }
                ImplItem::Macro(call) if mentions(&call, "self") => {
                    errors.push(lessons::macro_among_procedures(&call.mac.path));
                }
                other => block.item.items.push(other),
            }
        }
        block
    }

    fn add(&mut self, mut function: ImplItemFn, mut allowed: bool, errors: &mut Errors) {
        let access = self.access(&function);
        let is_entry = self.item.trait_.is_some() || !matches!(function.vis, Visibility::Inherited);
        for attribute in attributes::take(&mut function.attrs, "monitor") {
            if let syn::Meta::List(list) = attribute.meta {
                allowed |= Options::of_procedures(list.tokens, errors).allow_wait_outside_loop;
            }
        }
        let mut guards = Vec::new();
        for attribute in attributes::take(&mut function.attrs, "when") {
            if matches!(access, Access::None | Access::Own) {
                errors.push(lessons::guard_without_procedure(attribute));
            } else {
                guards.extend(errors.ok(attribute.parse_args::<Expr>()));
            }
        }
        if access != Access::None {
            if let Some(token) = &function.sig.asyncness {
                errors.push(lessons::async_procedure(token));
                function.block = syn::parse_quote!({ ::core::unreachable!() });
                function.attrs.push(syn::parse_quote!(#[allow(unused)]));
            }
            if let Some(token) = function.sig.constness.take().filter(|_| is_entry) {
                errors.push(lessons::const_procedure(token));
            }
        }
        let name = text(&function.sig.ident);
        let position = self.procedures.len();
        self.by_name.entry(name).or_default().push(position);
        self.procedures.push(Procedure {
            function,
            access,
            is_entry,
            guards,
            allow_wait_outside_loop: allowed,
        });
    }

    fn access(&self, function: &ImplItemFn) -> Access {
        let Some(receiver) = function.sig.receiver() else {
            return Access::None;
        };
        let borrowed = |mutable: bool| {
            if mutable || self.item.trait_.is_some() {
                Access::Write
            } else {
                Access::Read
            }
        };
        let is_handle = |ty| is_named(ty, &["Arc", "Rc"]);
        match &receiver.kind {
            _ if self.is_drop() => Access::Own,
            _ if self.is_debug() => Access::Read,
            _ if self.is_for_pointer() => Access::Write,
            ReceiverKind::Reference(_, _, mutable) => borrowed(mutable.is_some()),
            ReceiverKind::Typed(_, ty) => match peel_type(ty) {
                Type::Reference(to) if is_handle(&to.elem) => Access::Handle,
                Type::Reference(to) => borrowed(to.mutability.is_some()),
                ty if is_handle(ty) => Access::Handle,
                ty if is_named(ty, &["Pin"]) => Access::Write,
                _ => Access::Own,
            },
            _ => Access::Own,
        }
    }

    pub fn implements(&self, name: &str) -> bool {
        let last = self.trait_path().and_then(|path| path.segments.last());
        last.is_some_and(|segment| segment.ident == name)
    }

    pub fn is_drop(&self) -> bool {
        self.implements("Drop")
    }

    pub fn is_debug(&self) -> bool {
        self.implements("Debug")
    }

    pub fn trait_path(&self) -> Option<&Path> {
        self.item.trait_.as_ref().map(|(path, _)| path)
    }

    /// Whether this is `impl Trait for &Monitor` or the like, where `Self` is not the monitor.
    pub fn is_for_pointer(&self) -> bool {
        !std::ptr::eq(pointee(&self.item.self_ty), peel_type(&self.item.self_ty))
    }

    /// The monitor's type, as code in this block can write it.
    pub fn monitor_type(&self, span: Span) -> TokenStream {
        if self.is_for_pointer() {
            pointee(&self.item.self_ty).to_token_stream()
        } else {
            quote_spanned!(span=> Self)
        }
    }

    /// The monitor's name as this block spells it, which an import may have changed.
    pub fn monitor_name(&self) -> &Ident {
        let last = monitor_path(&self.item.self_ty).and_then(|path| path.segments.last());
        last.map_or(&self.monitor.name, |segment| &segment.ident)
    }

    pub fn positions(&self, name: &Ident) -> &[usize] {
        let positions = self.by_name.get(&text(name));
        positions.map_or(&[], Vec::as_slice)
    }

    pub fn procedure(&self, name: &Ident) -> Option<&Procedure> {
        Some(&self.procedures[*self.positions(name).first()?])
    }
}

impl Procedure {
    pub fn name(&self) -> &Ident {
        &self.function.sig.ident
    }

    /// The span whose hygiene the procedure's `self` has.
    pub fn self_span(&self) -> Span {
        let receiver = self.function.sig.receiver();
        receiver.map_or(self.name().span(), |receiver| receiver.self_token.span)
    }

    /// Whether its body is given the whole visit, and not just a look at the state.
    pub fn needs_visit(&self) -> bool {
        self.access != Access::Read || !self.guards.is_empty()
    }

    pub fn takes_mut_self(&self) -> bool {
        self.function
            .sig
            .receiver()
            .is_some_and(|it| mentions(it, "mut"))
    }

    pub fn runs_inside(&self) -> bool {
        !matches!(self.access, Access::None | Access::Own)
    }
}

fn uses_members_of_self(function: &ImplItemFn) -> bool {
    let mut follows_self = false;
    mentions(&function.block, "Self")
        || any_token(function.block.to_token_stream(), &mut |token| {
            std::mem::replace(&mut follows_self, is_word(token, "self")) && is_punct(token, '.')
        })
}

/// `M` of `&M`, `Arc<M>` or `M`.
pub fn pointee(ty: &Type) -> &Type {
    match peel_type(ty) {
        Type::Reference(reference) => pointee(&reference.elem),
        other => wrapped(other, &["Arc", "Rc"]).map_or(other, pointee),
    }
}

/// The path of the monitor that an `impl` for `ty` is about.
pub fn monitor_path(ty: &Type) -> Option<&Path> {
    match pointee(ty) {
        Type::Path(path) if path.qself.is_none() => Some(&path.path),
        _ => None,
    }
}

/// Parses an `impl`. A body with a syntax error stays as tokens, for the compiler to report.
pub fn parse_impl(input: ParseStream) -> syn::Result<ItemImpl> {
    let tokens: TokenStream = input.parse()?;
    let error = match syn::parse2(tokens.clone()) {
        Ok(item) => return Ok(item),
        Err(error) => error,
    };
    let mut header: Vec<TokenTree> = tokens.into_iter().collect();
    let Some(TokenTree::Group(items)) = header.pop() else {
        return Err(error);
    };
    let mut item: ItemImpl = syn::parse2(quote!(#(#header)* {})).map_err(|_| error)?;
    item.items = syn::parse::Parser::parse2(parse_items, items.stream())?;
    Ok(item)
}

fn parse_items(input: ParseStream) -> syn::Result<Vec<ImplItem>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        if input.fork().parse::<ImplItem>().is_ok() {
            items.push(input.parse()?);
            continue;
        }
        let mut head = TokenStream::new();
        let body: Group = loop {
            match input.parse()? {
                TokenTree::Group(body) if body.delimiter() == Delimiter::Brace => break body,
                other => head.extend([other]),
            }
        };
        let mut function: ImplItemFn = syn::parse2(quote!(#head {}))?;
        function.block.brace_token = syn::token::Brace(body.delim_span());
        function.block.stmts = vec![syn::Stmt::Expr(Expr::Verbatim(body.stream()), None)];
        items.push(ImplItem::Fn(function));
    }
    Ok(items)
}
