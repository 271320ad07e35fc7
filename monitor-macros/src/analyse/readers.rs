//! Tells which of a trait's `&self` methods only read.
//!
//! Such a method may change the state and wait, so it is given the whole visit, and then neither a
//! guard nor a `&self` procedure can call it. One that plainly does neither is spared that.
//! This settles the signatures, and so comes before the bodies are analysed.

use super::effects::{self, Guess, Receiver};
use crate::parse::macros::Arguments;
use crate::parse::{Access, Block, Monitor};
use crate::syntax::{
    assigns, is_formatting_function, is_one_of, is_self, mentions, peel, variable,
};
use syn::visit::{self, Visit};
use syn::{Expr, Ident, ReceiverKind};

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

/// Gives `Access::Read` to each of a trait's `&self` methods that only reads and calls only such.
/// Opposite `#[cfg]`s can give one name several bodies, which must agree.
pub fn mark_readers(block: &mut Block) {
    if block.trait_path().is_none() || block.is_for_pointer() || block.is_drop() {
        return;
    }
    let mut candidates = Vec::new();
    for procedure in &block.procedures {
        let (body, receiver) = (&procedure.function.block, procedure.function.sig.receiver());
        let is_shared =
            receiver.is_some_and(|it| matches!(it.kind, ReceiverKind::Reference(_, _, None)));
        let mut doubts = Doubts {
            monitor: block.monitor,
            calls: Vec::new(),
            found: !is_shared
                || procedure.access == Access::Outside
                || procedure.is_async()
                || mentions(body, "mut")
                || mentions(body, "wait_until"),
        };
        doubts.visit_block(body);
        candidates.push((!doubts.found).then_some(doubts.calls));
    }
    // A method that calls its own name means an inherent one, and so never qualifies.
    while let Some(at) = (0..candidates.len()).find(|&at| qualifies(block, &candidates, at)) {
        for namesake in block.positions(block.procedures[at].name()).to_vec() {
            block.procedures[namesake].access = Access::Read;
            candidates[namesake] = None;
        }
    }
    // If only its calls into other blocks are in doubt, the compiler can tell whether they read.
    if matches!(candidates.as_slice(), [Some(_)]) && block.implements("Display") {
        block.add_tentative_reader();
    }
}

/// Whether the method at `at` is among the `candidates`, and calls only known readers.
fn qualifies(block: &Block, candidates: &[Option<Vec<Ident>>], at: usize) -> bool {
    let only_reads = |name: &Ident| {
        let callees = block.positions(name);
        !callees.is_empty() && !callees.iter().any(|&it| block.procedures[it].needs_visit())
    };
    let passes = |&at: &usize| matches!(&candidates[at], Some(it) if it.iter().all(only_reads));
    let namesakes = || block.positions(block.procedures[at].name());
    passes(&at) && namesakes().iter().all(passes)
}

struct Doubts<'a> {
    monitor: &'a Monitor,
    /// The methods that are called on `self`.
    calls: Vec<Ident>,
    /// Whether anything else was seen that may need more than a shared borrow of the state.
    found: bool,
}

impl Doubts<'_> {
    fn is_outside_field(&self, place: &Expr) -> bool {
        matches!(peel(place), Expr::Field(it) if is_self(&it.base)
            && self.monitor.field(&it.member).is_some_and(|it| it.is_outside))
    }

    /// Whether `call`, on a place in `self`, leaves it as it is.
    fn reads(&self, call: &syn::ExprMethodCall) -> bool {
        let field = match peel(&call.receiver) {
            Expr::Field(it) if variable(&it.base).is_some() => self.monitor.field(&it.member),
            _ => None,
        };
        let receiver = field.map_or(Receiver::Unknown, |it| Receiver::Whole(&it.ty));
        let guess = effects::of_method(receiver, &call.method);
        matches!(guess, Guess::Reads | Guess::ReadsByName)
    }
}

fn is_place_in_self(expr: &Expr) -> bool {
    match peel(expr) {
        Expr::Field(it) => is_place_in_self(&it.base),
        Expr::Index(it) => is_place_in_self(&it.expr),
        Expr::Unary(it) => is_place_in_self(&it.expr),
        other => is_self(other),
    }
}

impl Visit<'_> for Doubts<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.found |= match expr {
            Expr::Assign(_) | Expr::Verbatim(_) => true,
            Expr::Binary(it) => assigns(it.op),
            Expr::Call(it) if is_formatting_function(&it.func) => false,
            Expr::Call(it) => is_place_in_self(&it.func) || it.args.iter().any(is_place_in_self),
            Expr::MethodCall(it) if is_self(&it.receiver) => {
                self.calls.push(it.method.clone());
                false
            }
            Expr::MethodCall(it) if self.is_outside_field(&it.receiver) => false,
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
        let is_alias = local.init.as_ref().is_some_and(|init| is_self(&init.expr));
        self.found |= is_alias && matches!(local.pat, syn::Pat::Ident(_));
        visit::visit_local(self, local);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = call.path.get_ident();
        match Arguments::new(&call.tokens) {
            Arguments::List(arguments) if name.is_some_and(|it| is_one_of(it, READING_MACROS)) => {
                let writes = name.is_some_and(|it| is_one_of(it, &["write", "writeln"]));
                self.found |= writes && arguments.first().is_some_and(is_place_in_self);
                arguments.iter().for_each(|it| self.visit_expr(it));
            }
            _ => self.found = true,
        }
    }
}
