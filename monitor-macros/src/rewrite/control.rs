//! Expressions that branch, repeat, jump or bind variables.

use super::scope::Binding;
use super::{Mode, Rewriter};
use crate::check::Step;
use crate::model::{Access, Discipline, assigns};
use crate::syntax::is_one_of;
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, ExprClosure, Label, Lifetime};

/// Methods that call their closure again whatever it did before.
const REPEATING: &[&str] = &["fold", "for_each", "retain", "retain_mut"];

fn target(label: Option<&Lifetime>) -> Option<String> {
    label.map(ToString::to_string)
}

/// Leaves the loop, or goes on.
fn maybe_break() -> Step {
    Step::Branch(vec![vec![Step::Break(None)], Vec::new()])
}

impl<'a> Rewriter<'a> {
    /// The steps that `run` takes.
    pub(super) fn record(&mut self, run: impl FnOnce(&mut Self)) -> Vec<Step> {
        let outer = std::mem::take(&mut self.steps);
        run(self);
        std::mem::replace(&mut self.steps, outer)
    }

    fn repeat(&mut self, label: Option<&Label>, body: impl FnOnce(&mut Self)) {
        self.loop_depth += 1;
        let steps = self.scoped(|this| this.record(body));
        self.loop_depth -= 1;
        let label = target(label.map(|label| &label.name));
        self.steps.push(Step::Loop(label, steps));
    }

    fn jump(&mut self, value: Option<&mut Expr>, step: Step) {
        if let Some(value) = value {
            self.visit_expr_mut(value);
            self.finish_initialization(value);
        }
        self.steps.push(step);
    }

    /// Rewrites `expr` if it is one of this file's, and says whether it was.
    pub(super) fn control_flow(&mut self, expr: &mut Expr) -> bool {
        match expr {
            Expr::If(branch) => self.if_else(branch),
            Expr::Match(choice) => self.match_arms(choice),
            Expr::Let(test) => {
                let (binding, borrows) = (
                    self.binding_from(&test.expr),
                    self.borrows_state(&test.expr),
                );
                if !self.destructure(&mut [&mut test.pat], &mut test.expr) {
                    self.visit_expr_mut(&mut test.expr);
                }
                self.scope.bind(&test.pat, &binding);
                if borrows {
                    self.note_borrow(&test.pat);
                }
            }
            Expr::Loop(it) => {
                self.repeat(it.label.as_ref(), |this| this.visit_block_mut(&mut it.body));
            }
            Expr::While(it) => self.repeat(it.label.as_ref(), |this| {
                this.visit_expr_mut(&mut it.cond);
                this.steps.push(maybe_break());
                this.visit_block_mut(&mut it.body);
            }),
            Expr::ForLoop(it) => self.for_loop(it),
            Expr::Block(syn::ExprBlock {
                label: Some(label),
                block,
                ..
            }) => {
                let steps = self.record(|this| this.visit_block_mut(block));
                self.steps
                    .push(Step::Labelled(label.name.to_string(), steps));
            }
            Expr::Break(it) => self.jump(
                it.expr.as_deref_mut(),
                Step::Break(target(it.label.as_ref())),
            ),
            Expr::Continue(it) => self.jump(None, Step::Continue(target(it.label.as_ref()))),
            Expr::Return(it) => self.jump(it.expr.as_deref_mut(), Step::Return),
            Expr::Closure(closure) => self.closure(closure, &Binding::Plain),
            Expr::Async(it) => {
                self.deferred(it.capture.is_some(), |this| {
                    this.visit_block_mut(&mut it.block);
                });
            }
            Expr::Assign(it) => {
                self.note_assignment(&it.left, &it.right);
                self.visit_expr_mut(&mut it.right);
                self.visit_expr_mut(&mut it.left);
            }
            Expr::Binary(it) => self.binary(it),
            Expr::MethodCall(call) => self.call_with_closures(call),
            _ => return false,
        }
        true
    }

    /// In `conditions.iter().for_each(|c| ..)`, `c` is a condition, and a borrow spans the closure.
    fn call_with_closures(&mut self, call: &mut syn::ExprMethodCall) {
        call.args.iter_mut().for_each(super::conditions::as_closure);
        let has_closure = call.args.iter().any(|it| matches!(it, Expr::Closure(_)));
        let binding = if has_closure {
            self.binding_from(&call.receiver)
        } else {
            Binding::Plain
        };
        // A signal-and-exit signal may come from within the call.
        let borrows = has_closure
            && self.monitor.options.discipline != Discipline::SignalAndExit
            && self.borrows_state(&call.receiver);
        self.visit_expr_mut(&mut call.receiver);
        let borrow = borrows.then(|| self.borrow(format!("the call of `{}`", call.method)));
        for argument in &mut call.args {
            match argument {
                Expr::Closure(closure) if is_one_of(&call.method, REPEATING) => {
                    let mut steps = vec![maybe_break()];
                    steps.extend(self.record(|this| this.closure(closure, &binding)));
                    self.steps.push(Step::Loop(None, steps));
                }
                Expr::Closure(closure) => self.closure(closure, &binding),
                other => self.visit_expr_mut(other),
            }
        }
        self.steps.extend(borrow.map(Step::UseBorrow));
    }

    fn if_else(&mut self, branch: &mut syn::ExprIf) {
        let then = self.scoped(|this| {
            this.visit_expr_mut(&mut branch.cond);
            this.record(|this| this.visit_block_mut(&mut branch.then_branch))
        });
        let otherwise = self.record(|this| {
            if let Some((_, otherwise)) = &mut branch.else_branch {
                this.visit_expr_mut(otherwise);
            }
        });
        self.steps.push(Step::Branch(vec![then, otherwise]));
    }

    fn match_arms(&mut self, choice: &mut syn::ExprMatch) {
        let binding = self.binding_from(&choice.expr);
        let mut patterns: Vec<_> = choice.arms.iter_mut().map(|arm| &mut arm.pat).collect();
        if !self.destructure(&mut patterns, &mut choice.expr) {
            self.visit_expr_mut(&mut choice.expr);
        }
        let mut arms = Vec::new();
        for arm in &mut choice.arms {
            arms.push(self.scoped(|this| {
                this.scope.bind(&arm.pat, &binding);
                this.record(|this| {
                    this.visit_pat_mut(&mut arm.pat);
                    this.visit_expr_mut(&mut arm.body);
                })
            }));
        }
        self.steps.push(Step::Branch(arms));
    }

    fn for_loop(&mut self, it: &mut syn::ExprForLoop) {
        let binding = self.binding_from(&it.expr);
        let borrows = self.borrows_state(&it.expr);
        self.visit_expr_mut(&mut it.expr);
        let borrow = borrows.then(|| self.borrow("this `for` loop".to_owned()));
        self.repeat(it.label.as_ref(), |this| {
            this.steps.extend(borrow.map(Step::UseBorrow));
            this.steps.push(maybe_break());
            this.scope.bind(&it.pat, &binding);
            this.visit_block_mut(&mut it.body);
        });
    }

    fn binary(&mut self, it: &mut syn::ExprBinary) {
        match it.op {
            BinOp::And(_) | BinOp::Or(_) => {
                self.visit_expr_mut(&mut it.left);
                let right = self.record(|this| this.visit_expr_mut(&mut it.right));
                self.steps.push(Step::Branch(vec![right, Vec::new()]));
            }
            operator if assigns(operator) => {
                self.visit_expr_mut(&mut it.right);
                self.visit_expr_mut(&mut it.left);
            }
            _ => {
                self.visit_expr_mut(&mut it.left);
                self.visit_expr_mut(&mut it.right);
            }
        }
    }

    fn closure(&mut self, closure: &mut ExprClosure, parameters: &Binding<'a>) {
        self.deferred(closure.capture.is_some(), |this| {
            for input in &closure.inputs {
                let binding = if crate::syntax::mentions(input, "Condition") {
                    &Binding::Conditions(super::origin::Origin::default())
                } else {
                    parameters
                };
                this.scope.bind(input, binding);
            }
            this.visit_expr_mut(&mut closure.body);
        });
    }

    /// Code that runs later, if at all.
    fn deferred(&mut self, moves: bool, body: impl FnOnce(&mut Self)) {
        let detaches = moves && self.access() == Access::Handle && self.mode == Mode::Write;
        let mode = if detaches { Mode::Detached } else { self.mode };
        let outer = (self.in_closure, self.in_move_closure);
        self.in_closure = true;
        self.in_move_closure |= moves;
        let steps = self.with_mode(mode, |this| {
            this.scoped(|this| {
                if moves {
                    this.scope.move_aliases();
                }
                this.record(body)
            })
        });
        (self.in_closure, self.in_move_closure) = outer;
        self.steps.push(Step::Closure(steps));
    }
}
