//! Evaluates operands early where they would otherwise borrow the monitor twice.
//!
//! With `self` spelled out, Rust rejects `put(take())` and `state[left(i)] = x`. Nobody who writes
//! bare names expects that. The order of evaluation stays Rust's.

use super::{Arguments, Context, Resolver};
use crate::syntax::{any_token, generated};
use crate::textbook::effects::Effect;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident};

/// Operands that are taken out of an expression, each with the name that stands for it.
#[derive(Default)]
pub struct Early(Vec<(Ident, Expr)>);

impl Early {
    fn take(&mut self, operand: &mut Expr) {
        // A local stays, to be reborrowed, and so does a closure, to have its types inferred.
        if !matches!(operand, Expr::Path(_) | Expr::Closure(_) | Expr::Lit(_)) {
            let name = format_ident!("operand_{}", self.0.len(), span = generated(operand.span()));
            let value = std::mem::replace(operand, Expr::Verbatim(quote!(#name)));
            self.0.push((name, value));
        }
    }

    /// `expr`, after the operands.
    pub fn before(self, expr: TokenStream) -> TokenStream {
        if self.0.is_empty() {
            return expr;
        }
        let span = generated(expr.span());
        let (names, values): (Vec<_>, Vec<_>) = self.0.into_iter().unzip();
        // Unlike `let`, `match` keeps the operands' temporaries alive.
        quote_spanned!(span=> (match (#(#values,)*) { (#(#names,)*) => #expr }))
    }
}

impl Resolver<'_> {
    fn may_borrow_monitor(&self) -> bool {
        matches!(self.context, Context::Procedure | Context::InitInside)
    }

    /// Resolves `arguments`. Those up to the last that calls or changes something go to `early`.
    pub(super) fn arguments(&mut self, arguments: &mut Arguments, early: Option<&mut Early>) {
        let mut count = 0;
        for (at, argument) in arguments.iter_mut().enumerate() {
            let before = self.activity;
            self.visit_expr_mut(argument);
            if self.activity > before && !matches!(argument, Expr::Closure(_)) {
                count = at + 1;
            }
        }
        if let Some(early) = early.filter(|_| self.may_borrow_monitor()) {
            arguments
                .iter_mut()
                .take(count)
                .for_each(|it| early.take(it));
        }
    }

    /// If an index in `place` calls a procedure, resolves them all and moves them to `early`.
    pub(super) fn indices(&mut self, place: &mut Expr, early: &mut Early) {
        if self.has_call_in_index(place) {
            for index in indices_of(place) {
                self.visit_expr_mut(index);
                early.take(index);
            }
        }
    }

    fn has_call_in_index(&self, place: &mut Expr) -> bool {
        let mut is_procedure =
            |token: &_| matches!(token, TokenTree::Ident(it) if self.is_procedure(it));
        let mut calls = |index: &&mut Expr| any_token(index.to_token_stream(), &mut is_procedure);
        self.may_borrow_monitor()
            && self.owner(place).is_some()
            && indices_of(place).iter().any(&mut calls)
    }

    /// `place = value` or `place += value`
    pub(super) fn assignment(
        &mut self,
        place: &mut Expr,
        operator: &impl ToTokens,
        value: &mut Expr,
    ) -> TokenStream {
        self.note_on(place, Effect::Changes);
        let mut early = Early::default();
        self.visit_expr_mut(value);
        if self.has_call_in_index(place) {
            early.take(value);
        }
        self.indices(place, &mut early);
        self.visit_expr_mut(place);
        early.before(quote!(#place #operator #value))
    }
}

/// `i` and `j` of `rows[i].cells[j]`.
fn indices_of(place: &mut Expr) -> Vec<&mut Expr> {
    match place {
        Expr::Index(it) => {
            let mut indices = indices_of(&mut it.expr);
            indices.push(&mut it.index);
            indices
        }
        Expr::Field(it) => indices_of(&mut it.base),
        _ => Vec::new(),
    }
}
