//! Recognizes expressions that surely borrow the state, to explain what the borrow checker would
//! reject anyway. When in doubt it says no.

use crate::parse::Monitor;
use crate::syntax::{
    CONTAINERS, bindings, has_lifetime, is_named, is_one_of, is_self, mentions, parameters, peel,
    variable, variable_behind_references,
};
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, ImplItemFn, ReturnType, Stmt, Type};

/// How the result of a standard method depends on its receiver.
#[derive(PartialEq, Eq)]
enum Loan {
    /// It is a reference into a collection, or an `Option` of one.
    Reference,
    /// It is an iterator over a collection.
    Iterator,
    /// It borrows whatever the receiver does.
    Unwrapped,
    /// The same, and it is an iterator if the receiver is.
    Adapted,
    /// The same, but only on an iterator.
    Lazy,
    None,
}

fn loan(call: &syn::ExprMethodCall) -> Loan {
    match call.method.to_string().as_str() {
        "as_mut_slice" | "as_mut_str" | "as_slice" | "as_str" | "back" | "back_mut" | "entry"
        | "first" | "first_mut" | "front" | "front_mut" | "get" | "get_mut" | "last"
        | "last_mut" | "peek" => Loan::Reference,
        "chars" | "drain" | "iter" | "iter_mut" | "keys" | "lines" | "values" | "values_mut" => {
            Loan::Iterator
        }
        "expect" | "or_default" | "or_insert" | "or_insert_with" | "unwrap" => Loan::Unwrapped,
        "enumerate" | "filter" | "rev" | "skip" => Loan::Adapted,
        "cloned" | "copied" | "filter_map" | "map" | "take" | "zip" => Loan::Lazy,
        _ => Loan::None,
    }
}

/// Whether `expr` is a chain that starts an iterator and does not run it.
fn is_iterator(expr: &Expr) -> bool {
    matches!(peel(expr), Expr::MethodCall(call) if match loan(call) {
        Loan::Adapted | Loan::Lazy => is_iterator(&call.receiver),
        other => other == Loan::Iterator,
    })
}

/// Whether `expr` is a reference into a field of `self`, or an iterator or `Option` of such.
pub fn borrowed_field(monitor: &Monitor, expr: &Expr) -> bool {
    let field_type = |expr: &Expr| match peel(expr) {
        Expr::Field(field) if is_self(&field.base) => {
            monitor.guarded_field(&field.member).map(|field| &field.ty)
        }
        _ => None,
    };
    let is_collection = |expr: &Expr| {
        let ty = field_type(expr).filter(|ty| !is_named(ty, &["Option"]));
        ty.is_some_and(|ty| is_named(ty, CONTAINERS) || matches!(ty, Type::Array(_)))
    };
    match peel(expr) {
        Expr::Reference(reference) => match peel(&reference.expr) {
            Expr::Index(index) => is_collection(&index.expr),
            Expr::Field(part)
                if reference.mutability.is_some() && field_type(&reference.expr).is_none() =>
            {
                field_type(&part.base).is_some_and(|ty| !has_lifetime(ty))
            }
            // Coercion may turn `&&'static str` into something that outlives the state.
            place => field_type(place).is_some_and(|ty| !has_lifetime(ty)),
        },
        Expr::Try(it) => borrowed_field(monitor, &it.expr),
        Expr::MethodCall(call) if is_one_of(&call.method, &["as_ref", "as_mut"]) => {
            field_type(&call.receiver).is_some_and(|ty| is_named(ty, &["Option"]))
        }
        Expr::MethodCall(call) => match loan(call) {
            Loan::Unwrapped | Loan::Adapted => borrowed_field(monitor, &call.receiver),
            Loan::Lazy | Loan::Iterator if is_iterator(&call.receiver) => {
                borrowed_field(monitor, &call.receiver)
            }
            Loan::Reference | Loan::Iterator => is_collection(&call.receiver),
            Loan::Lazy | Loan::None => false,
        },
        _ => false,
    }
}

/// The first of the results of `function` that borrows the state.
pub fn returned(monitor: &Monitor, function: &ImplItemFn) -> Option<TokenStream> {
    let ReturnType::Type(_, output) = &function.sig.output else {
        return None;
    };
    (mentions(output, "impl") || has_lifetime(output)).then_some(())?;
    let mut results = Results(Vec::new());
    results.visit_block(&function.block);
    results.add_tail(&function.block);
    let found = results.0.into_iter().find(|it| escapes(monitor, it));
    Some(found?.to_token_stream())
}

fn escapes(monitor: &Monitor, value: &Expr) -> bool {
    // A reference to a reference may coerce to the inner one.
    let mut fields = monitor.fields.iter();
    borrowed_field(monitor, value)
        && !fields.any(|field| mentions(value, &field.name()) && has_lifetime(&field.ty))
}

/// The values that borrow the state in `*out = value` or `out.push(value)`, with that parameter.
pub fn stored(monitor: &Monitor, function: &ImplItemFn) -> Vec<(TokenStream, Ident)> {
    struct Stores<'a>(Results<'a>, Vec<&'a Ident>);
    impl<'a> Visit<'a> for Stores<'a> {
        fn visit_expr(&mut self, expr: &'a Expr) {
            let (target, value) = match expr {
                Expr::Assign(it) if matches!(*it.left, Expr::Unary(_)) => {
                    (&*it.left, Some(&*it.right))
                }
                Expr::MethodCall(it) if is_one_of(&it.method, &["push", "push_back"]) => {
                    (&*it.receiver, it.args.first())
                }
                _ => (expr, None),
            };
            if let Some((target, value)) = variable_behind_references(target).zip(value) {
                self.0.add(value);
                self.1.resize(self.0.0.len(), target);
            }
            visit::visit_expr(self, expr);
        }

        fn visit_item(&mut self, _: &syn::Item) {}
    }
    let holds_references = |it: &&syn::PatType| matches!(&*it.ty, Type::Reference(to) if to.mutability.is_some() && has_lifetime(&to.elem));
    let lent = parameters(&function.sig).filter(holds_references);
    let mut names: Vec<_> = lent
        .flat_map(|it| bindings(&it.pat))
        .map(|it| &it.ident)
        .collect();
    names.retain(|name| !declares_local(&function.block, name));
    let mut stores = Stores(Results(Vec::new()), Vec::new());
    if !names.is_empty() {
        stores.visit_block(&function.block);
    }
    let all = stores.0.0.into_iter().zip(stores.1);
    all.filter(|(value, target)| names.contains(target) && escapes(monitor, value))
        .map(|(value, target)| (value.to_token_stream(), target.clone()))
        .collect()
}

fn declares_local(block: &syn::Block, name: &Ident) -> bool {
    struct Search<'a>(&'a Ident, bool);
    impl Visit<'_> for Search<'_> {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.1 |= pattern.ident == *self.0;
        }
    }
    let mut search = Search(name, false);
    search.visit_block(block);
    search.1
}

/// The expressions whose values a function returns, alone or in a wrapper.
struct Results<'a>(Vec<&'a Expr>);

impl<'a> Results<'a> {
    fn add(&mut self, result: &'a Expr) {
        match peel(result) {
            Expr::Block(it) => self.add_tail(&it.block),
            Expr::If(it) => {
                self.add_tail(&it.then_branch);
                it.else_branch.iter().for_each(|(_, it)| self.add(it));
            }
            Expr::Match(it) => it.arms.iter().for_each(|arm| self.add(&arm.body)),
            Expr::Tuple(it) => it.elems.iter().for_each(|it| self.add(it)),
            Expr::Call(call)
                if variable(&call.func).is_some_and(|it| it == "Some" || it == "Ok") =>
            {
                call.args.iter().for_each(|it| self.add(it));
            }
            other => self.0.push(other),
        }
    }

    fn add_tail(&mut self, block: &'a syn::Block) {
        if let Some(Stmt::Expr(result, None)) = block.stmts.last() {
            self.add(result);
        }
    }
}

impl<'a> Visit<'a> for Results<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Return(exit) => exit.expr.iter().for_each(|it| self.add(it)),
            Expr::Closure(_) | Expr::Async(_) => {}
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
