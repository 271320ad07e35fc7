//! Literals and patterns of the monitor's type, which become those of its state.

use super::scope::Binding;
use super::{Mode, Rewriter, monitor_field};
use crate::syntax::{
    generated, is_one_of, last_segment, peel, respan, variable, variable_behind_references, wrapped,
};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall, ExprPath, ExprStruct, Ident, Pat, Path, ReturnType, Type};

impl Rewriter<'_> {
    pub(super) fn names_monitor(&self, name: &Ident) -> bool {
        match self.block {
            Some(block) => {
                name == block.monitor_name() || name == "Self" && !block.is_for_pointer()
            }
            None => name == "Self" || *name == self.monitor.name,
        }
    }

    pub(super) fn is_monitor_type(&self, ty: &Type) -> bool {
        matches!(crate::syntax::peel_type(ty), Type::Path(it) if it.qself.is_none() && self.is_monitor_path(&it.path))
    }

    /// `Buffer` and `super::Buffer` are the monitor; `Kind::Buffer` and `io::Buffer` are not.
    fn is_monitor_path(&self, path: &Path) -> bool {
        let names = |path: &Path| {
            path.segments
                .iter()
                .map(|it| it.ident.clone())
                .collect::<Vec<_>>()
        };
        let own = self
            .block
            .and_then(|block| crate::model::monitor_path(&block.item.self_ty));
        let written = names(path);
        let Some((last, modules)) = written.split_last() else {
            return false;
        };
        self.names_monitor(last)
            && (modules
                .iter()
                .all(|it| is_one_of(it, &["self", "super", "crate"]))
                || own.is_some_and(|own| names(own) == written))
    }

    /// The path of the state of the monitor at `path`.
    fn state_path(&self, path: &Path) -> TokenStream {
        let span = path.span();
        let is_bare = path
            .segments
            .last()
            .is_some_and(|it| it.ident != "Self" && it.arguments.is_none());
        let generics = &self.monitor.generics;
        let inferred = generics.type_params().count() + generics.const_params().count();
        let holes = (0..inferred).map(|_| quote!(_));
        let arguments = (is_bare && inferred > 0).then(|| quote!(<#(#holes),*>));
        let (private, arguments) = (self.monitor.private(span), respan(quote!(#arguments), span));
        quote_spanned!(span=> #private::StateOf::<#path #arguments>)
    }

    /// A monitor around `state`. Unless `is_finished`, its invariant is checked later.
    pub(super) fn wrap_state(
        &self,
        state: &TokenStream,
        is_finished: bool,
        place: Span,
    ) -> TokenStream {
        self.wrap_as(&self.monitor_type(place), state, is_finished, place)
    }

    fn wrap_as(
        &self,
        ty: &impl ToTokens,
        state: &TokenStream,
        is_finished: bool,
        place: Span,
    ) -> TokenStream {
        let (krate, private) = (self.monitor.krate(place), self.monitor.private(place));
        let mut monitor = quote_spanned!(place=> #krate::Monitor::new(#state));
        if is_finished && !self.is_const {
            monitor = quote_spanned!(place=> #private::initialized(#monitor));
        }
        let field = monitor_field();
        let literal = quote_spanned!(place=> #ty { #field: #monitor });
        quote_spanned!(generated(place)=> (#literal))
    }

    /// `Self { .. }`
    pub(super) fn struct_literal(
        &mut self,
        literal: &mut ExprStruct,
        is_finished: bool,
    ) -> Option<TokenStream> {
        (literal.qself.is_none() && self.is_monitor_path(&literal.path)).then_some(())?;
        for field in &mut literal.fields {
            self.visit_field_value_mut(field);
        }
        let given = literal.fields.iter();
        let mut fields = quote!(#(#given,)*);
        let krate = self.monitor.krate(Span::call_site());
        for field in &self.monitor.fields {
            let is_given = |given: &syn::FieldValue| {
                self.monitor
                    .field(&given.member)
                    .is_some_and(|it| it.name() == field.name())
            };
            if let Some(value) = field.implicit_value(&krate)
                && !literal.fields.iter().any(is_given)
            {
                let (cfgs, member) = (field.cfgs(), &field.member);
                fields.extend(quote!(#cfgs #member: #value,));
            }
        }
        if let Some(rest) = &mut literal.rest {
            let (dots, rest) = (&literal.dot2_token, self.state_of_value(rest));
            fields.extend(quote!(#dots #rest));
        }
        let mut state = self.state_path(&literal.path);
        literal
            .brace_token
            .surround(&mut state, |inside| inside.extend(fields));
        if literal.rest.is_some() {
            // The conditions that we filled in may have been all that the user left to the rest.
            state = quote!({ #[allow(clippy::needless_update)] let state = #state; state });
        }
        Some(self.wrap_as(&literal.path, &state, is_finished, literal.path.span()))
    }

    /// `Self(..)`, which may leave out all of the conditions.
    pub(super) fn tuple_literal(
        &mut self,
        call: &ExprCall,
        is_finished: bool,
    ) -> Option<TokenStream> {
        let Expr::Path(function) = peel(&call.func) else {
            return None;
        };
        (self.monitor.is_tuple && self.is_monitor_path(&function.path)).then_some(())?;
        let gives_all = call.args.len() >= self.monitor.fields.len();
        let fields = self.monitor.fields.iter();
        let members = fields
            .filter(|field| gives_all || field.implicit_value(&TokenStream::new()).is_none())
            .map(|field| field.member.clone())
            .chain((self.monitor.fields.len()..).map(syn::Member::from));
        let fields = call
            .args
            .iter()
            .zip(members)
            .map(|(value, member)| quote!(#member: #value));
        let path = &function.path;
        let mut literal = syn::parse2(quote!(#path { #(#fields),* })).ok()?;
        self.struct_literal(&mut literal, is_finished)
    }

    /// `Self`, for a unit struct.
    pub(super) fn unit_literal(&mut self, path: &ExprPath) -> Option<TokenStream> {
        (self.monitor.is_unit && self.is_monitor_path(&path.path)).then_some(())?;
        self.struct_literal(&mut syn::parse2(quote!(#path {})).ok()?, true)
    }

    /// Whether `value` is a call of the derived `default`, whose state can be had unchecked.
    fn is_derived_default(&self, value: &Expr) -> bool {
        let Expr::Call(call) = peel(value) else {
            return false;
        };
        let Expr::Path(function) = &*call.func else {
            return false;
        };
        let mut names = function.path.segments.iter().rev().map(|it| &it.ident);
        self.monitor.derive("Default").is_some()
            && names.next().is_some_and(|name| name == "default")
            && names
                .next()
                .is_some_and(|owner| owner == "Default" || self.names_monitor(owner))
    }

    /// The state of the monitor that `value` makes.
    pub(super) fn state_of_value(&mut self, value: &mut Expr) -> TokenStream {
        if self.is_derived_default(value) {
            return quote!(::core::default::Default::default());
        }
        let span = value.span();
        self.monitor_value(value, false);
        let (ty, field) = (self.monitor_type(span), monitor_field());
        quote!(::core::convert::identity::<#ty>(#value).#field.into_inner())
    }

    /// Rewrites an expression that makes a monitor.
    pub(super) fn monitor_value(&mut self, value: &mut Expr, is_finished: bool) {
        let built = match value {
            _ if !is_finished && self.is_derived_default(value) => {
                let state = quote!(::core::default::Default::default());
                Some(self.wrap_state(&state, false, value.span()))
            }
            Expr::Struct(literal) => self.struct_literal(literal, is_finished),
            Expr::Call(call) => self.tuple_literal(call, is_finished),
            _ => None,
        };
        match built {
            Some(tokens) => *value = Expr::Verbatim(tokens),
            None => self.visit_expr_mut(value),
        }
    }

    /// Whether `value`, given to a variable of type `declared`, is a new monitor of this type.
    pub(super) fn builds_monitor(&self, value: &Expr, declared: Option<&Type>) -> bool {
        declared.map_or_else(
            || self.yields_monitor(value, false),
            |ty| self.is_monitor_type(ty),
        )
    }

    fn yields_monitor(&self, value: &Expr, is_unwrapped: bool) -> bool {
        let returns_monitor = |name| {
            let output = &self.block?.procedure(name)?.function.sig.output;
            let ReturnType::Type(_, ty) = output else {
                return Some(false);
            };
            let inner = last_segment(ty).and_then(|_| wrapped(ty, &["Result", "Option"]));
            Some(self.is_monitor_type(inner.filter(|_| is_unwrapped).unwrap_or(ty)))
        };
        match peel(value) {
            Expr::Struct(literal) => self.is_monitor_path(&literal.path),
            Expr::Try(it) => self.yields_monitor(&it.expr, true),
            Expr::MethodCall(it) if is_one_of(&it.method, &["unwrap", "expect"]) => {
                self.yields_monitor(&it.receiver, true)
            }
            Expr::MethodCall(it) if it.method == "clone" => {
                variable(&it.receiver).is_some_and(|this| this == "self")
                    && self.access() != crate::model::Access::Handle
            }
            Expr::MethodCall(it) => {
                returns_monitor(&it.method) == Some(true)
                    && self.yields_monitor(&it.receiver, false)
            }
            Expr::Path(_) => variable(value).is_some_and(
                |name| matches!(self.scope.get(name), Some(Binding::Owned(held)) if held.is_value),
            ),
            Expr::Call(call) => {
                let Expr::Path(function) = &*call.func else {
                    return false;
                };
                let mut names = function.path.segments.iter().rev().map(|it| &it.ident);
                match (names.next(), names.next()) {
                    (Some(name), Some(owner)) if self.names_monitor(owner) => {
                        let name_text = name.to_string();
                        let sounds_so = ["new", "default", "with_", "from", "try_", "empty"];
                        returns_monitor(name)
                            .unwrap_or(sounds_so.iter().any(|it| name_text.starts_with(it)))
                    }
                    _ => self.is_monitor_path(&function.path),
                }
            }
            _ => false,
        }
    }

    /// Checks the invariant of a monitor that was changed after it was made, as it is passed on.
    pub(super) fn finish_initialization(&self, value: &mut Expr) {
        let Some(name) = variable(value).filter(|_| !self.is_const) else {
            return;
        };
        if matches!(self.scope.get(name), Some(Binding::Owned(held)) if held.is_unfinished) {
            let check = quote_spanned!(name.span()=> check_initial_state());
            let field = monitor_field();
            *value = Expr::Verbatim(quote!(({ #name.#field.#check; #name })));
        }
    }

    /// Rewrites `Self { a, .. }` matched against `self`, and says whether this was such a match.
    pub(super) fn destructure(&mut self, patterns: &mut [&mut Pat], value: &mut Expr) -> bool {
        let Some(owner) = variable_behind_references(value).cloned() else {
            return false;
        };
        let state = match self.scope.get(&owner) {
            _ if self.is_inside(&owner) => self.state(owner.span()),
            Some(Binding::Owned(held)) if held.is_value && variable(value).is_some() => {
                let field = monitor_field();
                quote!(#owner.#field.into_inner())
            }
            Some(Binding::Owned(held)) => {
                let state = held.state(&owner);
                quote!((*#state))
            }
            _ => return false,
        };
        let mut found = false;
        for pattern in patterns {
            found |= self.state_pattern(pattern);
        }
        if found {
            self.use_self(&owner);
            let is_value =
                matches!(self.scope.get(&owner), Some(Binding::Owned(it)) if it.is_value);
            let takes_mut = self
                .procedure
                .is_some_and(crate::model::Procedure::takes_mut_self);
            *value = Expr::Verbatim(match peel(value) {
                Expr::Reference(it) if it.mutability.is_some() => quote!(&mut #state),
                Expr::Path(_) if is_value => state,
                Expr::Path(_) if takes_mut && self.mode != Mode::Predicate => quote!(&mut #state),
                Expr::Reference(_) | Expr::Path(_) => quote!(&#state),
                _ => state,
            });
        }
        found
    }

    fn state_pattern(&self, pattern: &mut Pat) -> bool {
        let rewritten = match pattern {
            Pat::Guard(guarded) => return self.state_pattern(&mut guarded.pat),
            Pat::Reference(reference) => return self.state_pattern(&mut reference.pat),
            Pat::Struct(it) if self.is_monitor_path(&it.path) => {
                let (path, fields) = (self.state_path(&it.path), it.fields.iter());
                quote!(#path { #(#fields,)* .. })
            }
            Pat::TupleStruct(it) if self.is_monitor_path(&it.path) => {
                let rest = it.elems.iter().position(|it| matches!(it, Pat::Rest(_)));
                let skipped = self.monitor.fields.len().saturating_sub(it.elems.len());
                let fields = it
                    .elems
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| Some(*at) != rest);
                let fields = fields.map(|(at, element)| {
                    let is_late = rest.is_some_and(|rest| at > rest);
                    let member = syn::Member::from(if is_late { at + skipped } else { at });
                    quote!(#member: #element)
                });
                let path = self.state_path(&it.path);
                quote!(#path { #(#fields,)* .. })
            }
            _ => return false,
        };
        let parsed = syn::parse::Parser::parse2(Pat::parse_single, rewritten);
        parsed.map(|parsed| *pattern = parsed).is_ok()
    }
}
