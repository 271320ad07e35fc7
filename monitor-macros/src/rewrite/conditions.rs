//! Which expressions are conditions, and what a wait or a signal on one becomes.
//!
//! A macro sees no types. An expression counts as a condition if it starts from a field whose type
//! names `Condition`, directly or through variables. So `self.child.wait()` is left alone.

use super::scope::Binding;
use super::{INSIDE, Mode, Rewriter};
use crate::check::Step;
use crate::lessons;
use crate::model::{Access, Conditions, Discipline, Field};
use crate::syntax::{generated, is_one_of, mentions, peel, variable, variable_behind_references};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprMethodCall, Ident, Stmt};

/// Methods that pass on a shared borrow of their receiver.
const SHARING: &[&str] = &[
    "as_ref",
    "as_slice",
    "chain",
    "enumerate",
    "expect",
    "filter",
    "find",
    "first",
    "flatten",
    "for_each",
    "get",
    "iter",
    "last",
    "max_by_key",
    "min_by_key",
    "next",
    "nth",
    "ok_or",
    "rev",
    "skip",
    "take",
    "unwrap",
    "values",
    "zip",
];
/// Methods whose result is surely no condition.
const QUERIES: &[&str] = &["has_waiters", "waiters", "min_priority", "len", "position"];

/// Where a condition comes from.
#[derive(Clone, Default)]
pub struct Origin<'a> {
    /// The fields that it may be in. None, if that is not known.
    fields: Vec<&'a Field>,
    /// Whether it may borrow them mutably, so that we cannot look at them meanwhile.
    is_unique: bool,
}

impl<'a> Origin<'a> {
    pub fn of_field(field: &'a Field) -> Option<Self> {
        (field.conditions != Conditions::None).then(|| Self {
            fields: vec![field],
            is_unique: false,
        })
    }

    pub fn unique(mut self) -> Self {
        self.is_unique = true;
        self
    }

    pub fn or(mut self, other: Self) -> Self {
        for field in other.fields {
            if !self.fields.iter().any(|known| std::ptr::eq(*known, field)) {
                self.fields.push(field);
            }
        }
        self.is_unique |= other.is_unique;
        self
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn origin(&mut self, expr: &Expr) -> Option<Origin<'a>> {
        match peel(expr) {
            Expr::Field(field) => match variable_behind_references(&field.base) {
                Some(owner) if self.has_state(owner) => {
                    self.monitor.field(&field.member).and_then(Origin::of_field)
                }
                _ => self.origin(&field.base),
            },
            Expr::Path(_) => match self.scope.get(variable(expr)?)? {
                Binding::Conditions(origin) => Some(origin.clone()),
                _ => None,
            },
            Expr::MethodCall(call) => self.origin_of_call(call),
            Expr::Reference(it) if it.mutability.is_some() => {
                self.origin(&it.expr).map(Origin::unique)
            }
            Expr::Reference(it) => self.origin(&it.expr),
            Expr::Index(it) => self.origin(&it.expr),
            Expr::Unary(it) => self.origin(&it.expr),
            Expr::Try(it) => self.origin(&it.expr),
            Expr::Tuple(it) => self.any_origin(&it.elems),
            Expr::Array(it) => self.any_origin(&it.elems),
            Expr::Call(it) => self.any_origin(&it.args),
            Expr::Block(it) => self.origin_of_block(&it.block),
            Expr::If(it) => {
                let then = self.scoped(|this| {
                    if let Expr::Let(test) = &*it.cond {
                        let binding = this.binding_from(&test.expr);
                        this.scope.bind(&test.pat, &binding);
                    }
                    this.origin_of_block(&it.then_branch)
                });
                let otherwise = it.else_branch.as_ref().and_then(|(_, it)| self.origin(it));
                then.into_iter().chain(otherwise).reduce(Origin::or)
            }
            Expr::Match(it) => {
                let binding = self.binding_from(&it.expr);
                let of_arm = |arm: &syn::Arm| {
                    self.scoped(|this| {
                        this.scope.bind(&arm.pat, &binding);
                        this.origin(&arm.body)
                    })
                };
                it.arms.iter().filter_map(of_arm).reduce(Origin::or)
            }
            _ => None,
        }
    }

    fn has_state(&self, name: &Ident) -> bool {
        self.is_inside(name) || matches!(self.scope.get(name), Some(Binding::Owned(_)))
    }

    fn any_origin<'e>(&mut self, all: impl IntoIterator<Item = &'e Expr>) -> Option<Origin<'a>> {
        all.into_iter()
            .filter_map(|it| self.origin(it))
            .reduce(Origin::or)
    }

    fn origin_of_block(&mut self, block: &syn::Block) -> Option<Origin<'a>> {
        let (Stmt::Expr(value, None), earlier) = block.stmts.split_last()? else {
            return None;
        };
        self.scoped(|this| {
            for statement in earlier {
                if let Stmt::Local(local) = statement {
                    let source = local.init.as_ref().map(|init| &init.expr);
                    let binding = source.map_or(Binding::Plain, |it| this.binding_from(it));
                    this.scope.bind(&local.pat, &binding);
                }
            }
            this.origin(value)
        })
    }

    fn origin_of_call(&mut self, call: &ExprMethodCall) -> Option<Origin<'a>> {
        if variable(&call.receiver).is_some_and(|this| self.is_inside(this)) {
            let callee = self.block?.procedure(&call.method)?;
            let fields = self.monitor.fields.iter();
            let named = fields.filter(|field| mentions(&callee.function.block, &field.name()));
            return mentions(&callee.function.sig.output, "Condition").then(|| Origin {
                is_unique: callee.access != Access::Read,
                ..named
                    .filter_map(Origin::of_field)
                    .fold(Origin::default(), Origin::or)
            });
        }
        if is_one_of(&call.method, QUERIES) {
            return None;
        }
        let mut origin = self.origin(&call.receiver);
        if is_one_of(&call.method, &["zip", "chain", "unwrap_or", "then_some"]) {
            origin = origin
                .into_iter()
                .chain(self.any_origin(&call.args))
                .reduce(Origin::or);
        } else if let (None, Some(Expr::Closure(closure))) = (&origin, call.args.last()) {
            // `next.map(|i| &self.turn[i])`
            origin = self.origin(&closure.body);
        }
        origin.map(|origin| {
            if is_one_of(&call.method, SHARING) {
                origin
            } else {
                origin.unique()
            }
        })
    }

    /// Rewrites `call` if it is a wait or a signal.
    pub(super) fn condition_call(
        &mut self,
        call: &mut ExprMethodCall,
    ) -> Option<syn::Result<TokenStream>> {
        let method = call.method.clone();
        let (is_wait, arguments) = match method.to_string().as_str() {
            "wait" => (true, 0..=1),
            "wait_timeout" | "wait_deadline" => (true, 1..=1),
            "signal" | "broadcast" => (false, 0..=0),
            other => {
                let spelling = match other {
                    "notify" | "notify_one" => "signal()",
                    "notify_all" | "signal_all" => "broadcast()",
                    "wait_while" | "wait_until" => "wait_until!(test)",
                    _ => return None,
                };
                self.origin(&call.receiver)?;
                return Some(Err(lessons::condvar_habit(&method, spelling)));
            }
        };
        let origin = self.origin(&call.receiver)?;
        if !arguments.contains(&call.args.len()) {
            return Some(Err(lessons::wrong_arguments(&method)));
        }
        if self.mode == Mode::Outside && self.access() == Access::Own && is_wait {
            return Some(Ok(
                self.enter_own(method.span(), |this| this.wait(call, &origin))
            ));
        }
        let is_hoare = self.monitor.options.discipline == Discipline::Hoare;
        Some(self.may(&method, is_wait || is_hoare).map(|()| {
            if is_wait {
                self.wait(call, &origin)
            } else {
                self.signal(call, &origin)
            }
        }))
    }

    /// Whether this code may wait or signal at `place`.
    pub(super) fn may(&self, place: &Ident, gives_up_monitor: bool) -> syn::Result<()> {
        match self.mode {
            Mode::Predicate => Err(lessons::effect_in_predicate(place)),
            Mode::Read if gives_up_monitor => Err(lessons::gives_up_in_reader(place)),
            Mode::Outside if gives_up_monitor && self.access() != Access::Own => {
                Err(lessons::gives_up_in_initialization(place))
            }
            _ => Ok(()),
        }
    }

    /// Statements that define `monitor_condition` and `monitor_label`.
    fn locate(&mut self, receiver: &mut Expr, origin: &Origin, place: Span) -> TokenStream {
        self.visit_expr_mut(receiver);
        let span = generated(place);
        let (krate, private) = (self.monitor.krate(span), self.monitor.private(span));
        let name = match origin.fields.as_slice() {
            [only] => only.name(),
            _ => "condition".to_owned(),
        };
        let mut label =
            quote!(#private::Label { field: #name, index: ::core::option::Option::None });
        if self.can_see_state(origin) {
            let state = self.state(place);
            for field in &origin.fields {
                let find = match field.conditions {
                    Conditions::Slice => quote!(label_among),
                    Conditions::One if origin.fields.len() > 1 => quote!(label_if),
                    _ => continue,
                };
                let (name, member) = (field.name(), &field.member);
                label = quote_spanned!(span=> #private::#find(#name, &#state.#member, monitor_condition).unwrap_or(#label));
            }
        }
        quote_spanned! {span=>
            let monitor_condition: &#krate::Condition = &(#receiver);
            let monitor_label = #label;
        }
    }

    fn can_see_state(&self, origin: &Origin) -> bool {
        !origin.is_unique && !self.in_move_closure && matches!(self.mode, Mode::Read | Mode::Write)
    }

    fn wait(&mut self, call: &mut ExprMethodCall, origin: &Origin) -> TokenStream {
        let place = call.method.span();
        let span = generated(place);
        let private = self.monitor.private(span);
        call.args.iter_mut().for_each(|it| self.visit_expr_mut(it));
        let argument = call.args.first();
        let is_timed = call.method != "wait";
        let deadline = match argument {
            Some(timeout) if call.method == "wait_timeout" => {
                quote!(#private::deadline_after(#timeout))
            }
            Some(deadline) if is_timed => quote!(::core::option::Option::Some(#deadline)),
            _ => quote!(::core::option::Option::None),
        };
        let (priority, shown_at) = match argument {
            Some(priority) if !is_timed => {
                (quote!(#priority), syn::spanned::Spanned::span(priority))
            }
            _ => (quote!(0), place),
        };
        let priority_name = self.local("monitor_priority", shown_at);
        let locate = self.locate(&mut call.receiver, origin, place);
        let allowed = self.procedure.is_some_and(|it| it.allow_wait_outside_loop);
        self.steps.push(Step::Wait {
            place: call.method.clone(),
            needs_loop: !is_timed && !allowed && self.loop_depth == 0,
        });
        let inside = self.local(INSIDE, place);
        let rest = quote_spanned!(span=> monitor_target, #priority_name, monitor_deadline);
        let wait = self.runtime_call("wait", &quote!(#inside, #rest), place);
        let end = (!is_timed).then(|| quote!(;));
        quote_spanned!(span=> ({
            let (#priority_name, monitor_deadline) = (#priority, #deadline);
            let monitor_target = {
                #locate
                #private::WaitTarget::new(monitor_condition, monitor_label)
            };
            #wait #end
        }))
    }

    fn signal(&mut self, call: &mut ExprMethodCall, origin: &Origin) -> TokenStream {
        let place = call.method.span();
        let span = generated(place);
        let private = self.monitor.private(span);
        let locate = self.locate(&mut call.receiver, origin, place);
        let reach = if call.method == "signal" {
            quote!(#private::Reach::First)
        } else {
            quote!(#private::Reach::All)
        };
        let arguments = quote_spanned!(span=> monitor_condition, monitor_label, #reach);
        // Nobody can wait in a monitor that this thread has to itself.
        let discipline = match self.mode {
            Mode::Outside => Discipline::Mesa,
            _ => self.monitor.options.discipline,
        };
        if self.mode != Mode::Outside {
            self.steps.push(Step::Signal(call.method.clone()));
        }
        let promise = origin.fields.iter().any(|it| it.holds.is_some()).then(|| {
            let (state, monitor) = (self.state(place), self.monitor_type(place));
            let private = self.monitor.private(place);
            let arguments = quote_spanned!(span=> &#state, monitor_label, monitor_waited);
            quote_spanned!(place=> #private::check_promise::<#monitor>(#arguments);)
        });
        match discipline {
            Discipline::Mesa => {
                let signal = self.runtime_call("signal_and_continue", &arguments, place);
                quote_spanned!(span=> ({ #locate #signal; }))
            }
            Discipline::SignalAndExit => {
                let signal = self.runtime_call("signal_and_exit", &arguments, place);
                let signal = quote!(#signal;);
                let waited = promise.is_some().then(
                    || quote_spanned!(span=> let monitor_waited = monitor_condition.has_waiters();),
                );
                // The signal takes effect on leaving, so a check just after it is still in time.
                let steps = if origin.is_unique {
                    quote!(#signal #promise)
                } else {
                    quote!(#promise #signal)
                };
                quote_spanned!(span=> ({ #locate #waited #steps }))
            }
            Discipline::Hoare => {
                let inside = self.local(INSIDE, place);
                let arguments = quote_spanned!(span=> #inside, monitor_target, #reach);
                let signal = self.runtime_call("signal_and_wait", &arguments, place);
                let waited = promise.is_some().then(
                    || quote_spanned!(span=> let monitor_waited = monitor_target.has_waiters();),
                );
                quote_spanned!(span=> ({
                    #locate
                    let monitor_target = #private::SignalTarget::new(monitor_condition, monitor_label);
                    #waited #promise #signal;
                }))
            }
        }
    }

    /// A call that has the user's span, since `Location::caller` skips a macro's.
    fn runtime_call(&self, function: &str, arguments: &TokenStream, place: Span) -> TokenStream {
        let (private, function) = (self.monitor.private(place), Ident::new(function, place));
        quote_spanned!(place=> #private::#function(#arguments))
    }
}
