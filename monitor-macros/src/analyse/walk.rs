//! The walk through code that both notations share. It knows where each local name starts and ends,
//! and finds the expressions in the arguments of macros.

use super::scope::Scoped;
use crate::parse::macros::{self, Arguments, List};
use crate::syntax::{is_punct, regroup};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Item, Label, Local, Macro, Pat, Stmt};

/// What matches a value against patterns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binder {
    Let,
    /// The `let` in the test of an `if`, a `while` or a match arm.
    Test,
    Match,
    For,
}

/// Code that does not simply run once.
pub enum Region<'a> {
    /// It has arms, of which exactly one runs.
    Choice,
    Arm,
    /// What decides between arms, or whether a loop goes on.
    Test,
    /// The `else` of a `let`.
    Diverging,
    Loop(Option<&'a Label>),
    /// The part of a loop after its test.
    Round,
    /// The rules of a local macro, which run wherever it is used.
    MacroRules,
}

/// A walk through code, in the order in which it runs, that keeps its scope up to date.
pub trait Walk: Scoped {
    /// What is known of a value that patterns take apart.
    type Source: Default;

    /// Replaces what `expr` means in a monitor, or else calls [`Self::visit_parts`].
    fn visit(&mut self, expr: &mut Expr);

    /// Visits `value`, which `patterns` are matched against.
    fn source(&mut self, value: &mut Expr, patterns: &mut [&mut Pat], by: Binder) -> Self::Source;

    fn bind(&mut self, pattern: &Pat, source: &Self::Source);

    fn statements(&mut self, statements: &mut Vec<Stmt>);

    /// Visits the arguments of `call`, or returns what replaces all of it.
    fn macro_call(&mut self, call: &mut Macro) -> Option<TokenStream>;

    /// In code of unknown grammar, how many tokens start an expression that is worth a visit.
    fn head_length(&self, name: &Ident, after: &[TokenTree]) -> Option<usize>;

    /// Visits such an expression, which starts with `name`.
    fn visit_chain(&mut self, name: &Ident, chain: &mut Expr);

    /// In code of unknown grammar, how many of the first tokens must be left alone.
    fn foreign_length(_: &[TokenTree]) -> Option<usize> {
        None
    }

    /// In code of unknown grammar, a `let` has declared a name.
    fn declare(&mut self, _: &Ident) {}

    fn region(&mut self, _: Region, run: impl FnOnce(&mut Self)) {
        run(self);
    }

    fn visit_all<'e>(&mut self, all: impl IntoIterator<Item = &'e mut Expr>) {
        all.into_iter().for_each(|it| self.visit(it));
    }

    fn visit_parts(&mut self, expr: &mut Expr) {
        match expr {
            // Its names last until the end of what it is the test of.
            Expr::Let(it) => {
                let source = self.source(&mut it.expr, &mut [&mut it.pat], Binder::Test);
                self.bind(&it.pat, &source);
            }
            Expr::If(it) => self.region(Region::Choice, |this| {
                this.scoped(|this| {
                    this.region(Region::Test, |this| this.visit(&mut it.cond));
                    let then = &mut it.then_branch.stmts;
                    this.region(Region::Arm, |this| this.statements(then));
                });
                this.region(Region::Arm, |this| {
                    if let Some((_, otherwise)) = &mut it.else_branch {
                        this.visit(otherwise);
                    }
                });
            }),
            Expr::Match(it) => self.region(Region::Choice, |this| {
                let mut patterns: Vec<_> = it.arms.iter_mut().map(|arm| &mut arm.pat).collect();
                let mut source = Self::Source::default();
                this.region(Region::Test, |this| {
                    source = this.source(&mut it.expr, &mut patterns, Binder::Match);
                });
                for arm in &mut it.arms {
                    this.arm(&mut arm.pat, &source, Some(&mut arm.body));
                }
            }),
            Expr::While(it) => self.repeat(it.label.as_ref(), &mut it.body, |this| {
                this.region(Region::Test, |this| this.visit(&mut it.cond));
            }),
            Expr::ForLoop(it) => {
                let source = self.source(&mut it.expr, &mut [], Binder::For);
                let next = |this: &mut Self| this.bind(&it.pat, &source);
                self.repeat(it.label.as_ref(), &mut it.body, next);
            }
            _ => visit_mut::visit_expr_mut(&mut Parts(self), expr),
        }
    }

    fn arm(&mut self, pattern: &mut Pat, source: &Self::Source, body: Option<&mut Expr>) {
        self.scoped(|this| {
            this.bind(pattern, source);
            this.region(Region::Arm, |this| {
                if let Pat::Guard(guarded) = pattern {
                    this.visit(&mut guarded.guard);
                }
                this.visit_all(body);
            });
        });
    }

    fn repeat(&mut self, label: Option<&Label>, body: &mut Block, test: impl FnOnce(&mut Self)) {
        self.scoped(|this| {
            this.region(Region::Loop(label), |this| {
                test(this);
                this.region(Region::Round, |this| this.statements(&mut body.stmts));
            });
        });
    }

    fn let_statement(&mut self, local: &mut Local) {
        let mut source = Self::Source::default();
        if let Some(init) = &mut local.init {
            source = self.source(&mut init.expr, &mut [&mut local.pat], Binder::Let);
            if let Some((_, otherwise)) = &mut init.diverge {
                self.region(Region::Diverging, |this| this.visit(otherwise));
            }
        }
        self.bind(&local.pat, &source);
    }

    fn statement(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Local(local) => self.let_statement(local),
            Stmt::Expr(expr, _) => self.visit(expr),
            Stmt::Macro(call) => {
                if let Some(tokens) = self.macro_call(&mut call.mac) {
                    let attributes = &call.attrs;
                    let expr = Expr::Verbatim(quote!(#(#attributes)* #tokens));
                    *statement = Stmt::Expr(expr, call.semi_token);
                }
            }
            // A nested item sees no locals and has a `self` of its own, unlike a `macro_rules!`.
            Stmt::Item(Item::Macro(it)) => self.region(Region::MacroRules, |this| {
                it.mac.tokens = this.tokens(it.mac.tokens.clone());
            }),
            Stmt::Item(_) => {}
        }
    }

    /// `Point { count }` needs its colon once the value is more than a name.
    fn field_value(&mut self, field: &mut syn::FieldValue) {
        self.visit(&mut field.expr);
        if !matches!(field.expr, Expr::Path(_)) {
            field.colon_token.get_or_insert_default();
        }
    }

    /// Visits the arguments of a macro, with `list` if they are expressions.
    fn macro_arguments(
        &mut self,
        arguments: Arguments,
        list: impl FnOnce(&mut Self, List) -> TokenStream,
    ) -> TokenStream {
        match arguments {
            Arguments::List(arguments) => list(self, arguments),
            Arguments::Statements(mut statements) => {
                self.statements(&mut statements);
                quote!(#(#statements)*)
            }
            Arguments::Tokens(code) => self.tokens(code),
        }
    }

    /// Visits code of unknown grammar, where `name.a[i].b()` is taken for an expression.
    fn tokens(&mut self, code: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        let (mut output, mut declared, mut at) = (TokenStream::new(), Vec::new(), 0);
        self.scoped(|this| {
            while let (before, rest @ [token, after @ ..]) = tokens.split_at(at) {
                let mut length = 1;
                if let Some(foreign) = Self::foreign_length(rest) {
                    length = foreign;
                    output.extend(rest[..length].iter().cloned());
                } else if let TokenTree::Group(group) = token {
                    output.extend([regroup(group, this.tokens(group.stream()))]);
                } else if let TokenTree::Ident(name) = token
                    && macros::declares(before)
                {
                    declared.push(name);
                    name.to_tokens(&mut output);
                } else if let TokenTree::Ident(name) = token
                    && macros::stands_alone(before, after)
                    && let Some(head) = this.head_length(name, after)
                    && let Some((mut chain, all)) = macros::chain(rest, head)
                {
                    length = all;
                    this.visit_chain(name, &mut chain);
                    chain.to_tokens(&mut output);
                } else {
                    token.to_tokens(&mut output);
                }
                if is_punct(token, ';') {
                    declared.drain(..).for_each(|name| this.declare(name));
                }
                at += length;
            }
        });
        output
    }
}

/// Hands the direct parts of an expression back to the walk.
struct Parts<'w, W>(&'w mut W);

impl<W: Walk> VisitMut for Parts<'_, W> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.0.visit(expr);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.0.statements(&mut block.stmts);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.0.field_value(field);
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
}
