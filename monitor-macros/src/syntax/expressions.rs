//! Expressions and patterns.

use super::tokens::is_one_of;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Ident, Pat, PatIdent};

/// `expr` without parentheses, or the invisible ones around a `macro_rules!` argument.
pub fn peel(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(group) => peel(&group.expr),
        Expr::Paren(paren) => peel(&paren.expr),
        _ => expr,
    }
}

/// The name, if `expr` is just a variable.
pub fn variable(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The name, if `expr` is `x`, `*x`, `&x`, `&mut *x` and so on.
pub fn variable_behind_references(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Reference(reference) => variable_behind_references(&reference.expr),
        Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Deref(_)) => {
            variable_behind_references(&unary.expr)
        }
        other => variable(other),
    }
}

pub fn is_self(expr: &Expr) -> bool {
    variable(expr).is_some_and(|name| name == "self")
}

/// The last two names of `function`, if it is a path such as `fmt::Display::fmt`.
pub fn owner_and_name(function: &Expr) -> Option<(&Ident, &Ident)> {
    let Expr::Path(function) = function else {
        return None;
    };
    let mut names = function.path.segments.iter().rev().map(|it| &it.ident);
    let name = names.next()?;
    Some((names.next()?, name))
}

pub fn is_formatting_function(function: &Expr) -> bool {
    owner_and_name(function)
        .is_some_and(|(owner, name)| name == "fmt" && is_one_of(owner, &["Debug", "Display"]))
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

/// Each name that `pattern` binds, with its `ref` and `mut`.
pub fn bindings(pattern: &Pat) -> Vec<&PatIdent> {
    struct Search<'a>(Vec<&'a PatIdent>);
    impl<'a> Visit<'a> for Search<'a> {
        fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
            self.0.push(pattern);
            visit::visit_pat_ident(self, pattern);
        }
        fn visit_expr(&mut self, _: &Expr) {}
    }
    let mut search = Search(Vec::new());
    search.visit_pat(pattern);
    search.0
}
