//! Which expressions are conditions.
//!
//! A macro sees no types. An expression counts as a condition if it starts from a field whose type
//! names `Condition`, directly or through variables. So `self.child.wait()` is left alone.

use super::environment::{Binding, Environment};
use crate::analyse::Origin;
use crate::analyse::scope::Scoped;
use crate::parse::{Access, Conditions, Field};
use crate::syntax::{holes, is_one_of, mentions, peel, variable, variable_behind_references};
use syn::{Expr, ExprMethodCall, Stmt};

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

impl<'a> Environment<'a> {
    /// What the variables that take their values from `source` are.
    pub fn binding_from(&mut self, source: &Expr) -> Binding<'a> {
        self.origin(source)
            .map_or(Binding::Plain, Binding::Conditions)
    }

    /// After `chosen = &self.c`, `chosen` is a condition.
    pub fn assign(&mut self, target: &Expr, value: &Expr) {
        if let Some(name) = variable(target)
            && let Some(origin) = self.origin(value)
            && let Some(variable) = self.scope.get_mut(name)
        {
            variable.binding = Binding::Conditions(match &variable.binding {
                Binding::Conditions(earlier) => earlier.clone().or(origin),
                _ => origin,
            });
        }
    }

    pub fn origin(&mut self, expr: &Expr) -> Option<Origin<'a>> {
        match peel(expr) {
            Expr::Field(field) => match variable_behind_references(&field.base) {
                Some(owner) if self.has_state(owner) => match &field.member {
                    syn::Member::Named(name) if holes::is_hole(name) => {
                        self.origin(&syn::parse_quote!(#name))
                    }
                    member => Origin::of_field(self.context.monitor.field(member)?),
                },
                _ => self.origin(&field.base),
            },
            Expr::Path(_) => match self.binding(variable(expr)?)? {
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
                        this.bind(&test.pat, binding);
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
                        this.bind(&arm.pat, binding.clone());
                        this.origin(&arm.body)
                    })
                };
                it.arms.iter().filter_map(of_arm).reduce(Origin::or)
            }
            _ => None,
        }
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
                    this.bind(&local.pat, binding);
                }
            }
            this.origin(value)
        })
    }

    fn origin_of_call(&mut self, call: &ExprMethodCall) -> Option<Origin<'a>> {
        if variable(&call.receiver).is_some_and(|this| self.is_inside(this)) {
            let callee = self.context.block?.procedure(&call.method)?;
            let fields = self.context.monitor.fields.iter();
            let named = fields.filter(|field| mentions(&callee.function.block, &field.name()));
            return mentions(&callee.function.sig.output, "Condition").then(|| Origin {
                is_unique: callee.access != Access::Read,
                ..named
                    .filter_map(Origin::of_field)
                    .fold(Origin::default(), Origin::or)
            });
        }
        let is_shared = match call.method.to_string().as_str() {
            // The result is surely no condition.
            "has_waiters" | "waiters" | "min_priority" | "len" | "position" => return None,
            // It passes on a shared borrow of the receiver.
            "as_ref" | "as_slice" | "chain" | "enumerate" | "expect" | "filter" | "find"
            | "first" | "flatten" | "for_each" | "get" | "iter" | "last" | "max_by_key"
            | "min_by_key" | "next" | "nth" | "ok_or" | "rev" | "skip" | "take" | "unwrap"
            | "values" | "zip" => true,
            _ => false,
        };
        let mut origin = self.origin(&call.receiver);
        if is_one_of(&call.method, &["zip", "chain", "unwrap_or", "then_some"]) {
            let others = self.any_origin(&call.args);
            origin = origin.into_iter().chain(others).reduce(Origin::or);
        } else if let (None, Some(Expr::Closure(closure))) = (&origin, call.args.last()) {
            // `next.map(|i| &self.turn[i])`
            origin = self.origin(&closure.body);
        }
        origin.map(|it| if is_shared { it } else { it.unique() })
    }
}
