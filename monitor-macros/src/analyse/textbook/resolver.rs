//! Finds the bare names that mean a member of the monitor, and notes what the code does to them.

use super::{Effect, Resolved, Site, calls};
use crate::analyse::scope::Scope;
use crate::analyse::walk::Walk;
use crate::lessons::{in_place, textbook as lessons};
use crate::parse::textbook::{Monitor, Procedure, Variable, looks_global};
use crate::syntax::{assigns, holes, is_self, mentions, parameters, peel, text, variable};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, Ident};

/// Where the code at hand runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Procedure,
    /// A guard, an invariant or a `holds`.
    Predicate,
    /// The body of `init`.
    Init,
    /// The initial value of the variable at this position.
    InitialValue(usize),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Local {
    #[default]
    Plain,
    Parameter,
    /// Its value came from the conditions.
    Condition,
}

pub struct Resolver<'a> {
    pub monitor: &'a Monitor,
    pub context: Context,
    pub scope: Scope<Local>,
    /// What the parameters of a closure here are given.
    pub passed: Local,
    /// Counts the uses of conditions.
    pub conditions_seen: usize,
    /// Counts the calls and the changes that may need all of the monitor.
    pub activity: usize,
    pub facts: Resolved<'a>,
}

impl<'a> Resolver<'a> {
    pub fn new(monitor: &'a Monitor, context: Context, procedure: Option<&Procedure>) -> Self {
        let mut scope = Scope::new();
        for typed in procedure.iter().flat_map(|it| parameters(&it.signature)) {
            scope.bind(&typed.pat, &Local::Parameter);
        }
        Self {
            monitor,
            context,
            scope,
            passed: Local::Plain,
            conditions_seen: 0,
            activity: 0,
            facts: Resolved::default(),
        }
    }

    /// Notes `site`, and returns the hole that stands for it at `place`.
    pub fn site(&mut self, place: Span, site: Site<'a>) -> TokenStream {
        self.facts.sites.push(site);
        holes::hole(self.facts.sites.len() - 1, place).into_token_stream()
    }

    pub fn is_local(&self, name: &Ident) -> bool {
        self.scope.get(name).is_some()
    }

    pub fn is_in_init(&self) -> bool {
        matches!(self.context, Context::Init | Context::InitialValue(_))
    }

    pub fn variable(&self, name: &Ident) -> Option<&'a Variable> {
        self.monitor.variable(name).filter(|_| !self.is_local(name))
    }

    pub fn is_procedure(&self, name: &Ident) -> bool {
        !self.is_local(name) && self.monitor.has_procedure(name)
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
    pub fn owner(&self, expr: &Expr) -> Option<&'a Variable> {
        self.named_variable(expr).or_else(|| match peel(expr) {
            Expr::Field(it) => self.owner(&it.base),
            Expr::Index(it) => self.owner(&it.expr),
            Expr::Unary(it) if matches!(it.op, syn::UnOp::Deref(_)) => self.owner(&it.expr),
            Expr::Tuple(it) => it.elems.iter().find_map(|it| self.owner(it)),
            Expr::Array(it) => it.elems.iter().find_map(|it| self.owner(it)),
            _ => None,
        })
    }

    pub(super) fn note(&mut self, effect: Effect) {
        if self.context != Context::Predicate {
            self.facts.effect = self.facts.effect.max(effect);
        }
        self.activity += usize::from(effect > Effect::Reads);
    }

    pub(super) fn note_on(&mut self, place: &Expr, effect: Effect) {
        if self.owner(place).is_some() || is_self(place) {
            self.note(effect);
        }
    }

    /// What the bare `name` stands for, unless it is left alone.
    pub fn value(&mut self, name: &Ident) -> Option<TokenStream> {
        if let Some(&local) = self.scope.get(name) {
            self.conditions_seen += usize::from(local == Local::Condition);
            if local == Local::Parameter {
                self.facts.used_parameters.insert(text(name));
            }
            return None;
        }
        if let Some(variable) = self.monitor.variable(name) {
            return self.place(variable, name);
        }
        if name == "self" {
            self.facts.needs_monitor = true;
            self.note(Effect::Unknown);
            return Some(self.site(name.span(), Site::This(name.span())));
        }
        self.monitor.has_procedure(name).then(|| {
            let call = format!("{name}(..)`, in a closure if you need a function: `|x| {name}(x)");
            let mut all = self.monitor.procedures.iter().map(|it| &it.signature);
            let is_plain = all.any(|it| it.ident == *name && it.inputs.is_empty());
            let call = if is_plain { format!("{name}()") } else { call };
            in_place(lessons::missing_parentheses(name, call))
        })
    }

    pub fn place(&mut self, variable: &'a Variable, name: &Ident) -> Option<TokenStream> {
        self.conditions_seen += usize::from(variable.holds_conditions());
        if mentions(&variable.ty(), "mut") {
            // A `&mut` in it may be reborrowed.
            self.note(Effect::Unknown);
        }
        let hole = self.site(name.span(), Site::Variable(variable, name.span()));
        if let Context::InitialValue(position) = self.context
            && !self.monitor.variables[..position]
                .iter()
                .any(|it| std::ptr::eq(it, variable))
        {
            return (!looks_global(name)).then(|| in_place(lessons::not_yet_initialized(name)));
        }
        Some(hole)
    }

    /// What replaces `expr`, if it is about a member of the monitor.
    pub fn replacement(&mut self, expr: &mut Expr) -> Option<TokenStream> {
        let (attributes, tokens) = match expr {
            Expr::Path(it) if it.qself.is_none() => (&it.attrs, self.value(it.path.get_ident()?)?),
            Expr::Field(it) => (&it.attrs, self.field(it)?),
            Expr::Unary(it) => (&it.attrs, calls::decrement(it)?),
            Expr::Assign(it) => (
                &it.attrs,
                self.assignment(&mut it.left, &it.eq_token, &mut it.right),
            ),
            Expr::Binary(it) if assigns(it.op) => (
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
