//! Statements, and the fields of a monitor that a function has to itself.
//!
//! Such a monitor need not be entered. A run of statements that use only its fields shares one
//! borrow of its state, so `m.items[m.tail] = x` splits that borrow as on a plain struct.

use super::scope::{Binding, single_variable};
use super::{Rewriter, monitor_field};
use crate::check::Step;
use crate::model::{Conditions, is_cfg};
use crate::syntax::{SCALARS, generated, is_named, is_punct, mentions};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Stmt, parse_quote};

#[derive(Clone)]
pub struct Owned {
    /// Whether the variable is the monitor itself, and not a `&mut` to it.
    pub is_value: bool,
    /// Whether its invariant has yet to be checked.
    pub is_unfinished: bool,
    is_parameter: bool,
    /// The variable that holds its state just now.
    state: Option<Ident>,
}

impl Owned {
    pub fn parameter(is_value: bool) -> Self {
        Self {
            is_value,
            is_unfinished: false,
            is_parameter: true,
            state: None,
        }
    }

    pub fn local(is_unfinished: bool) -> Self {
        Self {
            is_unfinished,
            is_parameter: false,
            ..Self::parameter(true)
        }
    }

    /// The state of the monitor `name`, or a reference to it.
    pub fn state(&self, name: &Ident) -> TokenStream {
        let field = monitor_field();
        if let Some(state) = &self.state {
            Ident::new(&state.to_string(), state.span().located_at(name.span())).into_token_stream()
        } else {
            quote!(#name.#field.get_mut())
        }
    }
}

fn has_cfg(statement: &Stmt) -> bool {
    let attributes = match statement {
        Stmt::Local(local) => &local.attrs,
        Stmt::Macro(call) => &call.attrs,
        Stmt::Expr(expr, _) => crate::syntax::attributes(expr),
        Stmt::Item(_) => return false,
    };
    attributes.iter().any(is_cfg)
}

/// How often some code names a monitor variable.
#[derive(Default)]
pub struct Uses {
    pub fields: usize,
    whole: usize,
    may_move_a_field: bool,
}

impl Rewriter<'_> {
    pub(super) fn uses(&self, name: &Ident, code: &impl ToTokens) -> Uses {
        let mut uses = Uses::default();
        self.count_uses(name, code.to_token_stream(), &mut uses);
        uses
    }

    fn count_uses(&self, name: &Ident, code: TokenStream, uses: &mut Uses) {
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        for (at, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(group) => self.count_uses(name, group.stream(), uses),
                TokenTree::Literal(text) if text.to_string().contains(&format!("{{{name}")) => {
                    uses.whole += 1;
                }
                TokenTree::Ident(ident) if ident == "wait_until" => uses.whole += 1,
                TokenTree::Ident(ident) if ident == name => {
                    let field = match &tokens[at + 1..] {
                        [_, _, TokenTree::Group(call), ..]
                            if call.delimiter() == Delimiter::Parenthesis =>
                        {
                            None
                        }
                        [dot, member, ..] if is_punct(dot, '.') => {
                            let member = syn::parse2(member.to_token_stream()).ok();
                            member.and_then(|member| self.monitor.field(&member))
                        }
                        _ => None,
                    };
                    uses.fields += usize::from(field.is_some());
                    uses.may_move_a_field |= field.is_some_and(|it| !is_named(&it.ty, SCALARS));
                    // A wait enters the monitor, which needs all of it.
                    let may_wait = |it: &crate::model::Field| {
                        name == "self" && it.conditions != Conditions::None
                    };
                    uses.whole += usize::from(field.is_none_or(may_wait));
                }
                _ => {}
            }
        }
    }

    /// The positions in the scope of the owned monitors that are not shadowed.
    fn owned_variables(&self) -> Vec<usize> {
        let all = &self.scope.0;
        let is_visible = |at: usize| all[at + 1..].iter().all(|later| later.name != all[at].name);
        (0..all.len())
            .filter(|&at| matches!(all[at].binding, Binding::Owned(_)) && is_visible(at))
            .collect()
    }

    /// Borrows, takes or lets go of the state of the monitor at `at`, for the first of `rest`.
    fn prepare_state(&mut self, at: usize, rest: &[Stmt]) -> Option<Stmt> {
        let name = self.scope.0[at].name.clone();
        let now = self.uses(&name, rest.first()?);
        let is_new = matches!(&self.scope.0[at].binding, Binding::Owned(it) if it.state.is_none());
        let may_take = is_new && now.whole == 0 && now.fields > 0 && self.block_depth == 1;
        let from_now = may_take.then(|| self.uses(&name, &quote!(#(#rest)*)));
        let Binding::Owned(owned) = &mut self.scope.0[at].binding else {
            return None;
        };
        if now.whole > 0 {
            owned.state = None;
        }
        if now.whole > 0 || now.fields == 0 || owned.state.is_some() {
            return None;
        }
        let state = format_ident!("{}_fields", name, span = name.span());
        owned.state = Some(state.clone());
        let field = monitor_field();
        let is_spent = from_now.is_some_and(|uses| uses.whole == 0 && uses.may_move_a_field);
        Some(if owned.is_value && owned.is_parameter && is_spent {
            parse_quote!(#[allow(unused_mut)] let mut #state = #name.#field.into_inner();)
        } else {
            parse_quote!(let #state = #name.#field.get_mut();)
        })
    }

    pub(super) fn statements(&mut self, statements: &mut Vec<Stmt>) {
        let outer = self.scope.0.len();
        let outer_owned: Vec<_> = self
            .owned_variables()
            .into_iter()
            .map(|at| (at, self.scope.0[at].binding.clone()))
            .collect();
        let outer_outlives = self.self_outlives_statement;
        self.block_depth += 1;
        let mut written = std::mem::take(statements);
        let mut alternatives = Vec::new();
        for at in 0..written.len() {
            for variable in self.owned_variables() {
                statements.extend(self.prepare_state(variable, &written[at..]));
            }
            let (current, later) = written[at..].split_at_mut(1);
            if self.access() == crate::model::Access::Own {
                self.self_outlives_statement = outer_outlives
                    || self.block.is_some_and(crate::model::Block::is_drop)
                    || later.iter().any(|it| mentions(it, "self"));
            }
            let empty = Stmt::Expr(Expr::Verbatim(TokenStream::new()), None);
            let mut statement = std::mem::replace(&mut current[0], empty);
            if has_cfg(&statement) {
                // We cannot tell which exist, so a run of them counts as one choice.
                alternatives.push(self.record(|this| this.statement(&mut statement, later)));
                if !later.first().is_some_and(has_cfg) {
                    alternatives.push(Vec::new());
                    self.steps
                        .push(Step::Branch(std::mem::take(&mut alternatives)));
                }
            } else {
                self.statement(&mut statement, later);
            }
            statements.push(statement);
        }
        self.block_depth -= 1;
        self.self_outlives_statement = outer_outlives;
        self.scope.0.truncate(outer);
        for (at, binding) in outer_owned {
            self.scope.0[at].binding = binding;
        }
    }

    fn statement(&mut self, statement: &mut Stmt, later: &[Stmt]) {
        match statement {
            Stmt::Macro(call) => {
                if let Some(replacement) = self.macro_call(&mut call.mac) {
                    let tokens = replacement.unwrap_or_else(syn::Error::into_compile_error);
                    let attributes = &call.attrs;
                    let expr = Expr::Verbatim(quote!(#(#attributes)* #tokens));
                    *statement = Stmt::Expr(expr, call.semi_token);
                }
            }
            Stmt::Expr(value, None) if later.is_empty() => {
                self.visit_expr_mut(value);
                self.finish_initialization(value);
            }
            Stmt::Local(local) => {
                self.let_statement(local);
                // Reading a field takes `get_mut` too.
                if let Some((variable, _)) = single_variable(&mut local.pat)
                    && matches!(self.scope.get(&variable.ident), Some(Binding::Owned(_)))
                    && self.uses(&variable.ident, &quote!(#(#later)*)).fields > 0
                {
                    let span = generated(variable.ident.span());
                    variable.mutability.get_or_insert(syn::Token![mut](span));
                } else if let Some((variable, _)) = single_variable(&mut local.pat)
                    && matches!(self.scope.get(&variable.ident), Some(Binding::Owned(_)))
                {
                    // Callers need no `mut` to call a `&mut self` procedure.
                    local.attrs.push(parse_quote!(#[allow(unused_mut)]));
                }
            }
            other => self.visit_stmt_mut(other),
        }
    }
}
