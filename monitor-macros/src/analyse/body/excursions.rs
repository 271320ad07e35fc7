//! `outside!`, and the code around it that must know.

use super::Walker;
use super::fields::root;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Excursion, Jump, Mode, Site, Step, Suspension, is_scalar};
use crate::lessons;
use crate::parse::macros::{self, outside_code};
use crate::syntax::{assigns, generated, mentions, variable, with_quiet_braces};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Expr, Ident, Label, Stmt, parse_quote_spanned};

/// Whether `jump` ends or repeats the loop that has `label`, if no other comes between.
fn lands_at(jump: &Jump, label: Option<&str>) -> bool {
    match jump {
        Jump::Break(target) | Jump::Continue(target) => {
            target.is_none() || target.as_deref() == label
        }
        Jump::Return => false,
    }
}

/// The jumps that leave `steps`.
fn escapes(steps: &[Step]) -> Vec<Jump> {
    let of_step = |step: &Step| match step {
        Step::Jump(jump) => vec![jump.clone()],
        Step::Branch(arms) => arms.iter().flat_map(|arm| escapes(arm)).collect(),
        Step::Loop(label, body) => {
            let all = escapes(body).into_iter();
            all.filter(|it| !lands_at(it, label.as_deref())).collect()
        }
        _ => Vec::new(),
    };
    steps.iter().flat_map(of_step).collect()
}

fn sets_variable(code: &[Stmt]) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_expr_assign(&mut self, assignment: &syn::ExprAssign) {
            self.0 |= !matches!(
                *assignment.left,
                Expr::Field(_) | Expr::Index(_) | Expr::Unary(_)
            );
        }
    }
    let mut search = Search(false);
    for statement in code {
        search.visit_stmt(statement);
    }
    search.0
}

fn has_excursion(code: &impl ToTokens) -> bool {
    mentions(code, "outside")
        && code
            .to_token_stream()
            .to_string()
            .replace(" !", "!")
            .contains("outside!")
}

impl Walker<'_> {
    pub(super) fn outside(&mut self, place: &Ident, call: &syn::Macro) -> TokenStream {
        let mut code = match outside_code(&call.tokens) {
            Ok(code) => code,
            Err(error) => return self.mistake(error),
        };
        if self.owns_self() {
            // It is not inside to begin with.
            self.statements(&mut code);
            return quote_spanned!(generated(place.span())=> ({ #(#code)* }));
        }
        let (sets_variable, delimiters) = (sets_variable(&code), call.delimiter.span().join());
        let steps = self.in_mode(Mode::Detached, |this| {
            this.record(|this| this.statements(&mut code))
        });
        let hole = self.site(Action::Suspend(
            place.clone(),
            Suspension::Outside(Excursion {
                code: quote!(#(#code)*),
                delimiters,
                sets_variable,
            }),
        ));
        self.escapes.extend(escapes(&steps));
        self.body.steps.extend(steps);
        hole
    }

    /// Evaluates the operands of `self.items.push(outside!(..))` and `self.time += outside!(..)`
    /// before they borrow the state.
    pub(super) fn step_outside_first(&self, expr: &mut Expr) {
        if let Expr::Binary(it) = expr
            && assigns(it.op)
            && root(&it.left).is_some_and(|(this, _)| self.env.is_inside(this))
            && has_excursion(&it.right)
        {
            let (span, place, operator, value) =
                (generated(it.op.span()), &it.left, it.op, &it.right);
            *expr = parse_quote_spanned!(span=> (match (#value,) { (operand,) => #place #operator operand }));
        }
        let Expr::MethodCall(call) = expr else { return };
        let is_number = |member| {
            self.env
                .context
                .monitor
                .field(member)
                .is_some_and(|it| is_scalar(&it.ty))
        };
        if root(&call.receiver).is_some_and(|(_, member)| is_number(member)) {
            // It is copied before the arguments, and not borrowed.
            return;
        }
        let this = variable(&call.receiver).or_else(|| Some(root(&call.receiver)?.0));
        let is_late = |it: &Expr| !matches!(it, Expr::Closure(_)) && has_excursion(it);
        let inside = call
            .args
            .iter()
            .filter(|_| this.is_some_and(|it| self.env.is_inside(it)));
        let Some((last, _)) = inside.enumerate().filter(|(_, it)| is_late(it)).last() else {
            return;
        };
        let (span, mut names, mut values) = (generated(call.method.span()), Vec::new(), Vec::new());
        for (at, argument) in call.args.iter_mut().enumerate().take(last + 1) {
            // A variable stays, to be reborrowed, and so does a closure, to have its types inferred.
            if !matches!(argument, Expr::Path(_) | Expr::Closure(_) | Expr::Lit(_)) {
                let name = format_ident!("argument_{at}", span = generated(argument.span()));
                let argument = macros::value(argument, true);
                values.push(std::mem::replace(argument, syn::parse_quote!(#name)));
                names.push(name);
            }
        }
        // Unlike `let`, `match` keeps the arguments' temporaries alive.
        *expr = parse_quote_spanned!(span=> (match (#(#values,)*) { (#(#names,)*) => #call }));
    }

    /// Puts landings in `expr`, if it is a loop to which one of the escapes since `first` jumps.
    pub(super) fn catch_escapes(&mut self, expr: &mut Expr, first: usize) {
        let label: Option<&Label> = match expr {
            Expr::Loop(it) => it.label.as_ref(),
            Expr::While(it) => it.label.as_ref(),
            Expr::ForLoop(it) => it.label.as_ref(),
            Expr::Block(it) if it.label.is_some() => it.label.as_ref(),
            _ => return,
        };
        let label = label.map(|it| it.name.to_string());
        let caught: Vec<_> = (self
            .escapes
            .extract_if(first.., |it| lands_at(it, label.as_deref())))
        .collect();
        if caught.is_empty() {
            return;
        }
        let (span, landing) = (generated(expr.span()), self.site(Action::Landing));
        let goes_on =
            !matches!(expr, Expr::Loop(_)) || caught.iter().any(|it| matches!(it, Jump::Break(_)));
        let head = Stmt::Expr(Expr::Verbatim(landing.clone()), None);
        match expr {
            _ if !caught.iter().any(|it| matches!(it, Jump::Continue(_))) => {}
            Expr::Loop(it) => it.body.stmts.insert(0, head),
            Expr::ForLoop(it) => it.body.stmts.insert(0, head),
            Expr::While(syn::ExprWhile {
                attrs,
                label,
                cond,
                body,
                ..
            }) => {
                let round = quote_spanned!(span=> #landing if #cond #body else { break });
                *expr = Expr::Verbatim(quote_spanned!(span=> #(#attrs)* #label loop { #round }));
            }
            _ => {}
        }
        if goes_on {
            *expr = Expr::Verbatim(quote_spanned!(span=> { let value = #expr; #landing value }));
        }
    }

    /// Refuses each `outside!` among the sites since `first`, which are in an `async` block.
    pub(super) fn refuse_excursions(&mut self, first: usize) {
        for site in &mut self.body.sites[first..] {
            if let Action::Suspend(place, Suspension::Outside(_)) = &site.action {
                site.action = Action::Mistake(lessons::outside_in_async_block(place));
            }
        }
    }

    /// Gives the `body` of a closure an exit, if one of the sites since `first` needs that.
    pub(super) fn provide_exit(&mut self, body: &mut Expr, first: usize) {
        if self.body.sites[first..].iter().any(Site::steps_outside) {
            let span = generated(body.span());
            let block = match &*body {
                Expr::Block(it) if it.label.is_none() => {
                    with_quiet_braces(it.block.to_token_stream())
                }
                other => quote_spanned!(span=> { #other }),
            };
            let hole = self.site(Action::WithExit(block));
            *body = Expr::Verbatim(quote_spanned!(span=> { #hole }));
        }
    }
}
