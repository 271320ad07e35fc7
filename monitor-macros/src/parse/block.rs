//! An `impl` block: its procedures, and what each may do.

use super::{Access, Allowed, Monitor, OnCancel, Options, Procedure, Side, editor};
use crate::lessons::{self, Errors};
use crate::syntax::{
    any_token, attributes, conditional, is_named, is_punct, is_word, mentions, peel_type, text,
    wrapped,
};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::cell::OnceCell;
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
    /// The procedures for `#[on_cancel]`s, until they are added behind the user's.
    cancellations: Vec<ImplItemFn>,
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
            cancellations: Vec::new(),
        };
        let attributes = block.item.attrs.iter();
        let mut macros = attributes.flat_map(|it| attributes::foreign_names(&it.meta));
        let mock = macros.find(|it| it == "automock" && block.item.trait_.is_none());
        if let Some(name) = mock.filter(|_| items.iter().any(has_receiver)) {
            errors.push(lessons::mock_of_block(&name));
            block.item.attrs.retain(|it| !mentions(it, "automock"));
        }
        let allowed = options.allowed.or(monitor.options.allowed);
        for item in items {
            match item {
                // One that only forwards to `Display` must stay outside, for that to enter.
                ImplItem::Fn(function)
                    if block.is_debug()
                        && !uses_members_of_self(&function)
                        && !mentions(&function, "outside") =>
                {
                    block.item.items.push(ImplItem::Fn(function));
                }
                ImplItem::Fn(mut function) => {
                    let written = std::mem::take(&mut function.attrs);
                    let ours = ["when", "monitor", "outside", "on_cancel"];
                    let all = attributes::configurations(written, &ours);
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
        block.add_provided_methods(allowed);
        for function in std::mem::take(&mut block.cancellations) {
            block.add_hidden(function, allowed, Side::OnCancel);
        }
        block
    }

    fn add_hidden(&mut self, function: ImplItemFn, allowed: Allowed, side: Side) {
        let first = self.procedures.len();
        self.add(function, allowed, &mut Errors::default());
        (self.procedures[first..].iter_mut()).for_each(|it| it.side = side);
    }

    /// Takes the `#[on_cancel]`s off `function`.
    fn on_cancel(
        &mut self,
        function: &mut ImplItemFn,
        access: Access,
        errors: &mut Errors,
    ) -> Option<OnCancel> {
        let may_suspend = function.sig.asyncness.is_some()
            && !matches!(access, Access::None | Access::Own | Access::Outside);
        let mut actions = Vec::new();
        for attribute in attributes::take(&mut function.attrs, "on_cancel") {
            if may_suspend {
                actions.extend(errors.ok(attribute.parse_args::<Expr>()));
            } else {
                errors.push(lessons::tasks::on_cancel_without_task(attribute));
            }
        }
        actions.first()?;
        let (on_cancel, procedure) = OnCancel::new(function, &actions)?;
        self.cancellations.push(procedure);
        Some(on_cancel)
    }

    /// Adds a copy of the block's one method that only reads. It is generic, and so has the
    /// compiler's verdict on that only if something calls it.
    pub fn add_tentative_reader(&mut self) {
        let Some(original) = self
            .procedures
            .first()
            .filter(|it| it.guards.is_empty() && !self.is_wrapped(it))
        else {
            return;
        };
        let (mut function, allowed) = (original.function.clone(), original.allowed);
        function.sig.ident = format_ident!("{}_as_reader", function.sig.ident);
        function.sig.generics = syn::parse_quote!(<__Use>);
        self.add(function, allowed, &mut Errors::default());
        if let Some(copy) = self.procedures.last_mut() {
            (copy.side, copy.access) = (Side::Provided, Access::Read);
        }
    }

    /// Lets procedures `write!` to `self`. The traits' own versions would enter again.
    fn add_provided_methods(&mut self, allowed: Allowed) {
        let has = |name: &str| self.by_name.contains_key(name);
        let mut provided: Vec<ImplItemFn> = Vec::new();
        if self.implements("Write") && has("write") && has("flush") {
            provided = super::provided::of_io_write();
        } else if self.implements("Write") && has("write_str") {
            provided = super::provided::of_fmt_write();
        }
        provided.retain(|it| !has(&text(&it.sig.ident)));
        for function in provided {
            self.add_hidden(function, allowed, Side::Provided);
        }
    }

    fn add(&mut self, mut function: ImplItemFn, mut allowed: Allowed, errors: &mut Errors) {
        let generics = &function.sig.generics;
        if let Some(all) = conditional::by_parameter(&function, |it| &mut it.sig.generics, generics)
        {
            for (cfg, mut version) in all {
                version.attrs.insert(0, cfg);
                self.add(version, allowed, errors);
            }
            return;
        }
        let mut access = self.access(&function);
        let is_outside = !attributes::take(&mut function.attrs, "outside").is_empty();
        if is_outside && !matches!(access, Access::None | Access::Own) {
            access = Access::Outside;
        }
        let is_entry = self.item.trait_.is_some() || !matches!(function.vis, Visibility::Inherited);
        for attribute in attributes::take(&mut function.attrs, "monitor") {
            if let syn::Meta::List(list) = attribute.meta {
                allowed = allowed.or(Options::of_procedures(list.tokens, errors).allowed);
            }
        }
        let mut guards = Vec::new();
        for attribute in attributes::take(&mut function.attrs, "when") {
            if matches!(access, Access::None | Access::Own) {
                errors.push(lessons::guard_without_procedure(attribute));
            } else if access == Access::Outside {
                errors.push(lessons::guard_on_outside_method(attribute));
            } else {
                guards.extend(errors.ok(attribute.parse_args::<Expr>()));
            }
        }
        if !matches!(access, Access::None | Access::Outside)
            && let Some(token) = function.sig.constness.take().filter(|_| is_entry)
        {
            errors.push(lessons::const_procedure(token));
        }
        let on_cancel = self.on_cancel(&mut function, access, errors);
        let name = text(&function.sig.ident);
        let position = self.procedures.len();
        self.by_name.entry(name).or_default().push(position);
        self.procedures.push(Procedure {
            function,
            access,
            side: if is_entry {
                Side::Entry
            } else {
                Side::Internal
            },
            guards,
            on_cancel,
            allowed,
            is_rewritten: false,
            visit: OnceCell::new(),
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

    /// Whether another macro may rewrite `procedure`, and so must see it before we do. Beside a
    /// macro on the whole block, attributes are taken for its helpers, which belong on the entry.
    /// So do those of an async procedure, whose body such a macro would bury in a future.
    pub fn is_wrapped(&self, procedure: &Procedure) -> bool {
        let has_helpers = self.item.attrs.iter().any(attributes::is_foreign);
        let attributes = procedure.function.attrs.iter();
        let mut names = attributes.flat_map(|it| attributes::foreign_names(&it.meta));
        procedure.is_rewritten
            || procedure.runs_inside()
                && !procedure.is_async()
                && names.any(|name| !has_helpers || name == "instrument")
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

pub fn has_receiver(item: &ImplItem) -> bool {
    matches!(item, ImplItem::Fn(function) if function.sig.receiver().is_some())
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
        items.push(ImplItem::Fn(parse_function(input)?));
    }
    Ok(items)
}

/// Parses a function, whose body may have a syntax error likewise.
pub fn parse_function(input: ParseStream) -> syn::Result<ImplItemFn> {
    if input.fork().parse::<ImplItemFn>().is_ok() {
        return input.parse();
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
    let as_tokens = || vec![syn::Stmt::Expr(Expr::Verbatim(body.stream()), None)];
    function.block.stmts = editor::half_typed(&body).unwrap_or_else(as_tokens);
    Ok(function)
}
