//! Waits, signals and guards.

use super::Walker;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Mode, Origin, Signal, Site, Suspension, Wait, WaitArgument};
use crate::lessons;
use crate::parse::macros::Guard;
use crate::parse::{Access, Discipline, Field, OPERATIONS, Procedure};
use crate::syntax::{generated, is_one_of, mentions, owner_and_name, source_text};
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

impl<'a> Walker<'a> {
    /// What replaces `call`, if it is a wait or a signal.
    pub(super) fn condition_call(&mut self, call: &ExprMethodCall) -> Option<TokenStream> {
        let method = &call.method;
        let (is_wait, arguments) = match method.to_string().as_str() {
            "wait" => (true, 0..=1),
            "wait_timeout" | "wait_deadline" => (true, 1..=1),
            "signal" | "broadcast" => (false, 0..=0),
            other => {
                let spelling = match other {
                    "notify" | "notify_one" => "`signal()`",
                    "notify_all" | "signal_all" => "`broadcast()`",
                    "wait_while" | "wait_until" => "`wait_until!(test)`",
                    _ => return None,
                };
                self.env.origin(&call.receiver)?;
                return Some(self.mistake(lessons::foreign_operation(method, spelling)));
            }
        };
        let origin = self.env.origin(&call.receiver)?;
        if !arguments.contains(&call.args.len()) {
            return Some(self.mistake(lessons::wrong_arguments(method)));
        }
        if is_wait {
            return Some(self.suspend(method, |this| Suspension::Wait(this.wait(call, origin))));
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

    fn owns_self(&self) -> bool {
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

    fn wait(&mut self, call: &ExprMethodCall, origin: Origin<'a>) -> Wait<'a> {
        let first_site = self.body.sites.len();
        let argument = call.args.first().map(|it| self.visited(it.clone()));
        let is_shared = |field: &&Field| mentions(&call.args, &field.name());
        let clashes = |site: &Site| match &site.action {
            Action::Call(it) => origin.is_unique || it.callee.is_none_or(Procedure::needs_visit),
            other => matches!(other, Action::Suspend(..) | Action::Signal(_)),
        };
        let may_clash = origin.is_unique && origin.fields.iter().any(is_shared)
            || self.body.sites[first_site..].iter().any(clashes);
        Wait {
            argument: argument.map(match call.method.to_string().as_str() {
                "wait_timeout" => WaitArgument::Timeout,
                "wait_deadline" => WaitArgument::Deadline,
                _ => WaitArgument::Priority,
            }),
            condition: self.visited((*call.receiver).clone()),
            origin,
            may_clash,
        }
    }

    /// `wait_until!(test)` or `#[when(test)]`
    pub(super) fn guard(&mut self, place: &Ident, mut guard: Guard) -> TokenStream {
        let tests: Vec<_> = guard.tests.iter().map(source_text).collect();
        self.suspend(place, |this| {
            this.visit_all(&mut guard.timeout);
            this.use_self(&Ident::new("self", place.span()));
            this.in_mode(Mode::Predicate, |this| this.visit_all(&mut guard.tests));
            Suspension::Guard(guard, tests.join(" && "))
        })
    }
}
