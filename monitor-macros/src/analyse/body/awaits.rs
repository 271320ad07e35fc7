//! What matters where a body is a future: its `.await`s, and the calls that cannot become one.

use super::Walker;
use crate::analyse::{Action, Mode, Suspension, is_scalar};
use crate::lessons;
use crate::parse::Procedure;
use crate::syntax::{
    any_token, free_names, generated, holes, is_one_of, is_punct, mentions, owner_and_name,
    parameters, peel,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprAwait, ExprClosure, Ident, Pat, parse_quote};

/// Macros that await their arguments.
const AWAITING: &[&str] = &["join", "select", "select_biased", "try_join"];

/// The methods of `self.field.iter().filter(..).next()` and the like, by their places in the chain.
const ITERATING: &[&str] = &["iter", "iter_mut", "keys", "values", "values_mut"];
const ADAPTING: &[&str] = &[
    "cloned",
    "copied",
    "enumerate",
    "filter",
    "filter_map",
    "flatten",
    "map",
    "rev",
    "skip",
];
/// Those that borrow the iterator, which a future therefore keeps until it is dropped.
const SEARCHING: &[&str] = &[
    "all",
    "any",
    "find",
    "find_map",
    "next",
    "next_back",
    "nth",
    "position",
    "rposition",
];

/// Makes the temporaries of a scrutinee end before the arms run.
pub(super) fn end_temporaries(value: &mut Expr) {
    let span = generated(value.span());
    *value = Expr::Verbatim(quote_spanned!(span=> ({ let found = #value; found })));
}

/// `future` of `Box::pin(future)`, which is how an `async fn` calls itself.
fn unboxed(expr: &Expr) -> Option<&Expr> {
    let Expr::Call(call) = peel(expr) else {
        return None;
    };
    let (owner, name) = owner_and_name(&call.func)?;
    (call.args.first()).filter(|_| owner == "Box" && name == "pin")
}

/// Why `expr` cannot await `action`, or the code that is no site.
fn objection(action: Option<&Action>, expr: &ExprAwait) -> Option<Error> {
    match action {
        Some(
            Action::Suspend(_, Suspension::Wait(_) | Suspension::Guard(..)) | Action::Mistake(_),
        ) => None,
        Some(Action::Call(call)) if call.callee.is_none_or(Procedure::is_async) => None,
        Some(Action::Call(call)) if call.callee.is_some_and(Procedure::runs_inside) => {
            Some(lessons::tasks::plain_call_awaited(&call.name))
        }
        Some(Action::Signal(signal) | Action::Suspend(_, Suspension::HoareSignal(signal))) => {
            Some(lessons::tasks::plain_call_awaited(&signal.method))
        }
        _ => Some(lessons::tasks::foreign_await(expr.await_token)),
    }
}

/// How the parts of an expression may hold on to a call among them.
#[derive(Clone, Copy)]
pub(super) enum Grip {
    /// What comes first is used in place, and stays borrowed over the rest.
    Receiver,
    /// Each stays borrowed over the later ones.
    Operands,
    /// Nobody knows.
    Macro,
}

impl Grip {
    pub(super) fn of(expr: &Expr) -> Option<Self> {
        Some(match expr {
            Expr::MethodCall(syn::ExprMethodCall { receiver: base, .. })
            | Expr::Field(syn::ExprField { base, .. })
            | Expr::Index(syn::ExprIndex { expr: base, .. })
            | Expr::Unary(syn::ExprUnary {
                expr: base,
                op: syn::UnOp::Deref(_),
                ..
            }) if matches!(peel(base), Expr::MethodCall(_)) => Self::Receiver,
            Expr::MethodCall(_) | Expr::Index(_) | Expr::Call(_) | Expr::Tuple(_) => Self::Operands,
            _ => return None,
        })
    }
}

impl Walker<'_> {
    /// Whether an `.await` here would suspend the procedure inside the monitor.
    fn is_inside_task(&self) -> bool {
        let here = self.env.here;
        self.env.context.procedure.is_some_and(Procedure::is_async)
            && here.closure.is_none()
            && matches!(here.mode, Mode::Read | Mode::Write | Mode::Predicate)
    }

    pub(super) fn awaited(&mut self, expr: &ExprAwait) -> Option<TokenStream> {
        self.is_inside_task().then_some(())?;
        let boxed = unboxed(&expr.base);
        let mut future = peel(boxed.unwrap_or(&expr.base)).clone();
        self.step_outside_first(&mut future);
        // Operands that must be evaluated first have put the call in a `match`.
        if let Expr::Match(operands) = peel(&future)
            && let [arm] = operands.arms.as_slice()
        {
            let (mut operands, call, word) = (operands.clone(), &arm.body, expr.await_token);
            *operands.arms[0].body = match boxed {
                Some(_) => parse_quote!(Box::pin(#call).#word),
                None => parse_quote!((#call).#word),
            };
            let code = self.visited(Expr::Match(operands));
            return Some(quote_spanned!(generated(word.span)=> (#code)));
        }
        let future = self.visited(future);
        let number = holes::number(&future);
        if let Some(error) = objection(number.map(|it| &self.body.sites[it].action), expr) {
            return Some(self.mistake(error));
        }
        self.body.awaited.insert(number?, boxed.is_some());
        Some(future.into_token_stream())
    }

    fn may_be_future(&self) -> bool {
        let context = self.env.context;
        context.monitor.options.proxy || context.procedure.is_some_and(Procedure::is_async)
    }

    /// Whether `value` searches a field with an iterator. As a scrutinee it would keep that, which
    /// is seldom `Send`, across a wait in an arm; and it has no other temporary that could matter.
    pub(super) fn is_search(&self, value: &Expr) -> bool {
        let (mut methods, mut base) = (Vec::new(), peel(value));
        while let Expr::MethodCall(call) = base {
            let is_simple =
                |it: &Expr| matches!(it, Expr::Closure(_) | Expr::Path(_) | Expr::Lit(_));
            if !call.args.iter().all(is_simple) {
                return false;
            }
            methods.push(&call.method);
            base = peel(&call.receiver);
        }
        let [rest @ .., first] = methods.as_slice() else {
            return false;
        };
        let is_known = |it: &&Ident| is_one_of(it, SEARCHING) || is_one_of(it, ADAPTING);
        self.may_be_future()
            && matches!(base, Expr::Field(it) if self.env.this(&it.base).is_some())
            && is_one_of(first, ITERATING)
            && rest.iter().all(is_known)
            && rest.iter().any(|it| is_one_of(it, SEARCHING))
    }

    /// Before edition 2021, a closure would borrow the visit's variable, and so keep it in a future.
    /// If one uses the sites since `first`, this gives it our edition, which captures just fields.
    pub(super) fn capture_precisely(&self, closure: &mut ExprClosure, first: usize) {
        if self.may_be_future() && closure.capture.is_none() && self.body.sites.len() > first {
            closure.inputs_begin.span = generated(closure.inputs_begin.span);
        }
    }

    /// The error for a macro that awaits inside the monitor.
    pub(super) fn awaiting_macro(&mut self, name: &Ident) -> Option<TokenStream> {
        (self.is_inside_task() && is_one_of(name, AWAITING))
            .then(|| self.mistake(lessons::tasks::foreign_await(name)))
    }

    /// Notes the calls that are entangled among the sites since `first`, which are the parts of
    /// one expression. The expression itself may be the last.
    pub(super) fn note_grip(&mut self, grip: Grip, first: usize, is_site: bool) {
        let mut is_held = !matches!(grip, Grip::Operands);
        for number in first..self.body.sites.len() - usize::from(is_site) {
            let action = &self.body.sites[number].action;
            if is_held && matches!(action, Action::Call(_)) {
                self.body.entangled.insert(number);
            }
            is_held |= matches!(
                action,
                Action::Call(_) | Action::Field(..) | Action::This(..)
            );
        }
    }

    /// The locals that `tests` name, if each is a parameter that is just a number.
    pub(super) fn numbers_in(&self, tests: &[Expr]) -> Option<Vec<Ident>> {
        let (code, function) = (quote!(#(#tests)*), &self.env.context.procedure?.function);
        // A local macro may name more.
        let has_macro = any_token(code.clone(), &mut |it| is_punct(it, '!'));
        (!has_macro || !mentions(&function.block, "macro_rules")).then_some(())?;
        let mut names = free_names(code);
        names.sort();
        names.dedup();
        let locals = names.iter().filter(|it| self.env.scope.find(it).is_some());
        let parameter = |name: &String| {
            parameters(&function.sig).find_map(|parameter| match &*parameter.pat {
                Pat::Ident(it) if it.ident == name && self.env.scope.count(name) == 1 => {
                    (is_scalar(&parameter.ty) && it.by_ref.is_none()).then(|| it.ident.clone())
                }
                _ => None,
            })
        };
        locals.map(parameter).collect()
    }
}
