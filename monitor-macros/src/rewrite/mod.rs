//! Turns the user's code into code that runs inside the monitor.
//!
//! A body becomes an associated function of the user's type, so `Self` keeps its meaning. Its
//! `self` becomes two parameters: `self_monitor`, and `self_inside` or, where it only reads,
//! `self_state`. Soundness never depends on this rewriting: all of its output is safe code.
//!
//! The same walk records the body's control flow as [`Step`]s.

mod aliases;
mod calls;
mod conditions;
mod control;
mod formatting;
mod guards;
mod initialization;
mod macros;
mod origin;
mod owned;
mod scope;

use crate::check::Step;
use crate::lessons;
use crate::model::{Access, Block, Field, Monitor, Procedure};
use crate::syntax::{
    attributes, generated, peel, variable, variable_behind_references, with_prologue,
};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use scope::{Binding, Scope};
use std::collections::BTreeSet;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, ExprField, Ident};

pub const MONITOR: &str = "self_monitor";
pub const INSIDE: &str = "self_inside";
pub const STATE: &str = "self_state";

/// The one field of the user's type, which holds the runtime's `Monitor`. The compiler shows its
/// name to whoever writes a literal of the type elsewhere.
pub fn monitor_field() -> Ident {
    Ident::new("state_for_monitor_impls_only", generated(Span::call_site()))
}

pub struct Rewritten {
    /// A block.
    pub code: TokenStream,
    pub steps: Vec<Step>,
    /// What to call each borrow that `steps` numbers.
    pub borrows: Vec<String>,
}

/// Rewrites a function's body. `followed` numbers the calls after which `self` is used.
pub fn procedure(block: &Block, procedure: &Procedure, followed: &BTreeSet<usize>) -> Rewritten {
    let mode = match procedure.access {
        Access::None | Access::Own => Mode::Outside,
        Access::Read => Mode::Read,
        Access::Write | Access::Handle => Mode::Write,
    };
    let span = procedure.self_span();
    let mut rewriter = Rewriter::new(block.monitor, mode, span);
    rewriter.block = Some(block);
    rewriter.procedure = Some(procedure);
    rewriter.followed.clone_from(followed);
    rewriter.is_const = procedure.function.sig.constness.is_some();
    let mut prologue = rewriter.bind_parameters(&procedure.function.sig);

    if let Some(guard) = procedure.guards.first() {
        let place = Ident::new("when", guard.span());
        let wait = rewriter.wait_for_guard(&place, procedure.guards.clone(), None);
        prologue.extend(quote!(#wait;));
        if mode == Mode::Read {
            let (state, inside) = (Ident::new(STATE, span), Ident::new(INSIDE, span));
            prologue.extend(quote!(#[allow(unused_variables)] let #state = &#inside.slot.state;));
        }
    }
    let mut body = procedure.function.block.clone();
    rewriter.visit_block_mut(&mut body);
    if block.is_drop() && rewriter.enters_own {
        // A destructor must run even if a procedure has panicked, and nobody else can be misled.
        let (krate, this) = (
            block.monitor.krate(generated(span)),
            Ident::new("self", span),
        );
        prologue.extend(quote!(#krate::MonitorControl::clear_poison(#this);));
    }
    Rewritten {
        code: with_prologue(&prologue, body.into_token_stream()),
        steps: rewriter.steps,
        borrows: rewriter.borrows,
    }
}

/// Rewrites the value of an associated constant.
pub fn constant(block: &Block, value: &mut Expr) {
    let mut rewriter = Rewriter::new(block.monitor, Mode::Outside, value.span());
    rewriter.block = Some(block);
    rewriter.is_const = true;
    rewriter.visit_expr_mut(value);
}

/// Rewrites an invariant or a `holds` to read the variable `state`.
pub fn predicate(monitor: &Monitor, state: &Ident, test: &Expr) -> Expr {
    let mut test = test.clone();
    Rewriter::new(monitor, Mode::Predicate, state.span()).visit_expr_mut(&mut test);
    test
}

/// What the code at hand may do with `self`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// It is not inside the monitor. If there is a `self`, [`Scope`] says what it is.
    Outside,
    /// A guard, an invariant or a `holds`.
    Predicate,
    Read,
    Write,
    /// A `move` closure has taken `self`, an `Arc`, and calls in from outside.
    Detached,
}

#[expect(clippy::struct_excessive_bools, reason = "they are independent")]
struct Rewriter<'a> {
    monitor: &'a Monitor,
    block: Option<&'a Block<'a>>,
    procedure: Option<&'a Procedure>,
    mode: Mode,
    is_const: bool,
    /// The variables that we introduce resolve as if written here.
    hygiene: Span,
    scope: Scope<'a>,
    steps: Vec<Step>,
    borrows: Vec<String>,
    followed: BTreeSet<usize>,
    calls: usize,
    loop_depth: usize,
    block_depth: usize,
    in_closure: bool,
    in_move_closure: bool,
    /// Whether a later statement uses a `self` that this function owns.
    self_outlives_statement: bool,
    /// Whether the function enters a monitor that it owns.
    enters_own: bool,
}

impl<'a> Rewriter<'a> {
    fn new(monitor: &'a Monitor, mode: Mode, hygiene: Span) -> Self {
        Self {
            monitor,
            block: None,
            procedure: None,
            mode,
            is_const: false,
            hygiene,
            scope: Scope::default(),
            steps: Vec::new(),
            borrows: Vec::new(),
            followed: BTreeSet::new(),
            calls: 0,
            loop_depth: 0,
            block_depth: 0,
            in_closure: false,
            in_move_closure: false,
            self_outlives_statement: false,
            enters_own: false,
        }
    }

    /// One of our variables, shown at `place` in messages.
    fn local(&self, name: &str, place: Span) -> Ident {
        Ident::new(name, self.hygiene.located_at(place))
    }

    fn with_mode<T>(&mut self, mode: Mode, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = run(self);
        self.mode = outer;
        result
    }

    fn access(&self) -> Access {
        self.procedure
            .map_or(Access::None, |procedure| procedure.access)
    }

    fn monitor_type(&self, span: Span) -> TokenStream {
        if let Some(block) = self.block {
            block.monitor_type(span)
        } else {
            quote_spanned!(span=> Self)
        }
    }

    /// Whether `name` is the `self` of a monitor that this code is inside.
    fn is_inside(&self, name: &Ident) -> bool {
        (name == "self" || matches!(self.scope.get(name), Some(Binding::Alias)))
            && matches!(self.mode, Mode::Predicate | Mode::Read | Mode::Write)
    }

    /// The state as a place, which the borrow checker can split into fields.
    fn state(&self, span: Span) -> TokenStream {
        if self.mode == Mode::Write {
            let inside = self.local(INSIDE, span);
            quote_spanned!(span=> #inside.slot.state)
        } else {
            let state = self.local(STATE, span);
            quote_spanned!(generated(span)=> (*#state))
        }
    }

    fn use_self(&mut self, this: &Ident) {
        self.steps.push(Step::UseSelf(this.clone()));
    }

    fn use_variable(&mut self, name: &Ident) {
        let borrow = self
            .scope
            .variable(name)
            .and_then(|variable| variable.borrow);
        self.steps.extend(borrow.map(Step::UseBorrow));
    }

    /// `self` on its own is the monitor as callers see it.
    fn whole_self(&mut self, this: &Ident) -> Option<syn::Result<TokenStream>> {
        let monitor = match self.scope.get(this) {
            Some(Binding::Alias | Binding::MovedAlias) => this.clone(),
            _ if this == "self" && self.mode != Mode::Outside => self.local(MONITOR, this.span()),
            _ => return None,
        };
        if self.mode == Mode::Predicate {
            return Some(Err(lessons::whole_self_in_predicate(this)));
        }
        self.use_self(this);
        if self.access() == Access::Handle {
            return Some(Ok(monitor.into_token_stream()));
        }
        let private = self.monitor.private(this.span());
        Some(Ok(
            quote_spanned!(this.span()=> #private::whole_monitor(#monitor)),
        ))
    }

    fn field(&mut self, field: &ExprField) -> Option<syn::Result<TokenStream>> {
        let owner = variable_behind_references(&field.base)?;
        let (dot, member) = (&field.dot_token, &field.member);
        let is_known = self.monitor.field(member).is_some();
        let state = if self.is_inside(owner) {
            self.use_self(owner);
            if !is_known {
                let fields: Vec<_> = self.monitor.fields.iter().map(Field::name).collect();
                let error = lessons::unknown_field(member, &self.monitor.name, &fields.join(", "));
                return Some(Err(error));
            }
            match self.mode {
                Mode::Write => self.state(owner.span()),
                _ => self.local(STATE, owner.span()).into_token_stream(),
            }
        } else {
            match self.scope.get(owner).filter(|_| is_known)? {
                Binding::Owned(held) => held.state(owner),
                Binding::Shared => return Some(Err(lessons::state_of_another(field, owner))),
                _ => return None,
            }
        };
        Some(Ok(quote!(#state #dot #member)))
    }

    /// `*self = other`
    fn replace_state(&mut self, assignment: &mut syn::ExprAssign) -> Option<TokenStream> {
        let Expr::Unary(target) = peel(&assignment.left) else {
            return None;
        };
        let this = variable(&target.expr).filter(|this| self.is_inside(this))?;
        let value = self.state_of_value(&mut assignment.right);
        self.use_self(this);
        let (state, equals) = (self.state(this.span()), assignment.eq_token);
        Some(quote!(#state #equals #value))
    }

    /// What replaces `expr`, if it means something else in a monitor.
    fn replacement(&mut self, expr: &mut Expr) -> Option<syn::Result<TokenStream>> {
        if let Some(error) = self.write_by_reader(expr) {
            return Some(Err(error));
        }
        conditions::as_method_call(expr);
        match expr {
            Expr::Field(field) => self.field(field),
            Expr::MethodCall(call) => (self.chain(call).map(Ok))
                .or_else(|| self.condition_call(call))
                .or_else(|| self.method_call(call)),
            Expr::Call(call) => (self.formatting_call(call).map(Ok))
                .or_else(|| self.path_call(call))
                .or_else(|| self.exchange_state(call).map(Ok))
                .or_else(|| self.tuple_literal(call, true).map(Ok)),
            Expr::Struct(literal) => self.struct_literal(literal, true).map(Ok),
            Expr::Macro(call) => self.macro_call(&mut call.mac),
            Expr::Assign(assignment) => self.replace_state(assignment).map(Ok),
            Expr::Verbatim(tokens) => Some(Ok(self.tokens(std::mem::take(tokens)))),
            Expr::Path(path) => match path.path.get_ident().and_then(|it| self.whole_self(it)) {
                None => self.unit_literal(path).map(Ok),
                whole => whole,
            },
            _ => None,
        }
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(replacement) = self.replacement(expr) {
            // An error stands in for the expression and has any type, so it causes no others.
            let tokens = replacement.unwrap_or_else(|error: Error| {
                let error = error.into_compile_error();
                quote!((#error))
            });
            let attributes = attributes(expr);
            *expr = Expr::Verbatim(quote!(#(#attributes)* #tokens));
        } else if !self.control_flow(expr) {
            if let Some(name) = variable(expr) {
                self.use_variable(name);
            }
            visit_mut::visit_expr_mut(self, expr);
            if let Expr::Call(call) = expr {
                call.args
                    .iter_mut()
                    .for_each(|it| self.finish_initialization(it));
            }
        }
    }

    /// A shorthand field prints only its name, so it would lose what replaced the variable.
    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.visit_expr_mut(&mut field.expr);
        if variable(&field.expr).is_none() {
            field.colon_token.get_or_insert_default();
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.statements(&mut block.stmts);
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        self.let_statement(local);
    }

    /// A nested item has a `self` of its own, but a nested `macro_rules!` shares ours.
    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let syn::Item::Macro(definition) = item {
            let steps = std::mem::take(&mut self.steps);
            // Where it is used, a loop may enclose it.
            self.loop_depth += 1;
            definition.mac.tokens = self.tokens(std::mem::take(&mut definition.mac.tokens));
            self.loop_depth -= 1;
            self.steps = steps;
        }
    }

    fn visit_expr_const_mut(&mut self, block: &mut syn::ExprConst) {
        let outer = std::mem::replace(&mut self.is_const, true);
        visit_mut::visit_expr_const_mut(self, block);
        self.is_const = outer;
    }

    /// A literal or a path in a pattern is no expression; a guard is.
    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        if let syn::Pat::Guard(guarded) = pattern {
            self.visit_expr_mut(&mut guarded.guard);
        }
    }
}
