//! Calls of procedures, and operations on conditions in both spellings.

use super::order::Early;
use super::resolver::{Context, Local, Resolver};
use super::{Effect, Site};
use crate::analyse::effects::{self, Guess, Receiver};
use crate::analyse::walk::Walk;
use crate::lessons::{self as shared, in_place, textbook as lessons};
use crate::parse::OPERATIONS;
use crate::parse::macros::{self, List};
use crate::parse::textbook::{Variable, looks_global};
use crate::syntax::{generated, is_one_of, is_self, peel, source_text, text, variable};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Error, Expr, ExprCall, ExprField, ExprMethodCall, Ident, Member, Token, UnOp};

const QUERIES: &[&str] = &["queue", "has_waiters", "waiters", "min_priority"];

/// Our name for an operation that a book or a library calls `name`.
fn our_name(name: &Ident) -> Option<&'static str> {
    Some(match text(name).as_str() {
        "cwait" | "waitc" | "waitC" | "Wait" | "delay" | "await" => "wait",
        "csignal" | "cnotify" | "signalc" | "signalC" | "Signal" | "notify" | "notify_one"
        | "Notify" => "signal",
        "cbroadcast" | "notifyAll" | "notify_all" | "signalAll" | "signal_all" | "Broadcast" => {
            "broadcast"
        }
        "minrank" => "min_priority",
        "empty" => "queue",
        _ => return None,
    })
}

fn foreign_operation(name: &Ident, ours: &str, condition: &Expr) -> TokenStream {
    let condition = source_text(condition);
    let spelling = match ours {
        "queue" => format!("`!{condition}.queue()`"),
        _ => format!("`{condition}.{ours}()` or `{ours}({condition})`"),
    };
    let recipe = if name == "waitc" || name == "signalc" {
        "; see \"BACI's waitc\" in the guide's page on porting"
    } else {
        ""
    };
    in_place(shared::foreign_operation(name, spelling + recipe))
}

/// The name that `expr` starts from, as `seat` in `&seat[i]`.
fn root(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Index(it) => root(&it.expr),
        Expr::Reference(it) => root(&it.expr),
        other => variable(other),
    }
}

/// The error for `--count`, which Rust would take for two minus signs.
pub fn decrement(outer: &syn::ExprUnary) -> Option<TokenStream> {
    let Expr::Unary(inner) = &*outer.expr else {
        return None;
    };
    let (UnOp::Neg(first), UnOp::Neg(second)) = (outer.op, inner.op) else {
        return None;
    };
    let error = lessons::step_operator(quote!(#first #second), '-', &source_text(&inner.expr));
    Some(in_place(error))
}

impl Resolver<'_> {
    /// Whether `expr` is a declared condition, or one of an array of them.
    fn is_declared_condition(&self, expr: &Expr) -> bool {
        match peel(expr) {
            Expr::Reference(it) => self.is_declared_condition(&it.expr),
            _ => self.owner(expr).is_some_and(Variable::holds_conditions),
        }
    }

    fn is_condition(&self, expr: &Expr) -> bool {
        let local = root(expr).and_then(|name| self.scope.get(name));
        self.is_declared_condition(expr) || local == Some(&Local::Condition)
    }

    /// The error for a wait or a signal on something that is surely no condition.
    fn check_operand(&self, operand: &Expr) -> Option<Error> {
        let name = root(operand).filter(|it| *it != "self" && !self.is_local(it))?;
        if let Some(variable) = self.monitor.variable(name) {
            return variable
                .ty()
                .is_some_and(effects::is_plain_data)
                .then(|| lessons::not_a_condition(name));
        }
        let conditions = self.monitor.variables.iter().filter(|it| it.ty().is_none());
        let declared: Vec<_> = conditions.map(|it| it.name.to_string()).collect();
        let is_array = matches!(peel(operand), Expr::Index(_));
        (!looks_global(name)).then(|| lessons::undeclared_condition(name, is_array, &declared))
    }

    /// `self.count`, which reaches a shadowed variable, or `ready.wait` without its parentheses.
    pub(super) fn field(&mut self, field: &ExprField) -> Option<TokenStream> {
        let Member::Named(name) = &field.member else {
            return None;
        };
        if is_self(&field.base) {
            return self.place(self.monitor.variable(name)?, name);
        }
        let ours = our_name(name);
        let is_operation = is_one_of(name, OPERATIONS);
        if !self.is_declared_condition(&field.base) {
            let is_unknown = is_operation && self.owner(&field.base).is_none();
            let error = self.check_operand(&field.base);
            return error.filter(|_| is_unknown).map(in_place);
        }
        if let Some(ours) = ours {
            return Some(foreign_operation(name, ours, &field.base));
        }
        (is_operation || is_one_of(name, QUERIES)).then(|| {
            let call = format!("{}.{name}()", source_text(&field.base));
            in_place(lessons::missing_parentheses(name, call))
        })
    }

    /// Java's `ready.await()`.
    pub(super) fn awaited(&self, wait: &syn::ExprAwait) -> Option<TokenStream> {
        let name = Ident::new("await", wait.await_token.span);
        self.is_declared_condition(&wait.base)
            .then(|| foreign_operation(&name, "wait", &wait.base))
    }

    pub(super) fn call(&mut self, call: &mut ExprCall) -> Option<TokenStream> {
        let Expr::Path(function) = peel(&call.func) else {
            self.note_on(&call.func, Effect::Unknown);
            return None;
        };
        let path = &function.path;
        let is_bare = function.qself.is_none() && path.leading_colon.is_none();
        let segment = (is_bare && path.segments.len() == 1).then(|| &path.segments[0])?;
        let (name, turbofish) = (segment.ident.clone(), segment.arguments.to_token_stream());
        if self.is_local(&name) {
            return None;
        }
        let operand = call.args.first();
        let on_condition = operand.is_some_and(|it| self.is_condition(it));
        let is_operation = is_one_of(&name, OPERATIONS) || name == "wait_or" && on_condition;
        let is_member = self.is_procedure(&name) || self.variable(&name).is_some();
        if on_condition && (is_operation || is_one_of(&name, QUERIES))
            || is_operation && operand.is_some() && !is_member
        {
            return Some(self.method_call(&mut as_method_call(call, name)?));
        }
        if self.is_procedure(&name) {
            return Some(self.procedure_call(&name, &turbofish, call.paren_token, &mut call.args));
        }
        if is_member {
            // A variable that holds a function.
            self.note(Effect::Unknown);
            let function = self.value(&name)?;
            self.visit_all(&mut call.args);
            let function = quote_spanned!(generated(name.span())=> (#function));
            *call.func = Expr::Verbatim(function);
            call.attrs.clear();
            return Some(call.to_token_stream());
        }
        let names_procedure = operand
            .and_then(variable)
            .is_some_and(|it| self.is_procedure(it));
        if let Some(error) = lessons::foreign_statement(&name).filter(|_| names_procedure) {
            return Some(in_place(error));
        }
        let ours = our_name(&name);
        match (operand, ours) {
            (Some(operand), Some(ours)) if on_condition => {
                Some(foreign_operation(&name, ours, operand))
            }
            (None, _) if is_operation || is_one_of(&name, &["notify", "notifyAll"]) => {
                let operation = ours.map_or(name.to_string(), str::to_owned);
                let error = lessons::operation_without_condition(&name, &operation);
                Some(in_place(error))
            }
            _ => None,
        }
    }

    fn procedure_call(
        &mut self,
        name: &Ident,
        turbofish: &TokenStream,
        parentheses: syn::token::Paren,
        arguments: &mut List,
    ) -> TokenStream {
        self.facts.needs_monitor = true;
        if let Context::InitialValue(_) = self.context {
            return in_place(lessons::procedure_in_initial_value(name));
        }
        let mut early = Early::new();
        self.arguments(arguments, Some(&mut early));
        self.activity += 1;
        let mut rest = turbofish.clone();
        parentheses.surround(&mut rest, |inside| arguments.to_tokens(inside));
        let site = match self.context {
            Context::Predicate => Site::Question(name.clone(), rest),
            _ => Site::Call(name.clone(), rest),
        };
        let call = self.site(name.span(), site);
        self.after(early, call)
    }

    pub(super) fn method_call(&mut self, call: &mut ExprMethodCall) -> TokenStream {
        let method = call.method.clone();
        if is_self(&call.receiver) && self.monitor.has_procedure(&method) {
            let turbofish = call.turbofish.to_token_stream();
            return self.procedure_call(&method, &turbofish, call.paren_token, &mut call.args);
        }
        if let Some(name) = variable(&call.receiver)
            .filter(|it| self.is_procedure(it) && self.variable(it).is_none())
            && (is_one_of(&method, QUERIES) || method == "count")
        {
            return in_place(lessons::callers_counted(name));
        }
        let is_declared = self.is_declared_condition(&call.receiver);
        if let Some(ours) = our_name(&method).filter(|_| is_declared) {
            return foreign_operation(&method, ours, &call.receiver);
        }
        let is_wait_or = method == "wait_or" && self.is_condition(&call.receiver);
        let is_operation = is_one_of(&method, OPERATIONS) || is_wait_or;
        if (is_operation || method == "queue")
            && let Some(error) = self.check_operand(&call.receiver)
        {
            return in_place(error);
        }
        let owner = self.owner(&call.receiver);
        let is_marked = owner.is_some_and(|it| {
            it.attributes
                .iter()
                .any(|it| it.path().is_ident("condition"))
        });
        let on_condition = self.is_condition(&call.receiver) || is_marked && is_operation;
        let mut early = Early::new();
        if is_operation && on_condition {
            if self.is_in_init() {
                return in_place(lessons::operation_in_init(&method));
            }
            self.note(Effect::Changes);
        } else if let Some(variable) = owner {
            let receiver = match variable.ty() {
                Some(ty) if self.named_variable(&call.receiver).is_some() => Receiver::Whole(ty),
                ty => ty.map_or(Receiver::Conditions, Receiver::Part),
            };
            let effect = match effects::of_method(receiver, &method) {
                Guess::Reads | Guess::ReadsByType => Effect::Reads,
                Guess::ReadsByName | Guess::Unknown => Effect::Unknown,
                Guess::Changes => Effect::Changes,
            };
            self.note(effect);
            if effect > Effect::Reads && !on_condition {
                self.indices(&mut call.receiver, &mut early);
            }
        }
        let source = self.visit_source(&mut call.receiver);
        let from_conditions = source == Local::Condition;
        if is_operation && from_conditions {
            self.note(Effect::Unknown);
        }
        if method == "queue"
            && call.args.is_empty()
            && (on_condition || from_conditions && owner.is_none())
        {
            call.method = Ident::new("has_waiters", method.span());
        }
        let outer = std::mem::replace(&mut self.passed, source);
        let borrows_state = owner.is_some() && !on_condition;
        if is_operation && !borrows_state {
            // In `timeout = limit`, the first word is no variable.
            call.args
                .iter_mut()
                .for_each(|it| self.visit(macros::value(it, true)));
        } else {
            self.arguments(&mut call.args, borrows_state.then_some(&mut early));
        }
        self.passed = outer;
        self.after(early, call.to_token_stream())
    }
}

/// `wait(c, p)` as `c.wait(p)`.
fn as_method_call(call: &ExprCall, method: Ident) -> Option<ExprMethodCall> {
    let mut arguments = call.args.iter().cloned();
    let receiver = match arguments.next()? {
        Expr::Reference(reference) => *reference.expr,
        other => other,
    };
    Some(ExprMethodCall {
        attrs: Vec::new(),
        receiver: Box::new(receiver),
        dot_token: Token![.](method.span()),
        method,
        turbofish: None,
        paren_token: call.paren_token,
        args: arguments.collect(),
    })
}
