//! The walk through a body that finds its sites and its control flow.
//!
//! [`Environment`] answers what a name means just here, and [`Walker`] writes down what it finds.

mod awaits;
mod borrows;
mod calls;
mod conditions;
mod control;
mod environment;
mod excursions;
mod fields;
mod items;
mod macros;
mod origin;
mod owned;
mod values;

use super::scope::Scope;
use super::walk::Walk;
use super::{Action, Body, Context, Jump, Mode, Role, Site, Step, Surroundings, locals};
use crate::parse::macros::Guard;
use crate::parse::{Access, Block, Monitor, Procedure};
use crate::syntax::{assigns, holes};
use environment::Environment;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use std::collections::{BTreeMap, BTreeSet};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

pub fn procedure<'a>(block: &'a Block, procedure: &'a Procedure) -> Body<'a> {
    let function = &procedure.function;
    let context = Context {
        monitor: block.monitor,
        block: Some(block),
        procedure: Some(procedure),
        hygiene: procedure.self_span(),
    };
    let mode = match procedure.access {
        Access::None | Access::Own => Mode::Outside,
        Access::Outside => Mode::Detached,
        Access::Read => Mode::Read,
        Access::Write | Access::Handle => Mode::Write,
    };
    let mut walker = Walker::new(context, mode, function.sig.constness.is_some());
    let mut prologue = walker.parameters(function);
    let mut when = TokenStream::new();
    if let Some(first) = procedure.guards.first() {
        let (tests, limit) = (procedure.guards.clone(), None);
        let (place, guard) = (Ident::new("when", first.span()), Guard { tests, limit });
        // Also a `&self` procedure may wait before its body starts.
        let wait = walker.in_mode(Mode::Write, |this| this.guard(&place, guard));
        if procedure.is_async() {
            walker
                .body
                .awaited
                .insert(walker.body.sites.len() - 1, false);
        }
        when = quote!(#wait;);
    }
    let mut code = function.block.clone();
    walker.statements(&mut code.stmts);
    if !procedure.is_async() {
        prologue.extend(locals::follow(
            &mut walker.body,
            procedure,
            &when,
            &mut code,
        ));
    }
    prologue.extend(when);
    Body {
        prologue,
        code: code.into_token_stream(),
        returned_borrow: borrows::returned(block.monitor, function),
        stored_borrows: borrows::stored(block.monitor, function),
        ..walker.body
    }
}

/// The value of an associated constant.
pub fn constant<'a>(block: &'a Block, value: &Expr) -> Body<'a> {
    expression(block.monitor, Some(block), Mode::Outside, value)
}

/// An invariant or a `holds`.
pub fn predicate<'a>(monitor: &'a Monitor, test: &Expr) -> Body<'a> {
    expression(monitor, None, Mode::Predicate, test)
}

fn expression<'a>(
    monitor: &'a Monitor,
    block: Option<&'a Block>,
    mode: Mode,
    expr: &Expr,
) -> Body<'a> {
    let context = Context {
        monitor,
        block,
        procedure: None,
        hygiene: expr.span(),
    };
    let mut walker = Walker::new(context, mode, mode == Mode::Outside);
    walker.body.code = walker.visited(expr.clone()).into_token_stream();
    walker.body
}

struct Walker<'a> {
    env: Environment<'a>,
    /// The facts so far. Its steps are those of the innermost region.
    body: Body<'a>,
    /// The arms so far of the innermost `if` or `match`.
    arms: Vec<Vec<Step>>,
    /// The jumps out of an `outside!` whose loops have yet to end.
    escapes: Vec<Jump>,
}

impl<'a> Walker<'a> {
    fn new(context: Context<'a>, mode: Mode, in_const: bool) -> Self {
        Self {
            env: Environment {
                context,
                here: Surroundings {
                    mode,
                    in_const,
                    ..Surroundings::default()
                },
                scope: Scope::new(),
                block_depth: 0,
                self_is_used_later: false,
            },
            body: Body {
                context,
                prologue: TokenStream::new(),
                code: TokenStream::new(),
                sites: Vec::new(),
                steps: Vec::new(),
                borrows: Vec::new(),
                returned_borrow: None,
                stored_borrows: Vec::new(),
                calls_from_outside: Vec::new(),
                enters_own: false,
                awaited: BTreeMap::new(),
                entangled: BTreeSet::new(),
            },
            arms: Vec::new(),
            escapes: Vec::new(),
        }
    }

    /// Notes `action`, and returns the hole that stands for it.
    fn site(&mut self, action: Action<'a>) -> TokenStream {
        let (number, here) = (self.body.sites.len(), self.env.here);
        self.body.sites.push(Site { here, action });
        self.step(Step::Site(number));
        holes::hole(number, Span::call_site()).into_token_stream()
    }

    fn step(&mut self, step: Step) {
        self.body.steps.push(step);
    }

    fn mistake(&mut self, error: syn::Error) -> TokenStream {
        self.site(Action::Mistake(error))
    }

    fn use_self(&mut self, this: &Ident) {
        self.step(Step::UseSelf(this.clone()));
    }

    fn whole(&mut self, this: &Ident, role: Role) -> TokenStream {
        self.use_self(this);
        self.site(Action::This(this.clone(), role))
    }

    fn use_variable(&mut self, name: &Ident) {
        let borrow = self.env.scope.get(name).and_then(|it| it.borrow);
        self.body.steps.extend(borrow.map(Step::UseBorrow));
    }

    fn visited(&mut self, mut expr: Expr) -> Expr {
        self.visit(&mut expr);
        expr
    }

    /// Runs `run` in surroundings that `change` has altered.
    fn within<T>(
        &mut self,
        change: impl FnOnce(&mut Surroundings),
        run: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.env.here;
        change(&mut self.env.here);
        let result = run(self);
        self.env.here = outer;
        result
    }

    fn in_mode<T>(&mut self, mode: Mode, run: impl FnOnce(&mut Self) -> T) -> T {
        self.within(|here| here.mode = mode, run)
    }

    /// What replaces `expr`, if it means something else in a monitor.
    fn replacement(&mut self, expr: &mut Expr) -> Option<TokenStream> {
        conditions::as_method_call(expr);
        self.step_outside_first(expr);
        if let Some(error) = self.change_through(expr) {
            return Some(self.mistake(error));
        }
        match expr {
            Expr::Await(it) => self.awaited(it),
            Expr::Field(field) => self.field(field),
            Expr::MethodCall(call) => (self.chain(call))
                .or_else(|| self.condition_call(call))
                .or_else(|| self.method_call(call)),
            Expr::Call(call) => (self.formatting_call(call))
                .or_else(|| self.path_call(call))
                .or_else(|| self.closure_call(call))
                .or_else(|| self.exchange_state(call))
                .or_else(|| self.literal(expr, true)),
            Expr::Macro(call) => self.macro_call(&mut call.mac),
            Expr::Assign(it) => (self.write(&mut it.left, &it.eq_token, &mut it.right))
                .or_else(|| self.replace_state(it)),
            Expr::Binary(it) if assigns(it.op) => self.write(&mut it.left, &it.op, &mut it.right),
            Expr::Verbatim(tokens) => Some(self.tokens(std::mem::take(tokens))),
            Expr::Path(path) => match path.path.get_ident() {
                Some(this) if self.env.is_whole(this) => {
                    let hole = self.whole(this, Role::Monitor);
                    // An alias means what it does, unless it is an error.
                    (this == "self" || self.env.here.mode == Mode::Predicate).then_some(hole)
                }
                _ => self.literal(expr, true),
            },
            Expr::Struct(_) => self.literal(expr, true),
            _ => None,
        }
    }
}
