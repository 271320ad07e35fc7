//! What a procedure keeps while it is suspended, for a search by state.
//!
//! A local cannot be read at a wait, where it may have been moved or be borrowed. So each immutable
//! one is noted where it is bound. Each statement that may suspend gets a mark, which is numbered
//! only if those locals are all that the procedure keeps there. In doubt it is not: the search then
//! remembers all that the call has seen, which is slower and never wrong.

use super::effects::is_plain_data;
use super::evident::Evidence;
use super::{Action, Body, Mode, Note, Site, Surroundings};
use crate::parse::{Access, Procedure};
use crate::syntax::{
    any_token, assigns, bindings, generated, holes, is_one_of, mentions, parameters, peel, text,
};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{BinOp, Block, Expr, ExprBlock, Ident, Local, Pat, PatIdent, PatType, Stmt, Type};

/// Macros that declare no variable when they stand as a statement.
const PLAIN_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "print",
    "println",
    "eprint",
    "eprintln",
    "dbg",
    "trace",
    "debug",
    "info",
    "warn",
    "error",
];

/// Whether the code of a hole may give up the monitor.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pause {
    Never,
    /// After its operands, which never do.
    Itself,
    InAnOperand,
}

/// Adds the notes to `body`, whose `code` and the wait for its `#[when]` are still apart from it.
/// Returns the notes that go before that wait.
pub fn follow(
    body: &mut Body,
    procedure: &Procedure,
    when: &TokenStream,
    code: &mut Block,
) -> TokenStream {
    let pauses = pauses(
        body,
        [when.clone(), code.to_token_stream()].into_iter().collect(),
    );
    let function = &procedure.function;
    if function.sig.constness.is_some() {
        return TokenStream::new();
    }
    let guards = &procedure.guards;
    let mut follower = Follower {
        source: quote!(#function #(#guards)*),
        body,
        pauses,
        count: 0,
        variable: Note::Argument,
    };
    let name = &function.sig.ident;
    let identity = identity_test(follower.source.clone());
    let identity = identity.map(|test| follower.note(Note::Identity(name.clone(), test)));
    if follower.pauses.iter().all(|&pause| pause == Pause::Never) {
        return identity.into_token_stream();
    }
    let mut start = Vec::from_iter(identity);
    start.push(follower.note(Note::Frame(name.clone())));
    // A wait in a local macro would run in statements that do not show it.
    let is_whole = !mentions(code, "macro_rules")
        && parameters(&function.sig).all(|it| {
            follower.has_no_effect(it) || it.attrs.is_empty() && follower.bind(&it.pat, &mut start)
        });
    if is_whole {
        if !when.is_empty() {
            let is_plain = follower.pauses_of(when).eq([Pause::Itself]);
            start.push(follower.mark(is_plain));
        }
        follower.variable = Note::Local;
        follower.block(code, Some(Vec::new()));
    }
    start.iter().map(ToTokens::to_token_stream).collect()
}

/// A function in `source` that asks where a value is or who shares it, which no digest shows.
fn identity_test(source: TokenStream) -> Option<&'static str> {
    const TESTS: [&str; 4] = ["ptr_eq", "addr_eq", "strong_count", "weak_count"];
    let (mut found, mut follows_ptr) = (None, false);
    any_token(source, &mut |token| {
        if let TokenTree::Ident(word) = token {
            let is_ptr_eq = std::mem::replace(&mut follows_ptr, word == "ptr") && word == "eq";
            found = (TESTS.into_iter().find(|it| word == it)).or(is_ptr_eq.then_some("ptr::eq"));
        }
        found.is_some()
    });
    found
}

/// For each site that has its hole in `code`. A site is numbered right after those in its operands.
fn pauses(body: &Body, code: TokenStream) -> Vec<Pause> {
    let (outermost, mut in_operand) = (holes::numbers(code), false);
    let pause = |(number, site): (usize, &Site)| {
        let itself = match &site.action {
            _ if site.here.mode != Mode::Write => false,
            Action::Suspend(..) => true,
            Action::Call(call) => (call.callee)
                .is_none_or(|callee| callee.access != Access::Read || !callee.guards.is_empty()),
            _ => false,
        };
        if !outermost.contains(&number) {
            in_operand |= itself;
            return Pause::Never;
        }
        match (std::mem::take(&mut in_operand), itself) {
            (true, _) => Pause::InAnOperand,
            (false, true) => Pause::Itself,
            (false, false) => Pause::Never,
        }
    };
    body.sites.iter().enumerate().map(pause).collect()
}

struct Follower<'b, 'a> {
    body: &'b mut Body<'a>,
    pauses: Vec<Pause>,
    /// The procedure as the user wrote it.
    source: TokenStream,
    /// Of the locals and marks so far.
    count: u32,
    /// The note for a variable that is bound here.
    variable: fn(u32, Ident) -> Note,
}

impl Follower<'_, '_> {
    fn note(&mut self, note: Note) -> Stmt {
        let hole = holes::hole(self.body.sites.len(), Span::call_site());
        self.body.sites.push(Site {
            here: Surroundings::default(),
            action: Action::Note(note),
        });
        Stmt::Expr(Expr::Verbatim(hole.into_token_stream()), None)
    }

    /// It holds until the next one, or the end of its block.
    fn mark(&mut self, is_whole: bool) -> Stmt {
        self.count += 1;
        self.note(Note::Mark(is_whole.then_some(self.count)))
    }

    /// Adds a note for each variable of `pattern`, which cannot fail, unless one cannot have that.
    fn bind(&mut self, pattern: &Pat, notes: &mut Vec<Stmt>) -> bool {
        self.bind_variables(bindings(pattern), pattern, notes)
    }

    /// The same for one that may fail. In that, a name like `None` or `Hungry` is a constant, and
    /// one like `N` may be either.
    fn bind_refutable(&mut self, pattern: &Pat, notes: &mut Vec<Stmt>) -> bool {
        let (capitals, variables): (Vec<_>, _) = (bindings(pattern).into_iter())
            .partition(|it| text(&it.ident).starts_with(char::is_uppercase));
        let is_doubtful = |it: &Ident| !text(it).contains(char::is_lowercase) && self.is_used(it);
        !capitals.iter().any(|it| is_doubtful(&it.ident))
            && self.bind_variables(variables, pattern, notes)
    }

    fn bind_variables(
        &mut self,
        variables: Vec<&PatIdent>,
        pattern: &Pat,
        notes: &mut Vec<Stmt>,
    ) -> bool {
        let is_plain = variables
            .iter()
            .all(|it| it.mutability.is_none() && it.subpat.is_none() && self.may_note(&it.ident))
            && !has_macro(pattern);
        for variable in variables.into_iter().filter(|_| is_plain) {
            self.count += 1;
            notes.push(self.note((self.variable)(self.count, variable.ident.clone())));
        }
        is_plain
    }

    fn pauses_of(&self, code: &impl ToTokens) -> impl Iterator<Item = Pause> {
        let all = holes::numbers(code.to_token_stream()).into_iter();
        (all.filter_map(|hole| self.pauses.get(hole).copied())).filter(|&it| it != Pause::Never)
    }

    fn may_pause(&self, code: &impl ToTokens) -> bool {
        self.pauses_of(code).next().is_some()
    }

    fn is_used(&self, variable: &Ident) -> bool {
        let (placeholder, mut count) = (format!("{{{}", text(variable)), 0);
        any_token(self.source.clone(), &mut |token| {
            count += usize::from(match token {
                TokenTree::Ident(word) => word == variable,
                TokenTree::Literal(it) => it.to_string().contains(&placeholder),
                _ => false,
            });
            count > 1
        })
    }

    /// A note must not be the only use of a variable, or the use of a `_name`: lints would notice.
    fn may_note(&self, variable: &Ident) -> bool {
        !text(variable).starts_with('_') && self.is_used(variable)
    }

    /// Whether it is unused, and has no destructor.
    fn has_no_effect(&self, parameter: &PatType) -> bool {
        (is_plain_data(&parameter.ty) || matches!(*parameter.ty, Type::Reference(_)))
            && matches!(&*parameter.pat, Pat::Ident(it) if !self.is_used(&it.ident))
    }

    fn is_evident(&self, expr: &Expr) -> bool {
        Evidence(self.body).has_type(expr)
    }

    /// `notes` go first, and make the locals whole. Nothing if they are not.
    fn block(&mut self, block: &mut Block, notes: Option<Vec<Stmt>>) {
        let Some(last) = block.stmts.iter().rposition(|it| self.may_pause(it)) else {
            return;
        };
        let (mut is_whole, mut notes, mut done) =
            (notes.is_some(), notes.unwrap_or_default(), Vec::new());
        let rest = block.stmts.split_off(last + 1);
        for (index, mut statement) in std::mem::take(&mut block.stmts).into_iter().enumerate() {
            // Some lints want items ahead of all statements.
            if !matches!(statement, Stmt::Item(_)) {
                done.append(&mut notes);
            }
            if self.may_pause(&statement) {
                let code = match &mut statement {
                    Stmt::Expr(expr, _) => Some(expr),
                    Stmt::Local(Local {
                        init: Some(init), ..
                    }) if init.diverge.is_none() => Some(&mut *init.expr),
                    _ => None,
                };
                match code.filter(|_| is_whole) {
                    Some(code) => self.statement(code, &mut done),
                    None => done.push(self.mark(false)),
                }
            }
            is_whole = is_whole && index < last && self.declare(&statement, &mut notes);
            done.push(statement);
        }
        block.stmts = done.into_iter().chain(rest).collect();
    }

    /// Returns whether `notes` then has all the variables that `statement` declares.
    fn declare(&mut self, statement: &Stmt, notes: &mut Vec<Stmt>) -> bool {
        match statement {
            Stmt::Local(local) => {
                let is_written = matches!(&local.pat, Pat::Type(it) if !mentions(&it.ty, "_"));
                let has_type = |value: &Expr| is_written || self.is_evident(value);
                let may_fail = local.init.as_ref().is_some_and(|it| it.diverge.is_some());
                matches!(local.pat, Pat::Wild(_))
                    || local.attrs.is_empty()
                        && local.init.as_ref().is_some_and(|init| has_type(&init.expr))
                        && if may_fail {
                            self.bind_refutable(&local.pat, notes)
                        } else {
                            self.bind(&local.pat, notes)
                        }
            }
            Stmt::Macro(call) => {
                (call.mac.path.segments.last()).is_some_and(|it| is_one_of(&it.ident, PLAIN_MACROS))
            }
            Stmt::Expr(..) | Stmt::Item(_) => true,
        }
    }

    /// `expr` may pause, and no half-evaluated expression is around it. Its mark goes to `before`.
    fn statement(&mut self, expr: &mut Expr, before: &mut Vec<Stmt>) {
        match expr {
            Expr::Group(it) => self.statement(&mut it.expr, before),
            Expr::Block(it) => self.block(&mut it.block, Some(Vec::new())),
            Expr::Unsafe(it) => self.block(&mut it.block, Some(Vec::new())),
            Expr::Loop(it) => self.block(&mut it.body, Some(Vec::new())),
            Expr::While(it) => {
                // The test runs again when the marks of the body have lapsed.
                if self.may_pause(&it.cond) && !mentions(&it.cond, "let") {
                    self.enclose(&mut it.cond, Some(Vec::new()));
                } else {
                    before.push(self.mark(false));
                }
                self.branch(&it.cond, &mut it.body);
            }
            Expr::If(it) => {
                before.push(self.mark(self.starts_with_its_pause(&it.cond)));
                self.branch(&it.cond, &mut it.then_branch);
                // Before edition 2024, the temporaries of an `if let` last through its `else`.
                let is_whole = self.bind_test(&it.cond, &mut Vec::new());
                if let Some((_, other)) = &mut it.else_branch {
                    self.enclose(other, is_whole.then(Vec::new));
                }
            }
            Expr::Match(it) => {
                let is_evident = self.is_evident(&it.expr);
                let is_plain = !it.arms.iter().any(|arm| self.may_pause(&arm.pat));
                before.push(self.mark(is_plain && self.starts_with_its_pause(&it.expr)));
                for arm in &mut it.arms {
                    let mut notes = Vec::new();
                    let is_whole = is_evident
                        && !mentions(&arm.pat, "let")
                        && self.bind_refutable(&arm.pat, &mut notes);
                    self.enclose(&mut arm.body, is_whole.then_some(notes));
                }
            }
            _ => before.push(self.mark(self.starts_with_its_pause(expr))),
        }
    }

    /// The block that runs if `test` holds.
    fn branch(&mut self, test: &Expr, block: &mut Block) {
        let mut notes = Vec::new();
        let is_whole = self.bind_test(test, &mut notes);
        self.block(block, is_whole.then_some(notes));
    }

    fn bind_test(&mut self, test: &Expr, notes: &mut Vec<Stmt>) -> bool {
        match test {
            Expr::Let(it) => self.is_evident(&it.expr) && self.bind_refutable(&it.pat, notes),
            Expr::Binary(it) if matches!(it.op, BinOp::And(_)) => {
                self.bind_test(&it.left, notes) && self.bind_test(&it.right, notes)
            }
            Expr::Group(it) => self.bind_test(&it.expr, notes),
            _ => true,
        }
    }

    /// For a place where an expression's temporaries end anyway, so that a block changes nothing.
    fn enclose(&mut self, expr: &mut Expr, notes: Option<Vec<Stmt>>) {
        if self.may_pause(expr) {
            self.block(block_of(expr), notes);
        }
    }

    /// Whether `expr` may pause in one place only, and has no other value pending there.
    fn starts_with_its_pause(&self, expr: &Expr) -> bool {
        self.pauses_of(expr).eq([Pause::Itself]) && self.pauses_first(expr)
    }

    fn pauses_first(&self, expr: &Expr) -> bool {
        let first: &Expr = match peel(expr) {
            hole if holes::number(hole).is_some() => return self.may_pause(hole),
            Expr::Unary(it) => &it.expr,
            Expr::Try(it) => &it.expr,
            Expr::Cast(it) => &it.expr,
            Expr::Let(it) => &it.expr,
            Expr::Field(it) => &it.base,
            Expr::MethodCall(it) => &it.receiver,
            Expr::Return(it) if let Some(value) = &it.expr => value,
            Expr::Break(it) if let Some(value) = &it.expr => value,
            Expr::Call(it) if matches!(*it.func, Expr::Path(_)) && !it.args.is_empty() => {
                &it.args[0]
            }
            // To have come to the right side is all that the left has left.
            Expr::Binary(it)
                if matches!(it.op, BinOp::And(_) | BinOp::Or(_))
                    && self.may_pause(&it.right)
                    && !mentions(&it.left, "let") =>
            {
                &it.right
            }
            Expr::Binary(it) if !assigns(it.op) => &it.left,
            _ => return false,
        };
        self.pauses_first(first)
    }
}

fn has_macro(pattern: &Pat) -> bool {
    struct Finder(bool);
    impl syn::visit::Visit<'_> for Finder {
        fn visit_macro(&mut self, _: &syn::Macro) {
            self.0 = true;
        }
    }
    let mut finder = Finder(false);
    syn::visit::Visit::visit_pat(&mut finder, pattern);
    finder.0
}

/// Makes `expr` a block, if it is none.
fn block_of(expr: &mut Expr) -> &mut Block {
    if !matches!(expr, Expr::Block(_)) {
        let value = std::mem::replace(expr, Expr::PLACEHOLDER);
        *expr = Expr::Block(ExprBlock {
            attrs: Vec::new(),
            label: None,
            block: Block {
                brace_token: syn::token::Brace(generated(Span::call_site())),
                stmts: vec![Stmt::Expr(value, None)],
            },
        });
    }
    match expr {
        Expr::Block(it) => &mut it.block,
        _ => unreachable!("it has just become one"),
    }
}
