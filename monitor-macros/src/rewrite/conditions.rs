//! What a wait or a signal on a condition becomes.

use super::origin::Origin;
use super::{INSIDE, Mode, Rewriter};
use crate::check::Step;
use crate::lessons;
use crate::model::{Access, Conditions, Discipline, Field, Procedure};
use crate::syntax::{generated, is_one_of, mentions, owner_and_name};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprMethodCall, Ident};

/// `signal` of `Condition::signal`, and so for the other calls that must be rewritten.
fn named_operation(function: &Expr) -> Option<&Ident> {
    let operations = [
        "wait",
        "wait_timeout",
        "wait_deadline",
        "signal",
        "broadcast",
    ];
    let (owner, name) = owner_and_name(function)?;
    (owner == "Condition" && is_one_of(name, &operations)).then_some(name)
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

impl Rewriter<'_> {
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
        // The fields that cannot be searched: if there is one, it has what the others do not.
        let is_searchable =
            |field: &Field| self.can_see_state(origin) && field.conditions != Conditions::Other;
        let others: Vec<_> = origin
            .fields
            .iter()
            .copied()
            .filter(|it| !is_searchable(it))
            .collect();
        let name = match (origin.fields.as_slice(), others.as_slice()) {
            ([only], _) | (_, [only]) => only.name(),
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
        // In two steps, or the branches of an `if` would be expected to be of type `Condition`.
        quote_spanned! {span=>
            let monitor_condition = &(#receiver);
            let monitor_condition: &#krate::Condition = monitor_condition;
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
        let shares_fields = origin
            .fields
            .iter()
            .any(|it| mentions(&call.args, &it.name()));
        let steps = self.record(|this| call.args.iter_mut().for_each(|it| this.visit_expr_mut(it)));
        // The condition is found first, as Rust has it, unless its borrow could clash with the
        // argument: then the same call on a plain struct would not compile.
        let mut may_clash = origin.is_unique && shares_fields;
        Step::each(&steps, &mut |step| {
            may_clash |= match step {
                Step::Call(call) => {
                    let callee = self.block.and_then(|block| block.procedure(&call.name));
                    origin.is_unique || callee.is_none_or(Procedure::needs_visit)
                }
                other => matches!(other, Step::Wait { .. } | Step::Signal(_)),
            };
        });
        self.steps.extend(steps);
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
        let evaluate =
            quote_spanned!(span=> let (#priority_name, monitor_deadline) = (#priority, #deadline););
        let steps = if may_clash {
            quote!(#evaluate #locate)
        } else {
            quote!(#locate #evaluate)
        };
        quote_spanned!(span=> ({
            let (monitor_target, #priority_name, monitor_deadline) = {
                #steps
                (#private::WaitTarget::new(monitor_condition, monitor_label), #priority_name, monitor_deadline)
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
                // A closure may be running within a mutable borrow of the state.
                let inside = self.local(INSIDE, place);
                let end = (self.mode == Mode::Write && !self.in_closure)
                    .then(|| quote_spanned!(place=> #private::end_changes(#inside);));
                quote_spanned!(span=> ({ { #locate #waited #steps } #end }))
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
