//! Waits, signals and guards. [`Lowering::suspension`] alone writes code that gives up the monitor.

use super::Lowering;
use super::names;
use crate::analyse::{Capture, Mode, Origin, Signal, Suspension, Wait};
use crate::check::Form;
use crate::parse::macros::{Guard, Limit};
use crate::parse::{Conditions, Discipline};
use crate::syntax::{generated, touch, variable};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

/// What tells one suspension from another.
struct Parts {
    /// Statements that run while the thread still has the monitor.
    before: TokenStream,
    /// The call that gives it up, and returns inside again.
    call: TokenStream,
    has_value: bool,
}

impl Lowering<'_> {
    pub(super) fn suspension(&self, place: Span, suspension: &Suspension) -> TokenStream {
        let inside = self.visit(place);
        let parts = match suspension {
            Suspension::Wait(wait) => self.wait(&inside, place, wait),
            Suspension::HoareSignal(signal) => self.hoare_signal(&inside, place, signal),
            Suspension::Outside(excursion) => return self.outside(place, excursion),
            Suspension::Guard(guard, source, numbers) => {
                self.guard(&inside, place, guard, source, numbers.as_deref())
            }
        };
        let (span, before, call) = (generated(place), parts.before, parts.call);
        let end = (!parts.has_value).then(|| quote_spanned!(span=> ;));
        quote_spanned!(span=> ({ #before #call #end }))
    }

    fn wait(&self, inside: &Ident, place: Span, wait: &Wait) -> Parts {
        let span = generated(place);
        let private = self.private(span);
        let (mut priority, mut shown_at) = (quote!(0), place);
        if let Some(value) = &wait.priority {
            priority = self.fill(value);
            shown_at = priority.span();
        }
        let deadline = self.deadline(wait.limit.as_ref(), place);
        let name = self.local("monitor_priority", shown_at);
        let evaluate =
            quote_spanned!(span=> let (#name, monitor_deadline) = (#priority, #deadline););
        let locate = self.locate(&wait.condition, &wait.origin, place);
        // The condition is found first, as Rust has it, unless its borrow could clash with the
        // argument: then the same call on a plain struct would not compile.
        let steps = if wait.may_clash {
            quote!(#evaluate #locate)
        } else {
            quote!(#locate #evaluate)
        };
        let arguments = quote_spanned!(span=> monitor_target, #name, monitor_deadline);
        Parts {
            before: quote_spanned!(span=> let (#arguments) = {
                #steps
                (#private::WaitTarget::new(monitor_condition, monitor_label), #name, monitor_deadline)
            };),
            call: self.suspending_call("wait", inside, &arguments, place),
            has_value: wait.limit.is_some(),
        }
    }

    fn hoare_signal(&self, inside: &Ident, place: Span, signal: &Signal) -> Parts {
        let span = generated(place);
        let (private, reach) = (self.private(span), self.reach(signal));
        let locate = self.locate(&signal.condition, &signal.origin, place);
        let (waited, promise) = self.promise(signal, "monitor_target").unzip();
        let arguments = quote_spanned!(span=> monitor_target, #reach);
        Parts {
            before: quote_spanned!(span=> let monitor_target = {
                #locate
                let monitor_target = #private::SignalTarget::new(monitor_condition, monitor_label);
                #waited #promise
                monitor_target
            };),
            // A task is inside again as soon as the waiter has left, so it blocks as for the entry.
            call: if self.form() == Form::Task {
                self.runtime_call("signal_and_wait", &quote!(#inside, #arguments), place)
            } else {
                self.suspending_call("signal_and_wait", inside, &arguments, place)
            },
            has_value: false,
        }
    }

    /// The runtime's `function`, on the visit, or awaited on the seat.
    fn suspending_call(
        &self,
        function: &str,
        inside: &Ident,
        arguments: &TokenStream,
        place: Span,
    ) -> TokenStream {
        if !self.form().is_future() {
            return self.runtime_call(function, &quote!(#inside, #arguments), place);
        }
        let (seat, function) = (self.exit(place), Ident::new(function, place));
        self.awaiting(&quote_spanned!(place=> #seat.#function(#arguments)), place)
    }

    /// The test is a closure over the state, which any thread may evaluate.
    fn guard(
        &self,
        inside: &Ident,
        place: Span,
        guard: &Guard,
        source: &str,
        numbers: Option<&[Ident]>,
    ) -> Parts {
        let deadline = self.deadline(guard.limit.as_ref(), place);
        let test = self.fill(&match guard.tests.as_slice() {
            [only] => quote!(#only),
            all => quote!(#((#all))&&*),
        });
        let (this, used) = (names::predicate_self(place), touch(inside));
        let closure = quote_spanned!(place=> |#this, #inside| { #used #test });
        let (span, private) = (generated(place), self.private(place));
        let ty = self.monitor_type(place);
        let shared = match numbers {
            _ if self.form() != Form::Task => TokenStream::new(),
            Some(names) => quote_spanned! {span=>
                #private::Shareable::<#ty>::new((#(#names,)*), |#this, #inside, (#(#names,)*)| { #used #test }),
            },
            None => quote_spanned!(span=> #private::Shareable::none(),),
        };
        let arguments = quote_spanned!(span=> #source, #closure, #shared deadline);
        Parts {
            before: quote_spanned!(span=> let deadline = #deadline;),
            call: if self.form().is_future() {
                self.suspending_call("wait_for_guard", inside, &arguments, place)
            } else {
                quote_spanned!(place=> #private::Guarded::<#ty>::wait_for_guard(#inside, #arguments))
            },
            has_value: guard.limit.is_some(),
        }
    }

    /// A signal that does not suspend.
    pub(super) fn signal(&self, signal: &Signal) -> TokenStream {
        let place = signal.method.span();
        let (span, reach) = (generated(place), self.reach(signal));
        let locate = self.locate(&signal.condition, &signal.origin, place);
        let arguments = quote_spanned!(span=> monitor_condition, monitor_label, #reach);
        let discipline = self.context().monitor.options.discipline;
        if discipline != Discipline::SignalAndExit || self.here.mode == Mode::Outside {
            let function = match discipline {
                Discipline::NoBarging => "signal_and_promote",
                _ => "signal_and_continue",
            };
            let call = self.runtime_call(function, &arguments, place);
            return quote_spanned!(span=> ({ #locate #call; }));
        }
        let call = self.runtime_call("signal_and_exit", &arguments, place);
        let (waited, promise) = self.promise(signal, "monitor_condition").unzip();
        // The signal takes effect on leaving, so a check just after it is still in time.
        let steps = if signal.origin.is_unique {
            quote!(#call; #promise)
        } else {
            quote!(#promise #call;)
        };
        // A closure may be running within a mutable borrow of the state.
        let (private, inside) = (self.private(span), self.visit(place));
        let end = (self.here.mode == Mode::Write && self.here.closure.is_none())
            .then(|| quote_spanned!(place=> #private::end_changes(#inside);));
        quote_spanned!(span=> ({ { #locate #waited #steps } #end }))
    }

    fn reach(&self, signal: &Signal) -> TokenStream {
        let private = self.private(generated(signal.method.span()));
        if signal.method == "signal" {
            quote!(#private::Reach::First)
        } else {
            quote!(#private::Reach::All)
        }
    }

    /// If `signal` may have a `holds`: a statement that asks `queue` for waiters, and the check.
    fn promise(&self, signal: &Signal, queue: &str) -> Option<(TokenStream, TokenStream)> {
        signal.origin.fields.iter().find(|it| it.holds.is_some())?;
        let place = signal.method.span();
        let (span, private) = (generated(place), self.private(place));
        let (state, monitor) = (self.state(place), self.monitor_type(place));
        let queue = Ident::new(queue, span);
        let whole = self.shared(place);
        let arguments = quote_spanned!(span=> #whole, &#state, monitor_label, monitor_waited);
        Some((
            quote_spanned!(span=> let monitor_waited = #queue.has_waiters();),
            quote_spanned!(place=> #private::check_promise::<#monitor>(#arguments);),
        ))
    }

    /// Statements that define `monitor_condition` and `monitor_label`.
    fn locate(&self, condition: &Expr, origin: &Origin, place: Span) -> TokenStream {
        let is_variable = variable(condition).is_some();
        let (span, condition) = (generated(place), self.fill(condition));
        let (krate, private) = (self.context().monitor.krate(span), self.private(span));
        let sees_state = !origin.is_unique
            && self.here.closure != Some(Capture::Move)
            && matches!(self.here.mode, Mode::Read | Mode::Write);
        // The fields that cannot be searched: if there is one, it has what the others do not.
        let mut others = origin.fields.clone();
        others.retain(|it| !sees_state || it.conditions == Conditions::Other);
        let name = match (origin.fields.as_slice(), others.as_slice()) {
            ([only], _) | (_, [only]) => only.name(),
            _ => "condition".to_owned(),
        };
        let mut label =
            quote!(#private::Label { field: #name, index: ::core::option::Option::None });
        for field in origin.fields.iter().filter(|_| sees_state) {
            let find = match field.conditions {
                Conditions::Slice => quote!(label_among),
                Conditions::One if origin.fields.len() > 1 => quote!(label_if),
                _ => continue,
            };
            let (name, state, member) = (field.name(), self.state(place), &field.member);
            label = quote_spanned!(span=> #private::#find(#name, &#state.#member, monitor_condition).unwrap_or(#label));
        }
        let borrow = if is_variable && self.verdict.form.is_future() {
            quote_spanned!(span=> (#condition).__reborrow())
        } else {
            quote_spanned!(span=> &(#condition))
        };
        // In two steps, or the branches of an `if` would be expected to be of type `Condition`.
        quote_spanned! {span=>
            let monitor_condition = #borrow;
            let monitor_condition: &#krate::Condition = monitor_condition;
            let monitor_label = #label;
        }
    }

    fn deadline(&self, limit: Option<&Limit>, place: Span) -> TokenStream {
        let private = self.private(generated(place));
        self.fill(&match limit {
            None if self.form() == Form::Task => quote!(#private::forever()),
            None => quote!(::core::option::Option::None),
            Some(Limit::Or(future)) => quote!(#future),
            Some(Limit::Timeout(value)) => quote!(#private::deadline_after(#value)),
            Some(Limit::Deadline(value)) => quote!(#private::deadline_at(#value)),
        })
    }

    /// A call that has the user's span, since `Location::caller` skips a macro's.
    fn runtime_call(&self, function: &str, arguments: &TokenStream, place: Span) -> TokenStream {
        let (private, function) = (self.private(place), Ident::new(function, place));
        quote_spanned!(place=> #private::#function(#arguments))
    }
}
