//! A walk along every path through a body.

use crate::analyse::{Jump, Step};
use std::collections::{BTreeMap, BTreeSet};

/// What may be true at some point; `None` if no path gets there.
type Facts<F> = Option<BTreeSet<F>>;

/// Carries a set of facts along every path, and lets `apply` see and change it at each step.
pub fn walk<'a, F: Ord + Clone>(
    steps: &'a [Step],
    apply: &mut impl FnMut(&'a Step, &mut BTreeSet<F>),
) {
    carry(steps, BTreeSet::new(), apply);
}

/// The same from the facts `before`. Returns those at the ends of all paths.
pub fn carry<'a, F: Ord + Clone>(
    steps: &'a [Step],
    before: BTreeSet<F>,
    apply: &mut impl FnMut(&'a Step, &mut BTreeSet<F>),
) -> BTreeSet<F> {
    let mut jumps = BTreeMap::new();
    let end = run(steps, Some(before), &mut jumps, apply);
    jumps
        .into_values()
        .chain([end])
        .flatten()
        .flatten()
        .collect()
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
        match step {
            Step::Jump(to) => merge(jumps.entry(to.clone()).or_default(), facts.take()),
            Step::Branch(arms) => {
                let before = facts.take();
                for arm in arms {
                    merge(&mut facts, run(arm, before.clone(), jumps, apply));
                }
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
