//! Recognizes expressions that surely borrow the state, to explain what the borrow checker would
//! reject anyway. When in doubt it says no.

use crate::lessons;
use crate::model::{Block, Monitor, Procedure};
use crate::syntax::{self, NameElided, is_named, is_one_of, is_punct, peel, variable};
use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, ReturnType, Stmt, Type};

const COLLECTIONS: &[&str] = &[
    "Vec",
    "VecDeque",
    "String",
    "HashMap",
    "BTreeMap",
    "BTreeSet",
    "HashSet",
    "BinaryHeap",
];
const BORROWING: &[&str] = &[
    "get",
    "get_mut",
    "first",
    "first_mut",
    "last",
    "last_mut",
    "front",
    "front_mut",
    "back",
    "back_mut",
    "peek",
    "iter",
    "iter_mut",
    "keys",
    "values",
    "values_mut",
    "as_str",
    "as_slice",
    "as_mut_slice",
    "as_mut_str",
    "entry",
    "chars",
    "lines",
];

/// Methods whose result borrows whatever their receiver does.
const ADAPTERS: &[&str] = &[
    "enumerate",
    "expect",
    "filter",
    "or_default",
    "or_insert",
    "or_insert_with",
    "rev",
    "skip",
    "unwrap",
];

/// Whether `expr` is a reference into a field of `self`, or an iterator or `Option` of such.
pub fn borrowed_field(monitor: &Monitor, expr: &Expr) -> bool {
    let field_type = |expr: &Expr| match peel(expr) {
        Expr::Field(field) if variable(&field.base).is_some_and(|base| base == "self") => {
            monitor.field(&field.member).map(|field| &field.ty)
        }
        _ => None,
    };
    let is_collection = |expr: &Expr| {
        field_type(expr).is_some_and(|ty| is_named(ty, COLLECTIONS) || matches!(ty, Type::Array(_)))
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
        Expr::MethodCall(call) if is_one_of(&call.method, ADAPTERS) => {
            borrowed_field(monitor, &call.receiver)
        }
        Expr::MethodCall(call) if is_one_of(&call.method, &["as_ref", "as_mut"]) => {
            field_type(&call.receiver).is_some_and(|ty| is_named(ty, &["Option"]))
        }
        Expr::MethodCall(call) => {
            is_one_of(&call.method, BORROWING) && is_collection(&call.receiver)
        }
        _ => false,
    }
}

fn has_lifetime(ty: &Type) -> bool {
    let mut is_lifetime = |token: &_| is_punct(token, '&') || is_punct(token, '\'');
    syntax::any_token(ty.to_token_stream(), &mut is_lifetime)
}

/// The error for an entry procedure that ends by returning a borrow of the state.
pub fn check(block: &Block, procedure: &Procedure) -> Option<Error> {
    let function = &procedure.function;
    let ReturnType::Type(_, output) = &function.sig.output else {
        return None;
    };
    let mut borrows = syntax::mentions(output, "impl");
    let mut note = |span| {
        borrows = true;
        syn::Lifetime::new("'_", span)
    };
    NameElided(&mut note).visit_type_mut(&mut output.clone());
    if !(borrows && procedure.is_entry && procedure.runs_inside()) {
        return None;
    }
    let Some(Stmt::Expr(result, _)) = function.block.stmts.last() else {
        return None;
    };
    let mut result = result;
    loop {
        result = match peel(result) {
            Expr::Return(exit) => exit.expr.as_deref()?,
            Expr::Call(call)
                if variable(&call.func).is_some_and(|it| it == "Some" || it == "Ok") =>
            {
                call.args.first()?
            }
            _ => break,
        };
    }
    let mut is_static = |token: &_| syntax::is_word(token, "static");
    let may_outlive = block.monitor.fields.iter().any(|field| {
        syntax::mentions(result, &field.name())
            && syntax::any_token(field.ty.to_token_stream(), &mut is_static)
    });
    (borrowed_field(block.monitor, result) && !may_outlive)
        .then(|| lessons::reference_escapes(result))
}
