//! Evaluates operands early where they would otherwise borrow the monitor twice.
//!
//! With `self` spelled out, Rust rejects `put(take())` and `state[left(i)] = x`. Nobody who writes
//! bare names expects that. The order of evaluation stays Rust's.

use super::resolver::{Context, Resolver};
use super::{Effect, Site};
use crate::analyse::walk::Walk;
use crate::parse::macros::List;
use crate::syntax::{any_token, generated};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

/// Operands that are taken out of an expression, each with the name that stands for it.
pub type Early = Vec<(Ident, Expr)>;

impl Resolver<'_> {
    fn may_borrow_monitor(&self) -> bool {
        matches!(self.context, Context::Procedure | Context::Init)
    }

    fn take(&mut self, operand: &mut Expr, early: &mut Early) {
        // A local stays, to be reborrowed, and so does a closure, to have its types inferred.
        if !matches!(operand, Expr::Path(_) | Expr::Closure(_) | Expr::Lit(_)) {
            let name = format_ident!("operand_{}", early.len(), span = generated(operand.span()));
            early.push((name.clone(), operand.clone()));
            *operand = Expr::Verbatim(self.site(name.span(), Site::Operand(name, operand.clone())));
        }
    }

    /// `code`, after its `operands`.
    pub(super) fn after(&mut self, operands: Early, code: TokenStream) -> TokenStream {
        if operands.is_empty() {
            return code;
        }
        self.site(code.span(), Site::Early(operands, code))
    }

    /// Resolves `arguments`. Those up to the last that calls or changes something go to `early`.
    pub(super) fn arguments(&mut self, arguments: &mut List, early: Option<&mut Early>) {
        let mut count = 0;
        for (at, argument) in arguments.iter_mut().enumerate() {
            let before = self.activity;
            self.visit(argument);
            if self.activity > before && !matches!(argument, Expr::Closure(_)) {
                count = at + 1;
            }
        }
        if let Some(early) = early.filter(|_| self.may_borrow_monitor()) {
            for argument in arguments.iter_mut().take(count) {
                self.take(argument, early);
            }
        }
    }

    /// If an index in `place` calls a procedure, resolves them all and moves them to `early`.
    pub(super) fn indices(&mut self, place: &mut Expr, early: &mut Early) {
        if self.has_call_in_index(place) {
            for index in indices_of(place) {
                self.visit(index);
                self.take(index, early);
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
        let mut early = Early::new();
        self.visit(value);
        if self.has_call_in_index(place) {
            self.take(value, &mut early);
        }
        self.indices(place, &mut early);
        self.visit(place);
        self.after(early, quote!(#place #operator #value))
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
