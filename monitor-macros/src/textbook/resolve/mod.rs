//! Finds the bare names that mean a member of the monitor, with Rust's shadowing, and spells them
//! out. The same walk notes what the code does to the variables.

mod calls;
mod format;
mod macros;
mod order;
mod scopes;

pub use scopes::bound_names;

use super::effects::{self, Effect, Effects, Writers};
use super::lessons;
use super::notation::{Monitor, Variable, looks_global, same_name, text};
use crate::syntax::{generated, peel, variable};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::BTreeSet;
use syn::visit_mut::VisitMut;
use syn::{Expr, FnArg, Ident, Signature};

type Arguments = syn::punctuated::Punctuated<Expr, syn::Token![,]>;

/// Where the code at hand runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Procedure,
    /// A guard, an invariant or a `holds`.
    Predicate,
    /// The body of `init`, as a procedure.
    InitInside,
    /// The body of `init`, while the variables are still locals of `new`.
    InitOutside,
    /// The initial value of the variable at this position.
    InitialValue(usize),
}

struct Local {
    name: Ident,
    /// Whether its value came from the conditions.
    is_condition: bool,
}

pub struct Resolver<'a> {
    monitor: &'a Monitor,
    writers: &'a Writers,
    context: Context,
    /// `self` resolves as if written here, also where a `macro_rules!` joins code of two origins.
    hygiene: Span,
    locals: Vec<Local>,
    parameters: usize,
    /// Whether the parameters of a closure here are given conditions.
    passes_conditions: bool,
    /// Counts the uses of conditions.
    conditions_seen: usize,
    /// Counts the calls and the changes that may need all of the monitor.
    activity: usize,
    pub effects: Effects,
    pub used_variables: BTreeSet<String>,
    pub used_parameters: BTreeSet<String>,
}

impl<'a> Resolver<'a> {
    pub fn new(
        monitor: &'a Monitor,
        context: Context,
        signature: Option<&Signature>,
        writers: &'a Writers,
    ) -> Self {
        let mut resolver = Self {
            monitor,
            writers,
            context,
            hygiene: signature.map_or(monitor.keyword.span(), hygiene),
            locals: Vec::new(),
            parameters: 0,
            passes_conditions: false,
            conditions_seen: 0,
            activity: 0,
            effects: Effects::default(),
            used_variables: BTreeSet::new(),
            used_parameters: BTreeSet::new(),
        };
        for input in signature.iter().flat_map(|it| &it.inputs) {
            if let FnArg::Typed(typed) = input {
                resolver.bind(&typed.pat, false);
            }
        }
        resolver.parameters = resolver.locals.len();
        resolver
    }

    pub fn predicate(&mut self, test: &mut Expr) {
        if self.monitor.uses_lost_name(test) {
            *test = Expr::Verbatim(quote!(true));
        }
        let outer = std::mem::replace(&mut self.context, Context::Predicate);
        self.visit_expr_mut(test);
        self.context = outer;
    }

    fn local(&self, name: &Ident) -> Option<usize> {
        self.locals
            .iter()
            .rposition(|local| same_name(&local.name, name))
    }

    fn variable(&self, name: &Ident) -> Option<&'a Variable> {
        let monitor = self.monitor;
        monitor
            .variable(name)
            .filter(|_| self.local(name).is_none())
    }

    fn is_procedure(&self, name: &Ident) -> bool {
        self.local(name).is_none() && self.monitor.has_procedure(name)
    }

    /// The variable, if `expr` is `count` or `self.count`.
    pub fn named_variable(&self, expr: &Expr) -> Option<&'a Variable> {
        match peel(expr) {
            Expr::Field(field) if is_self(&field.base) => match &field.member {
                syn::Member::Named(name) => self.monitor.variable(name),
                syn::Member::Unnamed(_) => None,
            },
            _ => self.variable(variable(expr)?),
        }
    }

    /// The variable that the place `expr` is, or is a part of.
    fn owner(&self, expr: &Expr) -> Option<&'a Variable> {
        self.named_variable(expr).or_else(|| match peel(expr) {
            Expr::Field(it) => self.owner(&it.base),
            Expr::Index(it) => self.owner(&it.expr),
            Expr::Unary(it) if matches!(it.op, syn::UnOp::Deref(_)) => self.owner(&it.expr),
            Expr::Tuple(it) => it.elems.iter().find_map(|it| self.owner(it)),
            Expr::Array(it) => it.elems.iter().find_map(|it| self.owner(it)),
            _ => None,
        })
    }

    fn note(&mut self, effect: Effect) {
        if self.context != Context::Predicate {
            self.effects.own = self.effects.own.max(effect);
        }
        self.activity += usize::from(effect > Effect::Reads);
    }

    fn note_on(&mut self, place: &Expr, effect: Effect) {
        if self.owner(place).is_some() || is_self(place) {
            self.note(effect);
        }
    }

    fn this(&self, place: Span) -> Ident {
        Ident::new("self", self.hygiene.located_at(place))
    }

    /// What the bare `name` stands for, unless it is left alone.
    fn value(&mut self, name: &Ident) -> Option<TokenStream> {
        if let Some(at) = self.local(name) {
            self.conditions_seen += usize::from(self.locals[at].is_condition);
            self.used_parameters
                .extend((at < self.parameters).then(|| text(name)));
            return None;
        }
        if let Some(variable) = self.monitor.variable(name) {
            return self.place(variable, name);
        }
        if name == "self" {
            self.effects.needs_monitor = true;
            self.note(Effect::Unknown);
            return Some(self.this(name.span()).into_token_stream());
        }
        self.monitor.has_procedure(name).then(|| {
            let call = format!("{name}(..)`, in a closure if you need a function: `|x| {name}(x)");
            let mut all = self.monitor.procedures.iter().map(|it| &it.signature);
            let is_plain = all.any(|it| it.ident == *name && it.inputs.is_empty());
            let call = if is_plain { format!("{name}()") } else { call };
            lessons::in_place(lessons::missing_parentheses(name, call))
        })
    }

    fn place(&mut self, variable: &Variable, name: &Ident) -> Option<TokenStream> {
        self.conditions_seen += usize::from(variable.holds_conditions());
        self.used_variables.insert(text(name));
        self.note(effects::of_use(variable));
        let (span, mut field) = (name.span(), variable.field());
        match self.context {
            Context::InitialValue(position) => {
                let mut earlier = self.monitor.variables[..position].iter();
                if earlier.any(|it| std::ptr::eq(it, variable)) {
                    Some(local_of(variable, span).into_token_stream())
                } else {
                    let error = lessons::not_yet_initialized(name);
                    (!looks_global(name)).then(|| lessons::in_place(error))
                }
            }
            Context::InitOutside => Some(local_of(variable, span).into_token_stream()),
            _ => {
                field.set_span(span);
                let this = self.this(span);
                Some(quote_spanned!(span=> #this.#field))
            }
        }
    }

    /// What replaces `expr`, if it is about a member of the monitor.
    fn replacement(&mut self, expr: &mut Expr) -> Option<TokenStream> {
        let (attributes, tokens) = match expr {
            Expr::Path(it) if it.qself.is_none() => (&it.attrs, self.value(it.path.get_ident()?)?),
            Expr::Field(it) => (&it.attrs, self.field(it)?),
            Expr::Unary(it) => (&it.attrs, calls::decrement(it)?),
            Expr::Assign(it) => (
                &it.attrs,
                self.assignment(&mut it.left, &it.eq_token, &mut it.right),
            ),
            Expr::Binary(it) if effects::assigns(it.op) => (
                &it.attrs,
                self.assignment(&mut it.left, &it.op, &mut it.right),
            ),
            Expr::Await(it) => (&it.attrs, self.awaited(it)?),
            Expr::Call(it) => (&it.attrs.clone(), self.call(it)?),
            Expr::MethodCall(it) => (&std::mem::take(&mut it.attrs), self.method_call(it)),
            Expr::Macro(it) => (&it.attrs, self.macro_call(&mut it.mac)?),
            _ => return None,
        };
        Some(quote!(#(#attributes)* #tokens))
    }
}

/// The span whose hygiene a procedure's `self` has.
pub fn hygiene(signature: &Signature) -> Span {
    let receiver = signature.receiver();
    receiver.map_or(signature.fn_token.span, |it| it.self_token.span)
}

/// The local of `new` that holds `variable`. No name of the user's can refer to it.
pub fn local_of(variable: &Variable, place: Span) -> Ident {
    let mut name = variable.field();
    name.set_span(generated(place));
    name
}

fn is_self(expr: &Expr) -> bool {
    variable(expr).is_some_and(|name| name == "self")
}
