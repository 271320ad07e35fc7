//! The walk through the code, in which a local shadows a member.

use super::Effect;
use super::resolver::{Local, Resolver};
use crate::analyse::scope::{Scope, Scoped};
use crate::analyse::walk::{Binder, Walk};
use crate::syntax::{bindings, is_punct, is_reserved};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::visit::Visit;
use syn::{Expr, Ident, Item, Pat, Stmt};

impl Resolver<'_> {
    /// Visits `value`, and says whether it may come from the conditions.
    pub fn visit_source(&mut self, value: &mut Expr) -> Local {
        let before = self.conditions_seen;
        self.visit(value);
        if self.conditions_seen > before {
            Local::Condition
        } else {
            Local::Plain
        }
    }

    /// The names that an item gives a meaning in all of its block.
    fn bind_item(&mut self, item: &Item) {
        struct Imports<'r, 'a>(&'r mut Resolver<'a>);
        impl Visit<'_> for Imports<'_, '_> {
            fn visit_use_name(&mut self, import: &syn::UseName) {
                self.0.declare(&import.ident);
            }
            fn visit_use_rename(&mut self, import: &syn::UseRename) {
                self.0.declare(&import.rename);
            }
        }
        match item {
            Item::Fn(it) => self.declare(&it.sig.ident),
            Item::Const(it) => self.declare(&it.ident),
            Item::Static(it) => self.declare(&it.ident),
            Item::Struct(it) if it.semi_token.is_some() => self.declare(&it.ident),
            Item::Use(it) => Imports(self).visit_item_use(it),
            _ => {}
        }
    }
}

impl Scoped for Resolver<'_> {
    type Local = Local;

    fn scope(&mut self) -> &mut Scope<Local> {
        &mut self.scope
    }
}

impl Walk for Resolver<'_> {
    type Source = Local;

    fn visit(&mut self, expr: &mut Expr) {
        if let Some(tokens) = self.replacement(expr) {
            *expr = Expr::Verbatim(tokens);
            return;
        }
        match expr {
            Expr::Reference(it) if it.mutability.is_some() => {
                self.note_on(&it.expr, Effect::Changes);
            }
            Expr::RawAddr(it) => self.note_on(&it.expr, Effect::Unknown),
            Expr::Return(_) => self.facts.needs_monitor = true,
            Expr::Closure(it) => {
                let passed = self.passed;
                return self.scoped(|this| {
                    it.inputs.iter().for_each(|input| this.bind(input, &passed));
                    this.visit(&mut it.body);
                });
            }
            _ => {}
        }
        self.visit_parts(expr);
    }

    fn source(&mut self, value: &mut Expr, _: &mut [&mut Pat], _: Binder) -> Local {
        self.visit_source(value)
    }

    fn bind(&mut self, pattern: &Pat, source: &Local) {
        let mut names = bindings(pattern).into_iter();
        if names.any(|it| it.by_ref.is_some() && it.mutability.is_some()) {
            self.note(Effect::Unknown);
        }
        self.scope.bind(pattern, source);
    }

    fn declare(&mut self, name: &Ident) {
        self.scope.add(name, Local::Plain);
    }

    fn statements(&mut self, statements: &mut Vec<Stmt>) {
        self.scoped(|this| {
            for statement in &*statements {
                if let Stmt::Item(item) = statement {
                    this.bind_item(item);
                }
            }
            for statement in statements {
                this.statement(statement);
            }
        });
    }

    fn macro_call(&mut self, call: &mut syn::Macro) -> Option<TokenStream> {
        self.invocation(call)
    }

    fn head_length(&self, name: &Ident, after: &[TokenTree]) -> Option<usize> {
        (!is_reserved(name)).then(|| match after {
            [bang, TokenTree::Group(_), ..] if is_punct(bang, '!') => 3,
            [TokenTree::Group(group), ..] if group.delimiter() != Delimiter::Brace => 2,
            _ => 1,
        })
    }

    fn visit_chain(&mut self, name: &Ident, chain: &mut Expr) {
        if self.variable(name).is_some() {
            self.note(Effect::Unknown);
        }
        self.visit(chain);
    }
}
