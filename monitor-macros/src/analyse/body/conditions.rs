//! Waits, signals and guards.

use super::Walker;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Mode, Origin, Signal, Site, Suspension, Wait};
use crate::lessons;
use crate::parse::macros::{Guard, Limit};
use crate::parse::{Access, Conditions, Discipline, Field, OPERATIONS, Procedure};
use crate::syntax::{generated, is_one_of, mentions, owner_and_name, peel, source_text, variable};
use proc_macro2::TokenStream;
use syn::{Expr, ExprMethodCall, Ident};

/// `signal` of `Condition::signal`, and so for the other operations.
fn named_operation(function: &Expr) -> Option<&Ident> {
    let (owner, name) = owner_and_name(function)?;
    (owner == "Condition" && is_one_of(name, OPERATIONS)).then_some(name)
}

/// Turns `Condition::wait(c)` into `c.wait()`.
pub fn as_method_call(expr: &mut Expr) {
    if let Expr::Call(call) = expr
        && let (Some(name), Some(receiver)) = (named_operation(&call.func), call.args.first())
    {
        let (attributes, rest) = (&call.attrs, call.args.iter().skip(1));
        *expr = syn::parse_quote!(#(#attributes)* (#receiver).#name(#(#rest),*));
    }
}

/// Turns the function `Condition::signal` into a closure that calls it.
pub fn as_closure(function: &mut Expr) {
    if let Some(name) = named_operation(function) {
        let span = generated(name.span());
        *function = syn::parse_quote_spanned!(span=> |condition| condition.#name());
    }
}

/// The priority and the limit, if `call` is a wait with the right arguments.
fn wait_arguments(call: &ExprMethodCall) -> Option<(Option<Expr>, Option<Limit>)> {
    let arguments: Vec<_> = call.args.iter().cloned().collect();
    let is_named = |it: &Expr| matches!(it, Expr::Assign(_));
    Some(
        match (call.method.to_string().as_str(), arguments.as_slice()) {
            ("wait", []) => (None, None),
            ("wait", [limit]) if is_named(limit) => (None, Some(Limit::named(limit)?)),
            (_, [first, ..]) if is_named(first) => return None,
            ("wait", [priority]) => (Some(priority.clone()), None),
            ("wait", [priority, limit]) => (Some(priority.clone()), Some(Limit::named(limit)?)),
            ("wait_timeout", [limit]) => (None, Some(Limit::Timeout(limit.clone()))),
            ("wait_deadline", [limit]) => (None, Some(Limit::Deadline(limit.clone()))),
            ("wait_or", [limit]) => (None, Some(Limit::Or(limit.clone()))),
            _ => return None,
        },
    )
}

impl<'a> Walker<'a> {
    /// What replaces `call`, if it is a wait or a signal.
    pub(super) fn condition_call(&mut self, call: &ExprMethodCall) -> Option<TokenStream> {
        let method = &call.method;
        // A condition in a struct of the user's may have had a `wait_or` before ours.
        let is_async = self.env.context.procedure.is_some_and(Procedure::is_async);
        let is_wait_or = method == "wait_or" && (is_async || self.is_one_condition(&call.receiver));
        if !is_one_of(method, OPERATIONS) && !is_wait_or {
            return self
                .foreign_operation(call)
                .map(|error| self.mistake(error));
        }
        let origin = self.env.origin(&call.receiver)?;
        if let Some((priority, limit)) = wait_arguments(call) {
            let wait =
                |this: &mut Self| Suspension::Wait(this.wait(call, origin, priority, limit).into());
            return Some(self.suspend(method, wait));
        }
        if !is_one_of(method, &["signal", "broadcast"]) || !call.args.is_empty() {
            return Some(self.mistake(lessons::wrong_arguments(method, &call.args)));
        }
        let (method, condition) = (method.clone(), self.visited((*call.receiver).clone()));
        let signal = Signal {
            method,
            condition,
            origin,
        };
        // Nobody can wait in a monitor that this thread has to itself.
        let is_hoare = self.env.context.monitor.options.discipline == Discipline::Hoare;
        Some(if is_hoare && !self.owns_self() {
            self.suspend(&call.method, |_| Suspension::HoareSignal(signal))
        } else {
            self.site(Action::Signal(signal))
        })
    }

    /// The error for `call`, if it is what another language or library does with a condition.
    fn foreign_operation(&mut self, call: &ExprMethodCall) -> Option<syn::Error> {
        let method = &call.method;
        let error = match method.to_string().as_str() {
            "notify" | "notify_one" => lessons::foreign_operation(method, "`signal()`"),
            "notify_all" | "signal_all" => lessons::foreign_operation(method, "`broadcast()`"),
            "wait_while" | "wait_until" => {
                lessons::foreign_operation(method, "`wait_until!(test)`")
            }
            "front" if self.is_one_condition(&call.receiver) => lessons::front_of_condition(method),
            "signalBlock" if self.is_one_condition(&call.receiver) => lessons::signal_block(method),
            _ => return None,
        };
        self.env.origin(&call.receiver).map(|_| error)
    }

    fn is_one_condition(&self, place: &Expr) -> bool {
        let (field, kind) = match peel(place) {
            Expr::Index(it) => (peel(&it.expr), Conditions::Slice),
            other => (other, Conditions::One),
        };
        matches!(field, Expr::Field(it) if variable(&it.base).is_some()
            && self.env.context.monitor.field(&it.member).is_some_and(|it| it.conditions == kind))
    }

    pub(super) fn owns_self(&self) -> bool {
        self.env.here.mode == Mode::Outside && self.env.context.access() == Access::Own
    }

    /// Notes the suspension that `visit` finds. The owner of a monitor first enters it.
    fn suspend(
        &mut self,
        place: &Ident,
        visit: impl FnOnce(&mut Self) -> Suspension<'a>,
    ) -> TokenStream {
        let note = |this: &mut Self| {
            let suspension = visit(this);
            this.site(Action::Suspend(place.clone(), suspension))
        };
        if !self.owns_self() {
            return note(self);
        }
        self.body.enters_own = true;
        let code = self.in_mode(Mode::Write, note);
        self.site(Action::EnterOwned(place.span(), code))
    }

    fn wait(
        &mut self,
        call: &ExprMethodCall,
        origin: Origin<'a>,
        mut priority: Option<Expr>,
        mut limit: Option<Limit>,
    ) -> Wait<'a> {
        let first_site = self.body.sites.len();
        self.visit_all(priority.iter_mut().chain(limit.as_mut().map(Limit::value)));
        let is_shared = |field: &&Field| mentions(&call.args, &field.name());
        let clashes = |site: &Site| match &site.action {
            Action::Call(it) => origin.is_unique || it.callee.is_none_or(Procedure::needs_visit),
            other => matches!(other, Action::Suspend(..) | Action::Signal(_)),
        };
        let may_clash = origin.is_unique && origin.fields.iter().any(is_shared)
            || self.body.sites[first_site..].iter().any(clashes);
        Wait {
            priority,
            limit,
            condition: self.visited((*call.receiver).clone()),
            origin,
            may_clash,
        }
    }

    /// `wait_until!(test)` or `#[when(test)]`
    pub(super) fn guard(&mut self, place: &Ident, mut guard: Guard) -> TokenStream {
        let tests: Vec<_> = guard.tests.iter().map(source_text).collect();
        let is_async = self.env.context.procedure.is_some_and(Procedure::is_async);
        let numbers = is_async.then(|| self.numbers_in(&guard.tests)).flatten();
        self.suspend(place, |this| {
            this.visit_all(guard.limit.as_mut().map(Limit::value));
            this.use_self(&Ident::new("self", place.span()));
            this.in_mode(Mode::Predicate, |this| this.visit_all(&mut guard.tests));
            Suspension::Guard(guard, tests.join(" && "), numbers)
        })
    }
}
