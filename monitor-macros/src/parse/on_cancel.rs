//! `#[on_cancel(expr)]`, which becomes an internal procedure of its own.

use crate::syntax::{attributes, bindings, free_names, generated, parameters, text};
use quote::{format_ident, quote};
use syn::{Expr, FnArg, Ident, ImplItemFn, PatType, parse_quote};

#[derive(Clone)]
pub struct OnCancel {
    /// The procedure that holds the expression.
    pub procedure: Ident,
    /// The parameters that it names, which that procedure is given copies of.
    pub parameters: Vec<PatType>,
}

impl OnCancel {
    /// Also gives the procedure, for the `actions` of `owner`.
    pub fn new(owner: &ImplItemFn, actions: &[Expr]) -> Option<(Self, ImplItemFn)> {
        let (this, signature) = (owner.sig.receiver()?.self_token, &owner.sig);
        let code = quote!(#(#actions;)*);
        let mut named = Vec::new();
        for parameter in parameters(signature) {
            if let syn::Pat::Ident(_) = &*parameter.pat
                && let [variable] = bindings(&parameter.pat).as_slice()
                && free_names(code.clone()).contains(&text(&variable.ident))
            {
                let (name, ty) = (&variable.ident, &parameter.ty);
                named.push(parse_quote!(#name: #ty));
            }
        }
        let span = generated(signature.ident.span());
        let procedure = format_ident!("__{}_on_cancel", text(&signature.ident), span = span);
        let (shared, generics) = (
            attributes::cfgs_and_lints(&owner.attrs),
            &signature.generics,
        );
        let (inputs, bounds) = (
            named.iter().cloned().map(FnArg::Typed),
            &generics.where_clause,
        );
        let function = parse_quote! {
            #shared fn #procedure #generics(&mut #this, #(#inputs),*) #bounds { #code }
        };
        let on_cancel = Self {
            procedure,
            parameters: named,
        };
        Some((on_cancel, function))
    }
}
