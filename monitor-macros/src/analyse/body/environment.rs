//! What the variables are at one point of a body.

use super::owned::Owned;
use crate::analyse::scope::{Scope, Scoped};
use crate::analyse::{Context, Mode, Origin, Surroundings};
use crate::syntax::{
    is_one_of, is_self, mentions, owner_and_name, peel, peel_type, variable,
    variable_behind_references, wrapped,
};
use syn::{Expr, Ident, Pat, PatType, ReturnType, Stmt, Type};

pub struct Environment<'a> {
    pub context: Context<'a>,
    pub here: Surroundings,
    pub scope: Scope<Variable<'a>>,
    pub block_depth: usize,
    /// Whether a later statement uses a `self` that this function owns.
    pub self_is_used_later: bool,
}

#[derive(Clone)]
pub struct Variable<'a> {
    pub binding: Binding<'a>,
    /// Its number, if it surely borrows the state.
    pub borrow: Option<usize>,
}

#[derive(Clone, Default)]
pub enum Binding<'a> {
    #[default]
    Plain,
    /// A condition of this monitor, or something that holds or yields some.
    Conditions(Origin<'a>),
    /// A monitor of this type that the function has to itself, and any variable that holds its
    /// state just now.
    Owned(Owned, Option<Ident>),
    /// A monitor of this type that other threads may be inside.
    Shared,
    /// Another name for `self`.
    Alias,
    /// The same, taken by a `move` closure, which may run after the visit or on another thread.
    MovedAlias,
}

impl Binding<'_> {
    /// For a variable whose declared type names `Condition`.
    pub fn unknown_conditions() -> Self {
        Self::Conditions(Origin::default())
    }
}

impl<'a> Scoped for Environment<'a> {
    type Local = Variable<'a>;

    fn scope(&mut self) -> &mut Scope<Variable<'a>> {
        &mut self.scope
    }
}

impl<'a> Environment<'a> {
    pub fn binding(&self, name: &Ident) -> Option<&Binding<'a>> {
        Some(&self.scope.get(name)?.binding)
    }

    pub fn bind(&mut self, pattern: &Pat, binding: Binding<'a>) {
        let borrow = None;
        self.scope.bind(pattern, &Variable { binding, borrow });
    }

    pub fn add(&mut self, name: &Ident, binding: Binding<'a>) {
        let borrow = None;
        self.scope.add(name, Variable { binding, borrow });
    }

    pub fn owned(&self, name: &Ident) -> Option<Owned> {
        match self.binding(name)? {
            Binding::Owned(how, _) => Some(*how),
            _ => None,
        }
    }

    /// Whether the variable is an owned monitor itself, and not a `&mut` to one.
    pub fn is_owned_value(&self, name: &Ident) -> bool {
        self.owned(name).is_some_and(|it| it != Owned::Reference)
    }

    /// Whether `name` is the `self` of a monitor that this code is inside.
    pub fn is_inside(&self, name: &Ident) -> bool {
        matches!(self.here.mode, Mode::Predicate | Mode::Read | Mode::Write)
            && (name == "self" || matches!(self.binding(name), Some(Binding::Alias)))
    }

    /// The name, if `expr` is such a `self`, `&self`, `&mut *self` and so on.
    pub fn this<'e>(&self, expr: &'e Expr) -> Option<&'e Ident> {
        variable_behind_references(expr).filter(|it| self.is_inside(it))
    }

    /// Whether `name` is a procedure's `self`, though this code may no longer be inside it.
    pub fn is_whole(&self, name: &Ident) -> bool {
        match self.binding(name) {
            Some(Binding::Alias | Binding::MovedAlias) => true,
            _ => name == "self" && self.here.mode != Mode::Outside,
        }
    }

    pub fn has_state(&self, name: &Ident) -> bool {
        self.is_inside(name) || self.owned(name).is_some()
    }

    /// Shadows each alias of `self` with its copy in a `move` closure.
    pub fn move_aliases(&mut self) {
        let is_alias = |it: &Variable| matches!(it.binding, Binding::Alias);
        for (name, _) in self.scope.visible(is_alias) {
            self.add(&name, Binding::MovedAlias);
        }
    }

    pub fn parameter(&self, PatType { pat, ty, .. }: &PatType) -> Binding<'a> {
        match **pat {
            Pat::Ident(_) if self.context.is_monitor_type(ty) => {
                Binding::Owned(Owned::Parameter, None)
            }
            _ if self.here.mode != Mode::Outside && mentions(ty, "Condition") => {
                Binding::unknown_conditions()
            }
            Pat::Ident(_) => self.behind_pointer(ty),
            _ => Binding::Plain,
        }
    }

    fn behind_pointer(&self, ty: &Type) -> Binding<'a> {
        let (target, is_unique) = match peel_type(ty) {
            Type::Reference(reference) => (Some(&*reference.elem), reference.mutability.is_some()),
            other => (wrapped(other, &["Arc", "Rc"]), false),
        };
        let is_monitor = target.is_some_and(|it| self.context.is_monitor_type(it));
        match target {
            _ if is_monitor && is_unique => Binding::Owned(Owned::Reference, None),
            _ if is_monitor => Binding::Shared,
            Some(target) if !is_unique => self.behind_pointer(target),
            _ => Binding::Plain,
        }
    }

    /// The `self` that `call` is made on, if it is a chain of procedures that each return it.
    pub fn start_of_chain<'e>(&self, call: &'e Expr) -> Option<&'e Ident> {
        let Expr::MethodCall(call) = peel(call) else {
            return None;
        };
        let body = &self.context.block?.procedure(&call.method)?.function.block;
        let ends_with_self = matches!(body.stmts.last(), Some(Stmt::Expr(it, None)) if is_self(it));
        (ends_with_self && !mentions(body, "return")).then_some(())?;
        match variable(&call.receiver) {
            Some(this) => self.is_inside(this).then_some(this),
            None => self.start_of_chain(&call.receiver),
        }
    }

    /// Whether `value` is a new monitor of this type; if `is_unwrapped`, also one that may fail.
    pub fn yields_monitor(&self, value: &Expr, is_unwrapped: bool) -> bool {
        let context = &self.context;
        let returns_monitor = |name| {
            let output = &context.block?.procedure(name)?.function.sig.output;
            let ReturnType::Type(_, ty) = output else {
                return Some(false);
            };
            let inner = wrapped(ty, &["Result", "Option"]).filter(|_| is_unwrapped);
            Some(context.is_monitor_type(inner.unwrap_or(ty)))
        };
        match peel(value) {
            Expr::Struct(literal) => context.is_monitor_path(&literal.path),
            Expr::Try(it) => self.yields_monitor(&it.expr, true),
            Expr::MethodCall(it) if is_one_of(&it.method, &["unwrap", "expect"]) => {
                self.yields_monitor(&it.receiver, true)
            }
            Expr::MethodCall(it) if it.method == "clone" => {
                is_self(&it.receiver) && !context.has_handle()
            }
            Expr::MethodCall(it) => {
                returns_monitor(&it.method) == Some(true)
                    && self.yields_monitor(&it.receiver, false)
            }
            Expr::Call(call) => match owner_and_name(&call.func) {
                Some((owner, name)) if context.names_monitor(owner) => {
                    let sounds_so = ["new", "default", "with_", "from", "try_", "empty"];
                    let starts = |start| name.to_string().starts_with(start);
                    returns_monitor(name).unwrap_or(sounds_so.into_iter().any(starts))
                }
                _ => matches!(&*call.func, Expr::Path(it) if context.is_monitor_path(&it.path)),
            },
            other => variable(other).is_some_and(|name| self.is_owned_value(name)),
        }
    }
}
