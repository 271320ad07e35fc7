//! The monitor as a value: made, replaced or taken apart. Each becomes the same for its state.

use super::Walker;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Construction, Mode, OwnedUse, Role};
use crate::lessons;
use crate::parse::{Field, Procedure};
use crate::syntax::{
    bare_path, is_one_of, mentions, owner_and_name, peel, variable, variable_behind_references,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprStruct, Member, Pat};

impl Walker<'_> {
    /// `value` as `Self { .. }`, if it is that, `Self(..)` or the `Self` of a unit struct.
    fn as_literal(&self, value: &Expr) -> Option<ExprStruct> {
        let (context, monitor) = (self.env.context, self.env.context.monitor);
        match value {
            Expr::Struct(it) if it.qself.is_none() && context.is_monitor_path(&it.path) => {
                Some(it.clone())
            }
            Expr::Path(it) if monitor.is_unit && context.is_monitor_path(&it.path) => {
                self.as_literal(&syn::parse2(quote!(#it {})).ok()?)
            }
            Expr::Call(call)
                if let Expr::Path(syn::ExprPath { path, .. }) = peel(&call.func)
                    && monitor.is_tuple
                    && context.is_monitor_path(path) =>
            {
                // It may leave out all of the conditions.
                let gives_all = call.args.len() >= monitor.fields.len();
                let is_implicit = |it: &Field| it.implicit_value(&TokenStream::new()).is_some();
                let given = (monitor.fields.iter()).filter(|it| gives_all || !is_implicit(it));
                let surplus = (monitor.fields.len()..).map(Member::from);
                let members = given.map(|it| it.member.clone()).chain(surplus);
                let fields = members
                    .zip(&call.args)
                    .map(|(it, value)| quote!(#it: #value));
                syn::parse2(quote!(#path { #(#fields),* })).ok()
            }
            _ => None,
        }
    }

    pub(super) fn literal(&mut self, value: &Expr, is_finished: bool) -> Option<TokenStream> {
        let mut literal = self.as_literal(value)?;
        for field in &mut literal.fields {
            self.field_value(field);
        }
        if let Some(rest) = &mut literal.rest {
            if self.env.context.is_derived_default(rest) {
                **rest = Expr::Verbatim(TokenStream::new());
            } else {
                self.monitor_value(rest, false);
            }
        }
        Some(self.site(Action::Build(Construction::Literal {
            literal,
            is_finished,
        })))
    }

    /// Visits an expression that makes a monitor.
    pub(super) fn monitor_value(&mut self, value: &mut Expr, is_finished: bool) {
        let built = match value {
            _ if !is_finished && self.env.context.is_derived_default(value) => {
                Some(self.site(Action::Build(Construction::Default(value.span()))))
            }
            Expr::Struct(_) | Expr::Call(_) => self.literal(value, is_finished),
            _ => None,
        };
        match built {
            Some(hole) => *value = Expr::Verbatim(hole),
            None => self.visit(value),
        }
    }

    /// The state of the monitor that `value` makes.
    fn state_of(&mut self, value: &Expr) -> TokenStream {
        if self.env.context.is_derived_default(value) {
            return default_state();
        }
        let (span, mut value) = (value.span(), value.clone());
        self.monitor_value(&mut value, false);
        self.site(Action::StateOf(span, value))
    }

    fn has_outside_fields(&self) -> bool {
        self.env.context.monitor.outside_fields().next().is_some()
    }

    /// `*self = other`
    pub(super) fn replace_state(&mut self, assignment: &syn::ExprAssign) -> Option<TokenStream> {
        let Expr::Unary(target) = peel(&assignment.left) else {
            return None;
        };
        let this = variable(&target.expr).filter(|it| self.env.is_inside(it))?;
        if self.has_outside_fields() {
            return Some(self.mistake(lessons::outside_fields_replaced(this)));
        }
        let value = self.state_of(&assignment.right);
        let (state, equals) = (self.whole(this, Role::State), assignment.eq_token);
        Some(quote!(#state #equals #value))
    }

    /// `mem::take(self)` and `mem::replace(self, other)`
    pub(super) fn exchange_state(&mut self, call: &ExprCall) -> Option<TokenStream> {
        let (Expr::Path(function), (module, name)) = (&*call.func, owner_and_name(&call.func)?)
        else {
            return None;
        };
        (module == "mem" && self.env.here.mode == Mode::Write).then_some(())?;
        let this = self.env.this(call.args.first()?)?;
        if self.has_outside_fields() && is_one_of(name, &["take", "replace"]) {
            return Some(self.mistake(lessons::outside_fields_replaced(this)));
        }
        let state = match call.args.len() {
            1 if name == "take" => self.state_of(&syn::parse2(default_state()).ok()?),
            2 if name == "replace" => self.state_of(&call.args[1]),
            _ => return None,
        };
        self.use_self(this);
        let exchange = Construction::Exchange(bare_path(&function.path), this.span(), state);
        Some(self.site(Action::Build(exchange)))
    }

    /// Visits `Self { a, .. }` matched against a monitor's variable, and says whether it was.
    pub(super) fn destructure(&mut self, patterns: &mut [&mut Pat], value: &mut Expr) -> bool {
        let Some(owner) = variable_behind_references(value).filter(|it| self.env.has_state(it))
        else {
            return false;
        };
        // Those that the patterns name are matched beside the state, in a tuple.
        let mut outside: Vec<_> = self.env.context.monitor.outside_fields().collect();
        outside.retain(|field| patterns.iter().any(|it| mentions(it, &field.name())));
        let mut found = false;
        for pattern in patterns {
            found |= self.state_pattern(pattern, &outside);
        }
        if !found {
            return false;
        }
        self.use_self(owner);
        let is_value = self.env.is_owned_value(owner);
        let state = if self.env.is_inside(owner) {
            self.site(Action::This(owner.clone(), Role::State))
        } else if is_value && variable(value).is_some() {
            self.site(Action::Owned(owner.clone(), OwnedUse::TakeState))
        } else {
            let state = self.owned_state(owner);
            quote!((*#state))
        };
        let (procedure, mode) = (self.env.context.procedure, self.env.here.mode);
        let is_mutable =
            procedure.is_some_and(Procedure::takes_mut_self) && mode != Mode::Predicate;
        let borrow = match peel(value) {
            Expr::Reference(it) if it.mutability.is_some() => quote!(&mut),
            Expr::Path(_) if is_value => quote!(),
            Expr::Path(_) if is_mutable => quote!(&mut),
            Expr::Reference(_) | Expr::Path(_) => quote!(&),
            _ => quote!(),
        };
        let mut parts = Vec::new();
        for field in outside {
            let (dot, member) = (syn::Token![.](owner.span()), field.member.clone());
            parts.push(if self.env.is_inside(owner) {
                let place = self.site(Action::OutsideField(owner.clone(), dot, member));
                quote!(&#place)
            } else {
                quote!(#borrow #owner #dot #member)
            });
        }
        *value = Expr::Verbatim(if parts.is_empty() {
            quote!(#borrow #state)
        } else {
            quote!((#borrow #state, #(#parts),*))
        });
        true
    }

    fn state_pattern(&mut self, pattern: &mut Pat, outside: &[&Field]) -> bool {
        let context = self.env.context;
        let mut beside = vec![quote!(_); outside.len()];
        let (path, fields): (_, Vec<_>) = match pattern {
            Pat::Guard(guarded) => return self.state_pattern(&mut guarded.pat, outside),
            Pat::Reference(reference) => return self.state_pattern(&mut reference.pat, outside),
            Pat::Struct(it) if context.is_monitor_path(&it.path) => {
                let mut fields = Vec::new();
                for given in &it.fields {
                    match outside.iter().position(|it| it.member == given.member) {
                        Some(at) => beside[at] = given.pat.to_token_stream(),
                        None => fields.push(quote!(#given)),
                    }
                }
                (&it.path, fields)
            }
            Pat::TupleStruct(it) if context.is_monitor_path(&it.path) => {
                let rest = it.elems.iter().position(|it| matches!(it, Pat::Rest(_)));
                let skipped = context.monitor.fields.len().saturating_sub(it.elems.len());
                let field = |(at, element): (usize, &Pat)| {
                    let is_late = rest.is_some_and(|rest| at > rest);
                    let member = Member::from(if is_late { at + skipped } else { at });
                    (Some(at) != rest).then(|| quote!(#member: #element))
                };
                let fields = it.elems.iter().enumerate().filter_map(field);
                (&it.path, fields.collect())
            }
            _ => return false,
        };
        let state = self.site(Action::Pattern(path.clone()));
        let mut whole = quote!(#state { #(#fields,)* .. });
        if !beside.is_empty() {
            whole = quote!((#whole, #(#beside),*));
        }
        let parsed = syn::parse::Parser::parse2(Pat::parse_single, whole);
        parsed.map(|parsed| *pattern = parsed).is_ok()
    }
}

fn default_state() -> TokenStream {
    quote!(::core::default::Default::default())
}
