//! The walk through the code, which knows where each local name starts and ends.

use super::{Local, Resolver};
use crate::textbook::effects::{self, Effect};

use quote::quote;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, Item, Pat, Stmt};

pub fn bound_names(pattern: &Pat) -> Vec<Ident> {
    struct Names(Vec<Ident>);
    impl Visit<'_> for Names {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.0.push(pattern.ident.clone());
            visit::visit_pat_ident(self, pattern);
        }
        fn visit_expr(&mut self, _: &Expr) {}
    }
    let mut names = Names(Vec::new());
    names.visit_pat(pattern);
    names.0
}

impl Resolver<'_> {
    pub(super) fn bind(&mut self, pattern: &Pat, is_condition: bool) {
        let names = bound_names(pattern).into_iter();
        self.locals
            .extend(names.map(|name| Local { name, is_condition }));
    }

    pub(super) fn bind_name(&mut self, name: &Ident) {
        self.locals.push(Local {
            name: name.clone(),
            is_condition: false,
        });
    }

    /// The names that an item gives a meaning in all of its block.
    fn bind_item(&mut self, item: &Item) {
        struct Imports<'r, 'a>(&'r mut Resolver<'a>);
        impl Visit<'_> for Imports<'_, '_> {
            fn visit_use_name(&mut self, import: &syn::UseName) {
                self.0.bind_name(&import.ident);
            }
            fn visit_use_rename(&mut self, import: &syn::UseRename) {
                self.0.bind_name(&import.rename);
            }
        }
        match item {
            Item::Fn(it) => self.bind_name(&it.sig.ident),
            Item::Const(it) => self.bind_name(&it.ident),
            Item::Static(it) => self.bind_name(&it.ident),
            Item::Struct(it) if it.semi_token.is_some() => self.bind_name(&it.ident),
            Item::Use(it) => Imports(self).visit_item_use(it),
            _ => {}
        }
    }

    pub(super) fn scoped<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        let result = run(self);
        self.locals.truncate(outer);
        result
    }

    /// Visits `source`, and says whether its value may come from the conditions.
    pub(super) fn visit_source(&mut self, source: &mut Expr) -> bool {
        let before = self.conditions_seen;
        self.visit_expr_mut(source);
        self.conditions_seen > before
    }

    /// Binds the names of `pattern`, which is matched against `source`.
    pub(super) fn visit_pattern(&mut self, pattern: &mut Pat, is_condition: bool) {
        if effects::borrows_mutably(pattern) {
            self.note(Effect::Unknown);
        }
        self.bind(pattern, is_condition);
        self.visit_pat_mut(pattern);
    }

    pub(super) fn statements(&mut self, statements: &mut [Stmt]) {
        for statement in statements.iter() {
            if let Stmt::Item(item) = statement {
                self.bind_item(item);
            }
        }
        for statement in statements {
            let Stmt::Macro(call) = statement else {
                self.visit_stmt_mut(statement);
                continue;
            };
            if let Some(tokens) = self.macro_call(&mut call.mac) {
                let attributes = &call.attrs;
                let expr = Expr::Verbatim(quote!(#(#attributes)* #tokens));
                *statement = Stmt::Expr(expr, call.semi_token);
            }
        }
    }
}

impl VisitMut for Resolver<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(tokens) = self.replacement(expr) {
            *expr = Expr::Verbatim(tokens);
            return;
        }
        match expr {
            Expr::Reference(it) if it.mutability.is_some() => {
                self.note_on(&it.expr, Effect::Changes);
            }
            Expr::RawAddr(it) => self.note_on(&it.expr, Effect::Unknown),
            Expr::Return(_) => self.effects.needs_monitor = true,
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(|this| this.statements(&mut block.stmts));
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        let mut is_condition = false;
        if let Some(init) = &mut local.init {
            is_condition = self.visit_source(&mut init.expr);
            if let Some((_, otherwise)) = &mut init.diverge {
                self.visit_expr_mut(otherwise);
            }
        }
        self.visit_pattern(&mut local.pat, is_condition);
    }

    /// Its names last until the end of the `if`, `while` or match arm that it is the test of.
    fn visit_expr_let_mut(&mut self, test: &mut syn::ExprLet) {
        let is_condition = self.visit_source(&mut test.expr);
        self.visit_pattern(&mut test.pat, is_condition);
    }

    fn visit_expr_if_mut(&mut self, choice: &mut syn::ExprIf) {
        self.scoped(|this| {
            this.visit_expr_mut(&mut choice.cond);
            this.visit_block_mut(&mut choice.then_branch);
        });
        if let Some((_, otherwise)) = &mut choice.else_branch {
            self.visit_expr_mut(otherwise);
        }
    }

    fn visit_expr_while_mut(&mut self, repeat: &mut syn::ExprWhile) {
        self.scoped(|this| visit_mut::visit_expr_while_mut(this, repeat));
    }

    fn visit_expr_for_loop_mut(&mut self, repeat: &mut syn::ExprForLoop) {
        let is_condition = self.visit_source(&mut repeat.expr);
        self.scoped(|this| {
            this.visit_pattern(&mut repeat.pat, is_condition);
            this.visit_block_mut(&mut repeat.body);
        });
    }

    fn visit_expr_match_mut(&mut self, choice: &mut syn::ExprMatch) {
        let is_condition = self.visit_source(&mut choice.expr);
        for arm in &mut choice.arms {
            self.scoped(|this| {
                this.visit_pattern(&mut arm.pat, is_condition);
                this.visit_expr_mut(&mut arm.body);
            });
        }
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        self.scoped(|this| {
            for input in &mut closure.inputs {
                this.visit_pattern(input, this.passes_conditions);
            }
            this.visit_expr_mut(&mut closure.body);
        });
    }

    /// `Point { count }` needs its colon once the value is more than a name.
    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.visit_expr_mut(&mut field.expr);
        if !matches!(field.expr, Expr::Path(_)) {
            field.colon_token.get_or_insert_default();
        }
    }

    /// A literal or a path in a pattern is no expression; a guard is.
    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        if let Pat::Guard(guarded) = pattern {
            self.visit_expr_mut(&mut guarded.guard);
        }
    }

    /// A nested item sees no locals, and so no variables; a nested `macro_rules!` does.
    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Macro(definition) = item {
            definition.mac.tokens = self.tokens(std::mem::take(&mut definition.mac.tokens));
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
}
