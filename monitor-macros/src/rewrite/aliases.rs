//! Other ways to name `self` inside a procedure, which would otherwise enter the monitor again.

use super::scope::{Binding, single_variable};
use super::{Mode, Rewriter};
use crate::lessons;
use crate::model::{Access, assigns};
use crate::syntax::{bare_path, owner_and_name, peel, variable, variable_behind_references};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall, Ident, Local, Stmt, parse_quote};

impl Rewriter<'_> {
    /// Binds `let this = self;`, and says whether `local` was such a statement.
    pub(super) fn alias(&mut self, local: &mut Local) -> bool {
        let (Some(init), Some((name, _))) = (&mut local.init, single_variable(&mut local.pat))
        else {
            return false;
        };
        // A `mut` variable may be pointed at another monitor, and a handle is a value of its own.
        let is_alias = variable_behind_references(&init.expr).is_some_and(|it| self.is_inside(it))
            && name.mutability.is_none()
            && self.mode != Mode::Predicate
            && self.access() != Access::Handle;
        let Some(this) = variable_behind_references(&init.expr).filter(|_| is_alias) else {
            return false;
        };
        let (name, this) = (name.ident.clone(), this.clone());
        // Only a use of it as a whole may fail for lack of one.
        self.use_self(&this);
        *init.expr = Expr::Verbatim(self.local(super::MONITOR, this.span()).into_token_stream());
        local.pat = parse_quote!(#name);
        local.attrs.push(parse_quote!(#[allow(unused_variables)]));
        self.scope.add(&name, Binding::Alias);
        true
    }

    /// The `self` that `call` is made on, if it is a chain of procedures that each return it.
    fn start_of_chain(&self, call: &Expr) -> Option<Ident> {
        let Expr::MethodCall(call) = peel(call) else {
            return None;
        };
        let body = &self.block?.procedure(&call.method)?.function.block;
        let Some(Stmt::Expr(result, None)) = body.stmts.last() else {
            return None;
        };
        (variable(result)? == "self" && !crate::syntax::mentions(body, "return")).then_some(())?;
        match variable(&call.receiver) {
            Some(this) => self.is_inside(this).then(|| this.clone()),
            None => self.start_of_chain(&call.receiver),
        }
    }

    /// `self.a().b()`, where `a` returns `self`, runs as `self.a(); self.b()`.
    pub(super) fn chain(&mut self, call: &syn::ExprMethodCall) -> Option<TokenStream> {
        let this = self.start_of_chain(&call.receiver)?;
        let mut last = call.clone();
        let mut first = *std::mem::replace(&mut last.receiver, parse_quote!(#this));
        last.attrs.clear();
        let mut last = Expr::MethodCall(last);
        self.visit_expr_mut(&mut first);
        self.visit_expr_mut(&mut last);
        Some(quote!(({ let _ = #first; #last })))
    }

    /// `mem::take(self)` and `mem::replace(self, other)`
    pub(super) fn exchange_state(&mut self, call: &mut ExprCall) -> Option<TokenStream> {
        let (module, name) = owner_and_name(&call.func)?;
        (module == "mem" && self.mode == Mode::Write).then_some(())?;
        let (name, written) = (
            name.clone(),
            bare_path(&syn::parse2(call.func.to_token_stream()).ok()?),
        );
        let this = variable_behind_references(call.args.first()?)?.clone();
        self.is_inside(&this).then_some(())?;
        let mut default = parse_quote!(::core::default::Default::default());
        let other = match (call.args.len(), call.args.last_mut()) {
            (1, _) if name == "take" => &mut default,
            (2, Some(other)) if name == "replace" => other,
            _ => return None,
        };
        let other = self.state_of_value(other);
        self.use_self(&this);
        let (state, new) = (
            self.state(this.span()),
            self.local("new_state", this.span()),
        );
        // Naming the user's function keeps its import from counting as unused.
        let old = quote!({ let (#new, _) = (#other, #written::<()>); ::core::mem::replace(&mut #state, #new) });
        Some(self.wrap_state(&old, false, name.span()))
    }

    /// The error for `self.a[i].b = x` or `+= x` in code that only reads.
    pub(super) fn write_by_reader(&self, expr: &Expr) -> Option<syn::Error> {
        let target = match expr {
            _ if self.mode == Mode::Write => return None,
            Expr::Assign(it) => &*it.left,
            Expr::Binary(it) if assigns(it.op) => &*it.left,
            _ => return None,
        };
        let mut root = target;
        loop {
            root = match peel(root) {
                Expr::Field(it) => &it.base,
                Expr::Index(it) => &it.expr,
                _ => break,
            };
        }
        let is_state = variable(target).is_none() && self.is_inside(variable(root)?);
        is_state.then(|| lessons::writes_in_reader(target))
    }
}
