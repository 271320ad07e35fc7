//! Recognizes expressions that surely borrow the state, to explain what the borrow checker would
//! reject anyway. When in doubt it says no.

use crate::lessons;
use crate::model::{Block, Monitor, Procedure};
use crate::syntax::{self, is_named, is_one_of, is_punct, peel, variable};
use quote::ToTokens;
use syn::visit::{self, Visit};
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

/// Whether `expr` is a chain that starts an iterator and does not run it.
fn is_iterator(expr: &Expr) -> bool {
    const STARTS: &[&str] = &[
        "chars",
        "iter",
        "iter_mut",
        "keys",
        "lines",
        "values",
        "values_mut",
    ];
    const LAZY: &[&str] = &[
        "cloned",
        "copied",
        "enumerate",
        "filter",
        "filter_map",
        "map",
        "rev",
        "skip",
        "take",
        "zip",
    ];
    matches!(peel(expr), Expr::MethodCall(call) if is_one_of(&call.method, STARTS)
        || is_one_of(&call.method, LAZY) && is_iterator(&call.receiver))
}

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
        Expr::MethodCall(call)
            if is_one_of(&call.method, ADAPTERS)
                || is_iterator(expr) && is_iterator(&call.receiver) =>
        {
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

/// The error for an entry procedure that returns a borrow of the state.
pub fn check(block: &Block, procedure: &Procedure) -> Option<Error> {
    let function = &procedure.function;
    let ReturnType::Type(_, output) = &function.sig.output else {
        return None;
    };
    let borrows = syntax::mentions(output, "impl") || has_lifetime(output);
    if !(borrows && procedure.is_entry && procedure.runs_inside()) {
        return None;
    }
    let mut results = Results(Vec::new());
    results.visit_block(&function.block);
    results.add_tail(&function.block);
    // A reference to a reference may coerce to the inner one.
    let may_outlive = |result: &Expr| {
        let mut fields = block.monitor.fields.iter();
        fields.any(|field| syntax::mentions(result, &field.name()) && has_lifetime(&field.ty))
    };
    let escapes = |result: &&Expr| borrowed_field(block.monitor, result) && !may_outlive(result);
    results
        .0
        .into_iter()
        .find(escapes)
        .map(lessons::reference_escapes)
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
