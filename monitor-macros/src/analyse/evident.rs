//! Whether an expression has its type by itself.
//!
//! Asking for the traits of a local whose type only later code decides, as in `let x = None`, could
//! make that code an error. So a local is noted only if its value is in this list of forms. None of
//! them leaves a temporary that holds a lock.

use super::{Action, Body, Suspension};
use crate::syntax::{holes, is_named, is_one_of, mentions, owner_and_name, peel};
use syn::{BinOp, Block, Expr, ExprMethodCall, Lit, Stmt, Type};

/// The receiver decides what these return, whatever it is.
const METHODS: &[&str] = &[
    "clone",
    "cloned",
    "copied",
    "unwrap",
    "unwrap_or",
    "unwrap_or_default",
    "abs",
    "abs_diff",
    "rem_euclid",
    "saturating_add",
    "saturating_sub",
    "wrapping_add",
    "wrapping_sub",
    "checked_add",
    "checked_sub",
    "ok_or",
];
/// These return a number or a `bool`, even for a receiver of an unknown type.
const QUESTIONS: &[&str] = &[
    "len",
    "is_empty",
    "is_some",
    "is_none",
    "is_ok",
    "is_err",
    "contains",
    "contains_key",
    "waiters",
    "has_waiters",
    "min_priority",
    "timed_out",
];
/// So do these of an iterator, but other types use the names for other things.
const ITERATOR_QUESTIONS: &[&str] = &["any", "all", "count", "position"];
const ITERATORS: &[&str] = &["iter", "into_iter", "keys", "values", "chars", "bytes"];
/// Another type's method of such a name may be generic in its result.
const COLLECTION_METHODS: &[&str] = &[
    "pop",
    "pop_front",
    "pop_back",
    "pop_first",
    "pop_last",
    "take",
    "replace",
    "remove",
    "swap_remove",
    "insert",
    "get",
    "front",
    "back",
    "first",
    "last",
    "peek",
];
const COLLECTIONS: &[&str] = &[
    "Option",
    "Vec",
    "VecDeque",
    "BinaryHeap",
    "BTreeMap",
    "BTreeSet",
    "HashMap",
    "HashSet",
];

/// For a place where each variable in scope has such a type.
pub struct Evidence<'b, 'a>(pub &'b Body<'a>);

impl Evidence<'_, '_> {
    pub fn has_type(&self, expr: &Expr) -> bool {
        match peel(expr) {
            hole if let Some(action) = self.action(hole) => match action {
                Action::Field(..)
                | Action::OutsideField(..)
                | Action::Suspend(_, Suspension::Wait(_) | Suspension::Guard(..)) => true,
                Action::Call(call) => call.callee.is_some_and(|callee| {
                    let signature = &callee.function.sig;
                    signature.generics.params.is_empty() && !mentions(&signature.output, "impl")
                }),
                _ => false,
            },
            Expr::Lit(it) => !matches!(it.lit, Lit::Verbatim(_)),
            // A variable or a constant, but not a variant like `None`.
            Expr::Path(it) => it.path.segments.last().is_some_and(|last| {
                let name = last.ident.to_string();
                let is_variable =
                    it.path.get_ident().is_some() && !name.contains(char::is_uppercase);
                is_variable || it.path.get_ident().is_some() && !name.contains(char::is_lowercase)
            }),
            Expr::Cast(it) => !mentions(&it.ty, "_"),
            Expr::Unary(it) => self.has_type(&it.expr),
            Expr::Reference(it) => self.has_type(&it.expr),
            Expr::Try(it) => self.has_type(&it.expr),
            Expr::Field(it) => self.has_type(&it.base),
            Expr::Index(it) => self.has_type(&it.expr) && self.has_type(&it.index),
            Expr::Tuple(it) => it.elems.iter().all(|it| self.has_type(it)),
            Expr::Array(it) => it.elems.first().is_some_and(|it| self.has_type(it)),
            Expr::Binary(it) => {
                gives_bool(it.op) || self.has_type(&it.left) && self.has_type(&it.right)
            }
            Expr::MethodCall(it) => self.has_result(it),
            Expr::Call(it) => {
                let function = owner_and_name(&it.func);
                let is =
                    |path: [&str; 2]| function.is_some_and(|(a, b)| a == path[0] && b == path[1]);
                let of_its_argument = is(["mem", "take"]) || is(["mem", "replace"]);
                of_its_argument && it.args.first().is_some_and(|it| self.has_type(it))
            }
            Expr::If(it) => self.ends_with_type(&it.then_branch) && !mentions(&it.cond, "let"),
            _ => false,
        }
    }

    fn action(&self, expr: &Expr) -> Option<&Action<'_>> {
        Some(&self.0.sites.get(holes::number(expr)?)?.action)
    }

    fn has_result(&self, call: &ExprMethodCall) -> bool {
        // `ok_or` takes a type from its argument, and `get` from its index.
        let have_types = || call.args.iter().all(|it| self.has_type(it));
        is_one_of(&call.method, QUESTIONS)
            || is_one_of(&call.method, ITERATOR_QUESTIONS) && is_iterator(&call.receiver)
            || self.is_of_std(call) && self.has_type(&call.receiver) && have_types()
            || is_one_of(&call.method, COLLECTION_METHODS)
                && self.is_of_collection(call)
                && have_types()
    }

    /// Whether its receiver decides its result. A user's own `max()` or `expect(..)` may be generic.
    fn is_of_std(&self, call: &ExprMethodCall) -> bool {
        if is_one_of(&call.method, &["min", "max"]) {
            call.args.len() == 1
        } else if call.method == "expect" {
            self.is_of_collection(call) || matches!(peel(&call.receiver), Expr::MethodCall(_))
        } else {
            is_one_of(&call.method, METHODS)
        }
    }

    fn is_of_collection(&self, call: &ExprMethodCall) -> bool {
        match self.action(peel(&call.receiver)) {
            Some(Action::Field(_, _, member)) => (self.0.context.monitor.field(member))
                .is_some_and(|it| matches!(it.ty, Type::Array(_)) || is_named(&it.ty, COLLECTIONS)),
            _ => false,
        }
    }

    fn ends_with_type(&self, block: &Block) -> bool {
        matches!(&block.stmts[..], [Stmt::Expr(value, None)] if self.has_type(value))
    }
}

fn is_iterator(expr: &Expr) -> bool {
    match peel(expr) {
        Expr::MethodCall(it) => is_one_of(&it.method, ITERATORS) || is_iterator(&it.receiver),
        other => matches!(other, Expr::Range(_)),
    }
}

fn gives_bool(operator: BinOp) -> bool {
    use BinOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
    matches!(
        operator,
        And(_) | Or(_) | Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)
    )
}
