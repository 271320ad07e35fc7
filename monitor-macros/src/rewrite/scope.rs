//! What is known about the local variables, with Rust's shadowing.

use super::Rewriter;
use super::origin::Origin;
use super::owned::Owned;
use crate::check::{Step, borrowed_field};
use crate::model::Access;
use crate::syntax::{mentions, peel_type, variable, wrapped};
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{Expr, FnArg, Ident, Local, Pat, Signature, Type};

#[derive(Clone)]
pub enum Binding<'a> {
    Plain,
    /// A condition of this monitor, or something that holds or yields some.
    Conditions(Origin<'a>),
    /// A monitor of this type that the function has to itself.
    Owned(Owned),
    /// A monitor of this type that other threads may be inside.
    Shared,
    /// Another name for `self`. The variable holds what `self_monitor` does.
    Alias,
    /// The same, taken by a `move` closure, which may run after the visit or on another thread.
    MovedAlias,
}

pub struct Variable<'a> {
    pub name: Ident,
    pub binding: Binding<'a>,
    /// Its number, if it surely borrows the state.
    pub borrow: Option<usize>,
}

#[derive(Default)]
pub struct Scope<'a>(pub Vec<Variable<'a>>);

impl<'a> Scope<'a> {
    pub fn variable(&self, name: &Ident) -> Option<&Variable<'a>> {
        self.0.iter().rev().find(|variable| variable.name == *name)
    }

    pub fn get(&self, name: &Ident) -> Option<&Binding<'a>> {
        self.variable(name).map(|variable| &variable.binding)
    }

    pub fn add(&mut self, name: &Ident, binding: Binding<'a>) {
        self.0.push(Variable {
            name: name.clone(),
            binding,
            borrow: None,
        });
    }

    /// Shadows each alias of `self` with its copy in a `move` closure.
    pub fn move_aliases(&mut self) {
        for at in 0..self.0.len() {
            let name = self.0[at].name.clone();
            if matches!(self.get(&name), Some(Binding::Alias)) {
                self.add(&name, Binding::MovedAlias);
            }
        }
    }

    /// Gives `binding` to every variable of `pattern`.
    pub fn bind(&mut self, pattern: &Pat, binding: &Binding<'a>) {
        struct Names<'s, 'a>(&'s mut Scope<'a>, &'s Binding<'a>);
        impl Visit<'_> for Names<'_, '_> {
            fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
                self.0.add(&pattern.ident, self.1.clone());
                visit::visit_pat_ident(self, pattern);
            }
            fn visit_expr(&mut self, _: &Expr) {}
        }
        Names(self, binding).visit_pat(pattern);
    }
}

/// The variable and its declared type, if `pattern` is no more than that.
pub fn single_variable(pattern: &mut Pat) -> Option<(&mut syn::PatIdent, Option<&Type>)> {
    match pattern {
        Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => Some((name, None)),
        Pat::Type(typed) => Some((single_variable(&mut typed.pat)?.0, Some(&typed.ty))),
        _ => None,
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn scoped<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.0.len();
        let result = run(self);
        self.scope.0.truncate(outer);
        result
    }

    /// What the variables that take their values from `source` are.
    pub(super) fn binding_from(&mut self, source: &Expr) -> Binding<'a> {
        self.origin(source)
            .map_or(Binding::Plain, Binding::Conditions)
    }

    /// Returns the statements that make the monitors passed by value `mut`, as `get_mut` needs.
    pub(super) fn bind_parameters(&mut self, signature: &Signature) -> TokenStream {
        let mut prologue = TokenStream::new();
        for parameter in &signature.inputs {
            let typed = match parameter {
                FnArg::Typed(typed) => typed,
                FnArg::Receiver(receiver) if self.access() == Access::Own => {
                    let can_move = !self.block.is_some_and(crate::model::Block::is_drop);
                    let this = Ident::new("self", receiver.self_token.span);
                    self.scope
                        .add(&this, Binding::Owned(Owned::parameter(can_move)));
                    continue;
                }
                FnArg::Receiver(_) => continue,
            };
            let binding = match &*typed.pat {
                Pat::Ident(pattern) if self.is_monitor_type(&typed.ty) => {
                    let name = &pattern.ident;
                    let body = self.procedure.map(|procedure| &procedure.function.block);
                    if pattern.mutability.is_none() && self.uses(name, &body).fields > 0 {
                        prologue.extend(quote!(let mut #name = #name;));
                    }
                    Binding::Owned(Owned::parameter(true))
                }
                _ if mentions(&typed.ty, "Condition") && self.mode != super::Mode::Outside => {
                    Binding::Conditions(Origin::default())
                }
                Pat::Ident(_) => self.binding_behind_pointer(&typed.ty),
                _ => Binding::Plain,
            };
            self.scope.bind(&typed.pat, &binding);
        }
        prologue
    }

    fn binding_behind_pointer(&self, ty: &Type) -> Binding<'a> {
        let (target, is_unique) = match peel_type(ty) {
            Type::Reference(reference) => (Some(&*reference.elem), reference.mutability.is_some()),
            other => (wrapped(other, &["Arc", "Rc"]), false),
        };
        match target {
            Some(target) if !self.is_monitor_type(target) => {
                if is_unique {
                    Binding::Plain
                } else {
                    self.binding_behind_pointer(target)
                }
            }
            Some(_) if is_unique => Binding::Owned(Owned::parameter(false)),
            Some(_) => Binding::Shared,
            None => Binding::Plain,
        }
    }

    pub(super) fn let_statement(&mut self, local: &mut Local) {
        if self.alias(local) {
            return;
        }
        let Some(init) = &mut local.init else {
            let binding = if mentions(&local.pat, "Condition") {
                Binding::Conditions(Origin::default())
            } else {
                Binding::Plain
            };
            return self.scope.bind(&local.pat, &binding);
        };
        if init.diverge.is_none() && self.destructure(&mut [&mut local.pat], &mut init.expr) {
            return self.bind_fields(&local.pat);
        }
        let mut binding = self.binding_from(&init.expr);
        let borrows = self.borrows_state(&init.expr);
        match single_variable(&mut local.pat) {
            Some((name, ty)) if self.builds_monitor(&init.expr, ty) => {
                let is_unfinished = name.mutability.is_some();
                self.monitor_value(&mut init.expr, !is_unfinished);
                binding = Binding::Owned(Owned::local(is_unfinished));
            }
            _ => self.visit_expr_mut(&mut init.expr),
        }
        if let Some((_, otherwise)) = &mut init.diverge {
            let mut steps = self.record(|this| this.visit_expr_mut(otherwise));
            steps.push(Step::Return);
            self.steps.push(Step::Branch(vec![steps, Vec::new()]));
        }
        self.scope.bind(&local.pat, &binding);
        if borrows {
            self.note_borrow(&local.pat);
        }
    }

    /// Notes that the variable just bound by `x` or `Some(x)` borrows the state.
    pub(super) fn note_borrow(&mut self, pattern: &Pat) {
        let pattern = match pattern {
            Pat::TupleStruct(it) if it.path.is_ident("Some") && it.elems.len() == 1 => &it.elems[0],
            other => other,
        };
        // A `mut` variable may be pointed elsewhere, and a declared type may coerce.
        if let Pat::Ident(name) = pattern
            && name.mutability.is_none()
            && name.subpat.is_none()
        {
            let borrow = self.borrow(format!("`{}`", name.ident));
            if let Some(variable) = self.scope.0.last_mut() {
                variable.borrow = Some(borrow);
            }
        }
    }

    /// Binds the variables of `Self { a, b, .. }`.
    fn bind_fields(&mut self, pattern: &Pat) {
        self.scope.bind(pattern, &Binding::Plain);
        let Pat::Struct(pattern) = pattern else {
            return;
        };
        for field in &pattern.fields {
            if let Some(origin) = self.monitor.field(&field.member).and_then(Origin::of_field) {
                self.scope
                    .bind(&field.pat, &Binding::Conditions(origin.unique()));
            }
        }
    }

    /// After `chosen = &self.c`, `chosen` is a condition.
    pub(super) fn note_assignment(&mut self, target: &Expr, value: &Expr) {
        let (Some(name), Some(origin)) = (variable(target), self.origin(value)) else {
            return;
        };
        if let Some(variable) = self.scope.0.iter_mut().rev().find(|it| it.name == *name) {
            variable.binding = Binding::Conditions(match &variable.binding {
                Binding::Conditions(earlier) => earlier.clone().or(origin),
                _ => origin,
            });
        }
    }

    pub(super) fn borrows_state(&self, expr: &Expr) -> bool {
        self.mode == super::Mode::Write && borrowed_field(self.monitor, expr)
    }

    pub(super) fn borrow(&mut self, description: String) -> usize {
        let borrow = self.borrows.len();
        self.borrows.push(description);
        self.steps.push(Step::Borrow(borrow));
        borrow
    }
}
