//! A procedure's control flow, reduced to what the rules are about, and a walk along every path.

use std::collections::{BTreeMap, BTreeSet};
use syn::Ident;

pub enum Step {
    UseSelf(Ident),
    Signal(Ident),
    /// `needs_loop` is for an untimed wait on a condition that no loop encloses.
    Wait {
        place: Ident,
        needs_loop: bool,
    },
    Call(Call),
    /// The numbered local starts to borrow the state.
    Borrow(usize),
    UseBorrow(usize),
    /// Exactly one of these runs.
    Branch(Vec<Vec<Step>>),
    /// Repeats until a `Break`.
    Loop(Option<String>, Vec<Step>),
    Labelled(String, Vec<Step>),
    /// May or may not run where it is written.
    Closure(Vec<Step>),
    Break(Option<String>),
    Continue(Option<String>),
    Return,
}

/// A call of a procedure on `self`.
pub struct Call {
    pub name: Ident,
    /// Counts the calls of one body.
    pub number: usize,
    /// The callee's positions in this block; none if it is in another.
    pub callees: Vec<usize>,
    pub in_loop: bool,
}

impl Step {
    /// Calls `visit` on every step but those that only hold others.
    pub fn each<'a>(steps: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for step in steps {
            match step {
                Self::Branch(arms) => arms.iter().for_each(|arm| Self::each(arm, visit)),
                Self::Loop(_, body) | Self::Labelled(_, body) | Self::Closure(body) => {
                    Self::each(body, visit);
                }
                _ => visit(step),
            }
        }
    }
}

/// What may be true at some point; `None` if no path gets there.
type Facts<F> = Option<BTreeSet<F>>;

/// Where a jump goes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Jump {
    Break(Option<String>),
    Continue(Option<String>),
    Return,
}

/// Carries a set of facts along every path, and lets `apply` see and change it at each step.
pub fn walk<'a, F: Ord + Clone>(
    steps: &'a [Step],
    apply: &mut impl FnMut(&'a Step, &mut BTreeSet<F>),
) {
    run(steps, Some(BTreeSet::new()), &mut BTreeMap::new(), apply);
}

fn merge<F: Ord>(into: &mut Facts<F>, from: Facts<F>) {
    if let Some(from) = from {
        into.get_or_insert_default().extend(from);
    }
}

fn run<'a, F: Ord + Clone>(
    steps: &'a [Step],
    mut facts: Facts<F>,
    jumps: &mut BTreeMap<Jump, Facts<F>>,
    apply: &mut impl FnMut(&'a Step, &mut BTreeSet<F>),
) -> Facts<F> {
    for step in steps {
        let mut jump = |to, facts| merge(jumps.entry(to).or_default(), facts);
        match step {
            Step::Break(label) => jump(Jump::Break(label.clone()), facts.take()),
            Step::Continue(label) => jump(Jump::Continue(label.clone()), facts.take()),
            Step::Return => jump(Jump::Return, facts.take()),
            Step::Branch(arms) => {
                let before = facts.take();
                for arm in arms {
                    merge(&mut facts, run(arm, before.clone(), jumps, apply));
                }
            }
            Step::Labelled(label, body) => {
                facts = run(body, facts, jumps, apply);
                merge(
                    &mut facts,
                    jumps.remove(&Jump::Break(Some(label.clone()))).flatten(),
                );
            }
            Step::Closure(body) => {
                let mut returns = BTreeMap::new();
                let end = run(body, facts.clone(), &mut returns, apply);
                for exit in returns.into_values().chain([end]) {
                    merge(&mut facts, exit);
                }
            }
            Step::Loop(label, body) => facts = repeat(label.as_ref(), body, facts, jumps, apply),
            _ => apply(step, facts.as_mut()?),
        }
    }
    facts
}

fn repeat<'a, F: Ord + Clone>(
    label: Option<&String>,
    body: &'a [Step],
    mut start: Facts<F>,
    outer_jumps: &mut BTreeMap<Jump, Facts<F>>,
    apply: &mut impl FnMut(&'a Step, &mut BTreeSet<F>),
) -> Facts<F> {
    let is_ours = |target: &Option<String>| target.is_none() || target.as_ref() == label;
    let mut after = None;
    loop {
        let mut jumps = BTreeMap::new();
        let mut next = run(body, start.clone(), &mut jumps, apply);
        for (jump, facts) in jumps {
            match jump {
                Jump::Break(target) if is_ours(&target) => merge(&mut after, facts),
                Jump::Continue(target) if is_ours(&target) => merge(&mut next, facts),
                outward => merge(outer_jumps.entry(outward).or_default(), facts),
            }
        }
        merge(&mut next, start.clone());
        if next == start {
            return after;
        }
        start = next;
    }
}
