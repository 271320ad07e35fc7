//! Tells which of a trait's `&self` methods only read.
//!
//! Such a method may change the state and wait, so it is given the whole visit, and then neither a
//! guard nor a `&self` procedure can call it. One that plainly does neither is spared that.

use crate::syntax::{is_one_of, mentions, peel, variable};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Token};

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

pub fn only_reads(body: &syn::Block) -> bool {
    let mut doubts = Doubts(mentions(body, "mut") || mentions(body, "wait_until"));
    doubts.visit_block(body);
    !doubts.0
}

/// Whether anything was seen that may need more than a shared borrow of the state.
struct Doubts(bool);

fn is_place_in_self(expr: &Expr) -> bool {
    match peel(expr) {
        Expr::Field(it) => is_place_in_self(&it.base),
        Expr::Index(it) => is_place_in_self(&it.expr),
        Expr::Unary(it) => is_place_in_self(&it.expr),
        other => variable(other).is_some_and(|name| name == "self"),
    }
}

impl Visit<'_> for Doubts {
    fn visit_expr(&mut self, expr: &Expr) {
        self.0 |= match expr {
            Expr::Assign(_) | Expr::Verbatim(_) => true,
            Expr::Binary(it) => assigns(it.op),
            Expr::Call(it) => is_place_in_self(&it.func) || it.args.iter().any(is_place_in_self),
            Expr::MethodCall(it) if variable(&it.receiver).is_some_and(|it| it == "self") => true,
            Expr::MethodCall(it) if is_place_in_self(&it.receiver) => {
                !is_one_of(&it.method, READING)
            }
            Expr::MethodCall(it) => ["wait", "signal", "broadcast"]
                .iter()
                .any(|word| it.method.to_string().starts_with(word)),
            _ => false,
        };
        visit::visit_expr(self, expr);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        match arguments {
            Ok(arguments) if call.path.is_ident("format") || call.path.is_ident("assert") => {
                arguments.iter().for_each(|it| self.visit_expr(it));
            }
            _ => self.0 = true,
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
