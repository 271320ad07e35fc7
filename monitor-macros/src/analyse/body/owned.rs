//! Statements, and the fields of a monitor that a function has to itself.
//!
//! Such a monitor need not be entered. A run of statements that use only its fields shares one
//! borrow of its state, so `m.items[m.tail] = x` splits that borrow as on a plain struct.

use super::Walker;
use super::environment::{Binding, Variable};
use crate::analyse::scope::Scoped;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, OwnedUse, Step, is_scalar};
use crate::parse::{Access, Conditions, Field, Monitor};
use crate::syntax::attributes::has_cfg;
use crate::syntax::{generated, is_group, is_punct, mentions, variable};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{Expr, FnArg, Ident, ImplItemFn, Pat, Stmt, Type, parse_quote, parse_quote_spanned};

/// How a function has a monitor to itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owned {
    /// As a parameter, which it may take apart.
    Parameter,
    /// Through a `&mut`.
    Reference,
    /// It has made it.
    Local,
    /// The same, in a `mut` variable, so that the invariant has yet to be checked.
    Unfinished,
}

/// The variable and its declared type, if `pattern` is no more than that.
pub fn single_variable(pattern: &mut Pat) -> Option<(&mut syn::PatIdent, Option<&Type>)> {
    match pattern {
        Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => Some((name, None)),
        Pat::Type(typed) => Some((single_variable(&mut typed.pat)?.0, Some(&typed.ty))),
        _ => None,
    }
}

/// How often some code names a monitor variable.
#[derive(Default)]
struct Uses {
    fields: usize,
    whole: usize,
    may_move_a_field: bool,
}

impl Uses {
    fn new(monitor: &Monitor, name: &Ident, code: &impl ToTokens) -> Self {
        let mut uses = Self::default();
        uses.count(monitor, name, code.to_token_stream());
        uses
    }

    fn count(&mut self, monitor: &Monitor, name: &Ident, code: TokenStream) {
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        for (at, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(group) => self.count(monitor, name, group.stream()),
                TokenTree::Literal(text) if text.to_string().contains(&format!("{{{name}")) => {
                    self.whole += 1;
                }
                TokenTree::Ident(ident) if ident == "wait_until" => self.whole += 1,
                TokenTree::Ident(ident) if ident == name => {
                    let field = match &tokens[at + 1..] {
                        [_, _, call, ..] if is_group(call, Delimiter::Parenthesis) => None,
                        [dot, member, ..] if is_punct(dot, '.') => {
                            let member = syn::parse2(member.to_token_stream()).ok();
                            member.and_then(|member| monitor.field(&member))
                        }
                        _ => None,
                    };
                    if field.is_some_and(|it| it.is_outside) {
                        continue;
                    }
                    self.fields += usize::from(field.is_some());
                    self.may_move_a_field |= field.is_some_and(|it| !is_scalar(&it.ty));
                    // A wait enters the monitor, which needs all of it.
                    let may_wait = |it: &Field| name == "self" && it.conditions != Conditions::None;
                    self.whole += usize::from(field.is_none_or(may_wait));
                }
                _ => {}
            }
        }
    }
}

impl<'a> Walker<'a> {
    /// Returns the statements that make the monitors passed by value `mut`, as their fields need.
    pub(super) fn parameters(&mut self, function: &ImplItemFn) -> TokenStream {
        let context = self.env.context;
        let mut prologue = TokenStream::new();
        for parameter in &function.sig.inputs {
            match parameter {
                FnArg::Receiver(it) if context.access() == Access::Own => {
                    let how = if context.is_in_drop() {
                        Owned::Reference
                    } else {
                        Owned::Parameter
                    };
                    self.env
                        .add(&it.self_token.into(), Binding::Owned(how, None));
                }
                FnArg::Receiver(_) => {}
                FnArg::Typed(typed) => {
                    self.env.bind(&typed.pat, self.env.parameter(typed));
                    if let Pat::Ident(name) = &*typed.pat
                        && name.mutability.is_none()
                        && context.is_monitor_type(&typed.ty)
                        && Uses::new(context.monitor, &name.ident, &function.block).fields > 0
                    {
                        prologue.extend(quote!(let mut #name = #name;));
                    }
                }
            }
        }
        prologue
    }

    /// The state of the owned monitor `name`, or a reference to it.
    pub(super) fn owned_state(&mut self, name: &Ident) -> TokenStream {
        match self.env.binding(name) {
            Some(Binding::Owned(_, Some(state))) => {
                Ident::new(&state.to_string(), state.span().located_at(name.span()))
                    .into_token_stream()
            }
            _ => self.site(Action::Owned(name.clone(), OwnedUse::BorrowState)),
        }
    }

    /// Notes that `value` leaves the function, if it is a monitor whose invariant is yet unchecked.
    pub(super) fn pass_on(&mut self, value: &mut Expr) {
        if let Some(name) = variable(value).filter(|_| !self.env.here.in_const)
            && self.env.owned(name) == Some(Owned::Unfinished)
        {
            *value = Expr::Verbatim(self.site(Action::Owned(name.clone(), OwnedUse::Finish)));
        }
    }

    fn owned_variables(&self) -> Vec<(Ident, Variable<'a>)> {
        let is_owned = |it: &Variable| matches!(it.binding, Binding::Owned(..));
        self.env.scope.visible(is_owned)
    }

    /// Borrows, takes or lets go of the state of the monitor `name`, for the first of `rest`.
    fn prepare_state(&mut self, name: &Ident, rest: &[Stmt]) -> Option<Stmt> {
        let (monitor, is_outermost) = (self.env.context.monitor, self.env.block_depth == 1);
        let Binding::Owned(how, held) = &mut self.env.scope.get_mut(name)?.binding else {
            return None;
        };
        let now = Uses::new(monitor, name, rest.first()?);
        if now.whole > 0 {
            *held = None;
        }
        if now.whole > 0 || now.fields == 0 || held.is_some() {
            return None;
        }
        let state = format_ident!("{}_fields", name, span = name.span());
        *held = Some(state.clone());
        let may_take = *how == Owned::Parameter && is_outermost;
        let from_now = may_take.then(|| Uses::new(monitor, name, &quote!(#(#rest)*)));
        let is_spent = from_now.is_some_and(|it| it.whole == 0 && it.may_move_a_field);
        Some(if is_spent {
            let taken = self.site(Action::Owned(name.clone(), OwnedUse::TakeState));
            parse_quote_spanned!(generated(name.span())=> let mut #state = #taken;)
        } else {
            let borrowed = self.site(Action::Owned(name.clone(), OwnedUse::BorrowState));
            parse_quote!(let #state = #borrowed;)
        })
    }

    pub(super) fn block(&mut self, statements: &mut Vec<Stmt>) {
        let (context, outer_owned) = (self.env.context, self.owned_variables());
        let is_used_after_block = self.env.self_is_used_later;
        self.env.block_depth += 1;
        let mut written = std::mem::take(statements);
        let mut alternatives = Vec::new();
        self.scoped(|this| {
            for at in 0..written.len() {
                for (name, _) in this.owned_variables() {
                    statements.extend(this.prepare_state(&name, &written[at..]));
                }
                let empty = Stmt::Expr(Expr::Verbatim(TokenStream::new()), None);
                let mut statement = std::mem::replace(&mut written[at], empty);
                let later = &written[at + 1..];
                if context.access() == Access::Own {
                    this.env.self_is_used_later = is_used_after_block
                        || context.is_in_drop()
                        || later.iter().any(|it| mentions(it, "self"));
                }
                let is_conditional = has_cfg(&statement);
                let steps = this.record(|this| this.statement_before(&mut statement, later));
                statements.push(statement);
                if !is_conditional {
                    this.body.steps.extend(steps);
                    continue;
                }
                // We cannot tell which exist, so a run of them counts as one choice.
                alternatives.push(steps);
                if !later.first().is_some_and(has_cfg) {
                    alternatives.push(Vec::new());
                    this.step(Step::Branch(std::mem::take(&mut alternatives)));
                }
            }
        });
        self.env.block_depth -= 1;
        self.env.self_is_used_later = is_used_after_block;
        for (name, before) in outer_owned {
            if let Some(variable) = self.env.scope.get_mut(&name) {
                *variable = before;
            }
        }
    }

    fn statement_before(&mut self, statement: &mut Stmt, later: &[Stmt]) {
        if !self.special_let(statement) && !self.item(statement, later) {
            self.statement(statement);
        }
        if let (Stmt::Expr(value, None), []) = (&mut *statement, later) {
            self.pass_on(value);
        } else if let Stmt::Local(local) = statement
            && let Some((variable, _)) = single_variable(&mut local.pat)
            && self.env.owned(&variable.ident).is_some()
        {
            let (monitor, name) = (self.env.context.monitor, &variable.ident);
            // Also reading a field borrows the monitor mutably, but callers need no `mut` to call a
            // `&mut self` procedure. So the user is not to blame for a `mut`, or its absence.
            let uses_fields = Uses::new(monitor, name, &quote!(#(#later)*)).fields > 0;
            if uses_fields || variable.mutability.is_some() {
                variable.mutability = Some(syn::Token![mut](generated(name.span())));
            }
        }
    }
}
