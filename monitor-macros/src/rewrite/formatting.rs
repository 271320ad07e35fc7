//! `self` in the arguments of `format!` and its like, which must not enter the monitor again.

use super::{MONITOR, Mode, Rewriter};
use crate::model::Access;
use crate::syntax::{is_formatting_function, variable_behind_references};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use std::collections::BTreeSet;
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall, ExprLit, Ident, Lit, Token};

impl Rewriter<'_> {
    /// Returns the named argument that a `{self}` in the format string needs.
    pub(super) fn format_arguments(
        &mut self,
        name: &Ident,
        arguments: &mut Punctuated<Expr, Token![,]>,
    ) -> Option<TokenStream> {
        let operands = match name.to_string().trim_start_matches("debug_") {
            "assert_eq" | "assert_ne" => 2,
            "assert" | "write" | "writeln" => 1,
            _ => 0,
        };
        let mut text = None;
        for (at, argument) in arguments.iter_mut().enumerate() {
            let value = match argument {
                _ if at < operands => {
                    self.visit_expr_mut(argument);
                    continue;
                }
                Expr::Lit(ExprLit {
                    lit: Lit::Str(literal),
                    ..
                }) => {
                    text.get_or_insert_with(|| literal.clone());
                    continue;
                }
                Expr::Assign(named) => &mut *named.right,
                other => other,
            };
            match variable_behind_references(value).filter(|it| self.is_inside(it)) {
                Some(this) => *value = Expr::Verbatim(self.shown(this)),
                None => self.visit_expr_mut(value),
            }
        }
        let text = text.filter(|_| name != "dbg")?;
        let format = text.value().replace("{{", "");
        let holes = format.split('{').skip(1);
        let names: BTreeSet<_> = holes.filter_map(|it| it.split(['}', ':']).next()).collect();
        let variables = self.scope.0.iter().map(|it| it.name.clone());
        let mut captured: Vec<_> = variables.chain([Ident::new("self", text.span())]).collect();
        captured.retain(|it| names.contains(it.to_string().as_str()));
        captured.sort();
        captured.dedup();
        let mut added = Vec::new();
        for name in captured {
            if self.is_inside(&name) {
                let shown = self.shown(&name);
                added.push(quote!(#name = #shown));
            }
            self.use_variable(&name);
        }
        (!added.is_empty()).then(|| quote!(#(#added),*))
    }

    /// `Display::fmt(self, ..)` or `Debug::fmt(self, ..)`
    pub(super) fn formatting_call(&mut self, call: &ExprCall) -> Option<TokenStream> {
        let style = Some(&call.func).filter(|it| is_formatting_function(it))?;
        let this =
            variable_behind_references(call.args.first()?).filter(|it| self.is_inside(it))?;
        let (shown, mut formatter) = (self.shown(this), call.args.get(1)?.clone());
        self.visit_expr_mut(&mut formatter);
        Some(quote!(#style(&#shown, #formatter)))
    }

    /// A value that formats as `this` would from outside.
    pub(super) fn shown(&mut self, this: &Ident) -> TokenStream {
        self.use_self(this);
        let span = this.span();
        let state = self.state(span);
        let whole = self.local(MONITOR, span);
        let whole = match self.mode {
            Mode::Predicate => quote!(::core::option::Option::None),
            _ if self.access() == Access::Handle => quote!(::core::option::Option::Some(&#whole)),
            _ => quote!(#whole),
        };
        let (private, monitor) = (self.monitor.private(span), self.monitor_type(span));
        quote_spanned!(span=> #private::Shown::<#monitor>(#whole, &#state))
    }
}
