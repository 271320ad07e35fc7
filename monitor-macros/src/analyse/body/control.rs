//! Code that branches, repeats, jumps or binds variables.

use super::awaits::{self, Grip};
use super::borrows::borrowed_field;
use super::environment::{Binding, Variable};
use super::owned::{Owned, single_variable};
use super::{Walker, conditions, macros};
use crate::analyse::scope::{Scope, Scoped};
use crate::analyse::walk::{Binder, Region, Walk};
use crate::analyse::{Capture, Jump, Mode, Origin, Role, Step};
use crate::parse::Discipline;
use crate::syntax::{assigns, attributes, is_one_of, mentions, touch, variable};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::{BinOp, Expr, ExprClosure, Ident, Label, Lifetime, Pat, Stmt};

/// Methods that call their closure again whatever it did before.
const REPEATING: &[&str] = &["fold", "for_each", "retain", "retain_mut"];

#[derive(Default)]
pub struct Source<'a> {
    binding: Binding<'a>,
    /// Whether the variable of a `let` will borrow the state.
    lends_state: bool,
    /// The borrow that a `for` loop uses in each round.
    iterator: Option<usize>,
}

fn target(label: Option<&Lifetime>) -> Option<String> {
    label.map(ToString::to_string)
}

fn declared(label: Option<&Label>) -> Option<String> {
    target(label.map(|it| &it.name))
}

fn last_name(function: &Expr) -> Option<&Ident> {
    let Expr::Path(it) = function else {
        return None;
    };
    Some(&it.path.segments.last()?.ident)
}

/// Runs `steps`, or does not.
fn maybe(steps: Vec<Step>) -> Step {
    Step::Branch(vec![steps, Vec::new()])
}

impl<'a> Scoped for Walker<'a> {
    type Local = Variable<'a>;

    fn scope(&mut self) -> &mut Scope<Variable<'a>> {
        &mut self.env.scope
    }
}

impl<'a> Walk for Walker<'a> {
    type Source = Source<'a>;

    fn visit(&mut self, expr: &mut Expr) {
        let (grip, first_site) = (Grip::of(expr), self.body.sites.len());
        let replacement = self.replacement(expr);
        let is_site = replacement.is_some() && self.body.sites.len() > first_site;
        if let Some(tokens) = replacement {
            let attributes = attributes::of_expression(expr);
            *expr = Expr::Verbatim(quote!(#(#attributes)* #tokens));
        } else {
            let first_escape = self.escapes.len();
            self.control_flow(expr);
            self.catch_escapes(expr, first_escape);
        }
        if let Some(grip) = grip.filter(|_| self.env.context.monitor.options.proxy) {
            self.note_grip(grip, first_site, is_site);
        }
    }

    fn source(&mut self, value: &mut Expr, patterns: &mut [&mut Pat], by: Binder) -> Source<'a> {
        let mut binding = self.env.binding_from(value);
        let borrows = self.borrows_state(value);
        if let (Binder::Let, [pattern]) = (by, &mut *patterns)
            && let Some((name, ty)) = single_variable(pattern)
            && ty.map_or_else(
                || self.env.yields_monitor(value, false),
                |ty| self.env.context.is_monitor_type(ty),
            )
        {
            let how = name.mutability.map_or(Owned::Local, |_| Owned::Unfinished);
            self.monitor_value(value, how == Owned::Local);
            binding = Binding::Owned(how, None);
        } else if by == Binder::Let || !self.destructure(patterns, value) {
            let is_search = !matches!(by, Binder::Let | Binder::For) && self.is_search(value);
            self.visit(value);
            if is_search {
                awaits::end_temporaries(value);
            }
        }
        let is_iterator = borrows && by == Binder::For;
        Source {
            binding,
            lends_state: borrows && matches!(by, Binder::Let | Binder::Test),
            iterator: is_iterator.then(|| self.borrow("this `for` loop".to_owned())),
        }
    }

    fn bind(&mut self, pattern: &Pat, source: &Source<'a>) {
        self.body.steps.extend(source.iterator.map(Step::UseBorrow));
        self.env.bind(pattern, source.binding.clone());
        let pattern = match pattern {
            Pat::TupleStruct(it) if it.path.is_ident("Some") && it.elems.len() == 1 => &it.elems[0],
            other => other,
        };
        // A `mut` variable may be pointed elsewhere, and a declared type may coerce.
        if let Pat::Ident(name) = pattern
            && source.lends_state
            && name.mutability.is_none()
            && name.subpat.is_none()
        {
            let borrow = self.borrow(format!("`{}`", name.ident));
            if let Some(bound) = self.env.scope.get_mut(&name.ident) {
                bound.borrow = Some(borrow);
            }
        }
    }

    fn region(&mut self, region: Region, run: impl FnOnce(&mut Self)) {
        let step = match region {
            Region::Choice => {
                let outer = std::mem::take(&mut self.arms);
                run(self);
                Step::Branch(std::mem::replace(&mut self.arms, outer))
            }
            Region::Arm => {
                let arm = self.record(run);
                return self.arms.push(arm);
            }
            Region::Test => return self.within(|here| here.in_test = true, run),
            Region::Diverging => {
                let mut steps = self.record(run);
                steps.push(Step::Jump(Jump::Return));
                maybe(steps)
            }
            Region::Loop(label) => Step::Loop(declared(label), self.record_loop(run)),
            // Its steps are not taken here, and where it is used a loop may enclose it.
            Region::MacroRules => return drop(self.record_loop(run)),
            Region::Round => {
                self.step(maybe(vec![Step::Jump(Jump::Break(None))]));
                return run(self);
            }
        };
        self.step(step);
    }

    fn statements(&mut self, statements: &mut Vec<Stmt>) {
        self.block(statements);
    }

    fn macro_call(&mut self, call: &mut syn::Macro) -> Option<TokenStream> {
        self.invocation(call)
    }

    fn head_length(&self, name: &Ident, after: &[TokenTree]) -> Option<usize> {
        let is_known = !matches!(self.env.binding(name), None | Some(Binding::Plain));
        macros::keyword_length(name, after).or((is_known || name == "self").then_some(1))
    }

    fn visit_chain(&mut self, _: &Ident, chain: &mut Expr) {
        self.macro_argument(chain);
    }

    fn foreign_length(tokens: &[TokenTree]) -> Option<usize> {
        macros::nested_function_length(tokens)
    }
}

impl<'a> Walker<'a> {
    /// The steps that `run` takes.
    pub(super) fn record(&mut self, run: impl FnOnce(&mut Self)) -> Vec<Step> {
        let outer = std::mem::take(&mut self.body.steps);
        run(self);
        std::mem::replace(&mut self.body.steps, outer)
    }

    fn record_loop(&mut self, run: impl FnOnce(&mut Self)) -> Vec<Step> {
        self.within(|here| here.in_loop = true, |this| this.record(run))
    }

    fn borrows_state(&self, expr: &Expr) -> bool {
        self.env.here.mode == Mode::Write && borrowed_field(self.env.context.monitor, expr)
    }

    fn borrow(&mut self, description: String) -> usize {
        let borrow = self.body.borrows.len();
        self.body.borrows.push(description);
        self.step(Step::Borrow(borrow));
        borrow
    }

    /// Visits a `let` that declares a condition, renames `self` or takes it apart, and says so.
    pub(super) fn special_let(&mut self, statement: &mut Stmt) -> bool {
        let Stmt::Local(local) = statement else {
            return false;
        };
        let Some(init) = &mut local.init else {
            let is_condition = mentions(&local.pat, "Condition");
            if is_condition {
                self.env.bind(&local.pat, Binding::unknown_conditions());
            }
            return is_condition;
        };
        // A `mut` variable may be pointed at another monitor, and a handle is a value of its own.
        if let Some(this) = self.env.this(&init.expr).cloned()
            && let Some((name, _)) = single_variable(&mut local.pat)
            && name.mutability.is_none()
            && self.env.here.mode != Mode::Predicate
            && !self.env.context.has_handle()
        {
            *init.expr = Expr::Verbatim(self.whole(&this, Role::Monitor));
            let used = touch(&name.ident);
            local.pat = Pat::Ident(name.clone());
            self.env.bind(&local.pat, Binding::Alias);
            let cfgs = attributes::cfgs(&local.attrs);
            *statement = Stmt::Expr(Expr::Verbatim(quote!(#local #cfgs #used)), None);
            return true;
        }
        if init.diverge.is_some() || !self.destructure(&mut [&mut local.pat], &mut init.expr) {
            return false;
        }
        self.env.bind(&local.pat, Binding::Plain);
        if let Pat::Struct(pattern) = &local.pat {
            for given in &pattern.fields {
                let field = self.env.context.monitor.field(&given.member);
                if let Some(origin) = field.and_then(Origin::of_field) {
                    self.env
                        .bind(&given.pat, Binding::Conditions(origin.unique()));
                }
            }
        }
        true
    }

    /// Visits the parts of `expr` in the order in which they run.
    fn control_flow(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Loop(it) => self.region(Region::Loop(it.label.as_ref()), |this| {
                this.statements(&mut it.body.stmts);
            }),
            // A block that a `break` can leave is a loop of one round.
            Expr::Block(it) if it.label.is_some() => {
                let mut steps = self.record(|this| this.statements(&mut it.block.stmts));
                steps.push(Step::Jump(Jump::Break(None)));
                self.step(Step::Loop(declared(it.label.as_ref()), steps));
            }
            Expr::Break(it) => self.jump(
                it.expr.as_deref_mut(),
                Jump::Break(target(it.label.as_ref())),
            ),
            Expr::Continue(it) => self.jump(None, Jump::Continue(target(it.label.as_ref()))),
            Expr::Return(it) => self.jump(it.expr.as_deref_mut(), Jump::Return),
            Expr::Closure(closure) => self.closure(closure, &Binding::Plain),
            Expr::Async(it) => self.deferred(it.capture.is_some(), |this| {
                let first_site = this.body.sites.len();
                this.statements(&mut it.block.stmts);
                this.refuse_excursions(first_site);
            }),
            Expr::Assign(it) => {
                self.env.assign(&it.left, &it.right);
                self.visit(&mut it.right);
                self.visit(&mut it.left);
            }
            Expr::Binary(it) if assigns(it.op) => {
                self.visit(&mut it.right);
                self.visit(&mut it.left);
            }
            Expr::Binary(it) if matches!(it.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.visit(&mut it.left);
                let right = self.record(|this| this.visit(&mut it.right));
                self.step(maybe(right));
            }
            Expr::MethodCall(call) if self.spawns(Some(&call.method), call.args.first()) => {
                self.visit(&mut call.receiver);
                self.in_mode(Mode::Detached, |this| this.visit_all(&mut call.args));
            }
            Expr::Call(call) if self.spawns(last_name(&call.func), call.args.first()) => {
                self.in_mode(Mode::Detached, |this| this.visit_all(&mut call.args));
            }
            Expr::MethodCall(call) => self.call_with_closures(call),
            Expr::Const(it) => {
                let block = |this: &mut Self| this.statements(&mut it.block.stmts);
                self.within(|here| here.in_const = true, block);
            }
            Expr::Path(_) if let Some(name) = variable(expr) => self.use_variable(name),
            _ => self.visit_parts(expr),
        }
        if let Expr::Call(call) = expr {
            call.args.iter_mut().for_each(|it| self.pass_on(it));
        }
    }

    /// Whether this is `spawn(move || ..)` in a procedure on `&'static self`, whose new thread can
    /// only call in from outside. A scoped thread may borrow the state instead.
    fn spawns(&self, function: Option<&Ident>, argument: Option<&Expr>) -> bool {
        let is_move = matches!(argument, Some(Expr::Closure(it)) if it.capture.is_some());
        is_move
            && function.is_some_and(|it| it.to_string().starts_with("spawn"))
            && self.env.context.procedure.is_some_and(|it| {
                let function = &it.function;
                it.runs_inside()
                    && mentions(&function.sig.receiver(), "static")
                    && !mentions(function, "scope")
            })
    }

    fn jump(&mut self, value: Option<&mut Expr>, jump: Jump) {
        if let Some(value) = value {
            self.visit(value);
            self.pass_on(value);
        }
        self.step(Step::Jump(jump));
    }

    /// In `conditions.iter().for_each(|c| ..)`, `c` is a condition, and a borrow spans the closure.
    fn call_with_closures(&mut self, call: &mut syn::ExprMethodCall) {
        call.args.iter_mut().for_each(conditions::as_closure);
        let (mut binding, mut borrows) = (Binding::Plain, false);
        if call.args.iter().any(|it| matches!(it, Expr::Closure(_))) {
            binding = self.env.binding_from(&call.receiver);
            // A signal-and-exit signal may come from within the call.
            let discipline = self.env.context.monitor.options.discipline;
            borrows = discipline != Discipline::SignalAndExit && self.borrows_state(&call.receiver);
        }
        self.visit(&mut call.receiver);
        let borrow = borrows.then(|| self.borrow(format!("the call of `{}`", call.method)));
        for argument in &mut call.args {
            match argument {
                Expr::Closure(closure) if is_one_of(&call.method, REPEATING) => {
                    let round = |this: &mut Self| this.closure(closure, &binding);
                    let steps = self.record(|this| this.region(Region::Round, round));
                    self.step(Step::Loop(None, steps));
                }
                Expr::Closure(closure) => self.closure(closure, &binding),
                other => self.visit(other),
            }
        }
        self.body.steps.extend(borrow.map(Step::UseBorrow));
    }

    fn closure(&mut self, closure: &mut ExprClosure, parameters: &Binding<'a>) {
        self.deferred(closure.capture.is_some(), |this| {
            for input in &closure.inputs {
                let typed = mentions(input, "Condition").then(Binding::unknown_conditions);
                this.env.bind(input, typed.unwrap_or(parameters.clone()));
            }
            let first_site = this.body.sites.len();
            this.visit(&mut closure.body);
            this.provide_exit(&mut closure.body, first_site);
            this.capture_precisely(closure, first_site);
        });
    }

    /// Code that runs later, if at all.
    fn deferred(&mut self, moves: bool, body: impl FnOnce(&mut Self)) {
        let mut inner = self.env.here;
        inner.closure.get_or_insert(Capture::Borrow);
        let steps = self.scoped(|this| {
            if moves {
                inner.closure = Some(Capture::Move);
                this.env.move_aliases();
                if inner.mode == Mode::Write && this.env.context.has_handle() {
                    inner.mode = Mode::Detached;
                }
            }
            this.within(|here| *here = inner, |this| this.record(body))
        });
        self.step(Step::Closure(steps));
    }
}
