//! Recognizes expressions that surely borrow the state, to explain what the borrow checker would
//! reject anyway. When in doubt it says no.

use crate::parse::Monitor;
use crate::syntax::{
    CONTAINERS, any_token, is_named, is_one_of, is_punct, is_self, mentions, peel, variable,
};
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, ImplItemFn, ReturnType, Stmt, Type};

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
        "chars" | "iter" | "iter_mut" | "keys" | "lines" | "values" | "values_mut" => {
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
            monitor.field(&field.member).map(|field| &field.ty)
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

fn has_lifetime(ty: &Type) -> bool {
    let mut is_lifetime = |token: &_| is_punct(token, '&') || is_punct(token, '\'');
    any_token(ty.to_token_stream(), &mut is_lifetime)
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
    // A reference to a reference may coerce to the inner one.
    let may_outlive = |result: &Expr| {
        let mut fields = monitor.fields.iter();
        fields.any(|field| mentions(result, &field.name()) && has_lifetime(&field.ty))
    };
    let escapes = |result: &&Expr| borrowed_field(monitor, result) && !may_outlive(result);
    Some(results.0.into_iter().find(escapes)?.to_token_stream())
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
