//! Tells which of a trait's `&self` methods only read.
//!
//! Such a method may change the state and wait, so it is given the whole visit, and then neither a
//! guard nor a `&self` procedure can call it. One that plainly does neither is spared that.

use super::Monitor;
use crate::syntax::{
    CONTAINERS, SCALARS, is_formatting_function, is_named, is_one_of, mentions, peel, variable,
};
use std::collections::HashSet;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Ident, ImplItem, ReceiverKind, Token};

/// Methods that take `&self` wherever they are found.
const READING: &[&str] = &[
    "clone",
    "contains",
    "contains_key",
    "has_waiters",
    "is_empty",
    "is_none",
    "is_some",
    "iter",
    "len",
    "min_priority",
    "to_string",
    "waiters",
];

/// Methods that take `&self` on `CONTAINERS`.
const CONTAINER_READING: &[&str] = &[
    "as_deref",
    "as_ref",
    "as_slice",
    "as_str",
    "back",
    "capacity",
    "chars",
    "first",
    "front",
    "get",
    "join",
    "keys",
    "last",
    "peek",
    "starts_with",
    "to_vec",
    "unwrap_or",
    "values",
];

/// Macros that only read their arguments, but for the first of `write!` and `writeln!`.
const READING_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "eprintln",
    "format",
    "matches",
    "panic",
    "print",
    "println",
    "unreachable",
    "vec",
    "write",
    "writeln",
];

/// Methods of numbers that take them by value or by `&self`, by how their names start.
const SCALAR_READING: &[&str] = &[
    "abs",
    "checked_",
    "clamp",
    "cmp",
    "fmt",
    "is_",
    "max",
    "min",
    "pow",
    "saturating_",
    "sqrt",
    "to_",
    "wrapping_",
];

/// The names of the `&self` methods among a trait's `items` that only read, and call only such.
pub fn readers(monitor: &Monitor, items: &[ImplItem]) -> HashSet<Ident> {
    let functions = items.iter().filter_map(|item| match item {
        ImplItem::Fn(function) => Some(function),
        _ => None,
    });
    let (mut readers, mut callable) = (HashSet::new(), HashSet::new());
    loop {
        let known = callable.len();
        // Opposite `#[cfg]`s can give one name several bodies, which must agree.
        let (mut writers, mut guarded) = (HashSet::new(), HashSet::new());
        for function in functions.clone() {
            let name = &function.sig.ident;
            if function
                .sig
                .receiver()
                .is_none_or(|it| !matches!(it.kind, ReceiverKind::Reference(_, _, None)))
                || !only_reads(monitor, &callable, &function.block)
            {
                writers.insert(name);
            }
            if function.attrs.iter().any(|it| mentions(it, "when")) {
                guarded.insert(name);
            }
        }
        let names = functions.clone().map(|it| &it.sig.ident);
        readers.extend(names.filter(|it| !writers.contains(it)).cloned());
        callable.extend(readers.iter().filter(|it| !guarded.contains(it)).cloned());
        if callable.len() == known {
            return readers;
        }
    }
}

fn only_reads(monitor: &Monitor, callable: &HashSet<Ident>, body: &syn::Block) -> bool {
    let found = mentions(body, "mut") || mentions(body, "wait_until");
    let mut doubts = Doubts {
        monitor,
        callable,
        found,
    };
    doubts.visit_block(body);
    !doubts.found
}

struct Doubts<'a> {
    monitor: &'a Monitor,
    /// The methods on `self` that are known to only read.
    callable: &'a HashSet<Ident>,
    /// Whether anything was seen that may need more than a shared borrow of the state.
    found: bool,
}

impl Doubts<'_> {
    /// Whether `call`, on a place in `self`, surely leaves it as it is.
    fn reads(&self, call: &syn::ExprMethodCall) -> bool {
        let field = match peel(&call.receiver) {
            Expr::Field(it) if variable(&it.base).is_some() => self.monitor.field(&it.member),
            _ => None,
        };
        let is_of = |types| field.is_some_and(|it| is_named(&it.ty, types));
        is_one_of(&call.method, READING)
            || is_of(CONTAINERS) && is_one_of(&call.method, CONTAINER_READING)
            || is_of(SCALARS)
                && SCALAR_READING
                    .iter()
                    .any(|it| call.method.to_string().starts_with(it))
    }
}

fn is_place_in_self(expr: &Expr) -> bool {
    match peel(expr) {
        Expr::Field(it) => is_place_in_self(&it.base),
        Expr::Index(it) => is_place_in_self(&it.expr),
        Expr::Unary(it) => is_place_in_self(&it.expr),
        other => variable(other).is_some_and(|name| name == "self"),
    }
}

impl Visit<'_> for Doubts<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.found |= match expr {
            Expr::Assign(_) | Expr::Verbatim(_) => true,
            Expr::Binary(it) => assigns(it.op),
            Expr::Call(it) if is_formatting_function(&it.func) => false,
            Expr::Call(it) => is_place_in_self(&it.func) || it.args.iter().any(is_place_in_self),
            Expr::MethodCall(it) if variable(&it.receiver).is_some_and(|it| it == "self") => {
                !self.callable.contains(&it.method)
            }
            Expr::MethodCall(it) if is_place_in_self(&it.receiver) => !self.reads(it),
            Expr::MethodCall(it) => ["wait", "signal", "broadcast"]
                .iter()
                .any(|word| it.method.to_string().starts_with(word)),
            _ => false,
        };
        visit::visit_expr(self, expr);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        // What is done through another name for `self` is not followed.
        let source = local.init.as_ref().and_then(|init| variable(&init.expr));
        self.found |=
            matches!(local.pat, syn::Pat::Ident(_)) && source.is_some_and(|it| it == "self");
        visit::visit_local(self, local);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        let name = call.path.get_ident();
        match arguments {
            Ok(arguments) if name.is_some_and(|it| is_one_of(it, READING_MACROS)) => {
                let writes = name.is_some_and(|it| is_one_of(it, &["write", "writeln"]));
                self.found |= writes && arguments.first().is_some_and(is_place_in_self);
                arguments.iter().for_each(|it| self.visit_expr(it));
            }
            _ => self.found = true,
        }
    }
}

/// Whether `operator` is `+=` or the like.
pub fn assigns(operator: BinOp) -> bool {
    use BinOp::{
        AddAssign, BitAndAssign, BitOrAssign, BitXorAssign, DivAssign, MulAssign, RemAssign,
        ShlAssign, ShrAssign, SubAssign,
    };
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}
