//! The warning for a Hoare signal that comes before the change which its waiters test for.
//!
//! It is for code carried over from a `Condvar`. So it says nothing where a signal follows any
//! change of what the waiters test, or passes on a wake-up, as textbook monitors do.

use super::{Verdict, flow};
use crate::analyse::{Action, Body, Origin, Step, Suspension};
use crate::lessons;
use crate::parse::Block;
use crate::syntax::mentions;
use std::collections::{BTreeMap, BTreeSet};
use syn::Ident;

/// How many calls deep a procedure is followed.
const DEPTH: usize = 2;

/// What has happened on some path, as far as one condition goes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    /// Nothing has changed that its waiters test.
    Unchanged,
    /// Then came the signal at this site of this procedure.
    Signalled(usize, usize),
}

pub fn warn(block: &Block, bodies: &[Body], verdicts: &mut [Verdict]) {
    let mut early = BTreeMap::new();
    for (condition, tested) in tested_fields(block, bodies) {
        let mut search = Search {
            block,
            bodies,
            condition: &condition,
            tested: &tested,
            early: &mut early,
        };
        for at in (0..bodies.len()).filter(|&at| block.procedures[at].is_entry()) {
            if !block.procedures[at].allowed.signal_before_update {
                search.follow(at, BTreeSet::from([Progress::Unchanged]), DEPTH);
            }
        }
    }
    for ((at, _), warning) in early {
        if !block.procedures[at].allowed.signal_before_update {
            verdicts[at].warnings.push(warning);
        }
    }
}

fn condition_of(origin: &Origin) -> Option<String> {
    (origin.fields.len() == 1).then(|| origin.fields[0].name())
}

/// For each condition, the fields in its `holds` and in the tests that lead to a wait on it.
fn tested_fields(block: &Block, bodies: &[Body]) -> BTreeMap<String, BTreeSet<String>> {
    let mut all: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    let fields = &block.monitor.fields;
    let named_in = |code: &dyn quote::ToTokens| -> Vec<String> {
        let names = fields.iter().map(crate::parse::Field::name);
        names.filter(|name| mentions(&code, name)).collect()
    };
    for field in fields.iter().filter(|it| it.holds.is_some()) {
        all.entry(field.name())
            .or_default()
            .extend(named_in(&field.holds));
    }
    for body in bodies {
        let mut tested = Vec::new();
        for site in &body.sites {
            match &site.action {
                Action::Field(.., member) if site.here.in_test => tested.extend(named_in(member)),
                Action::Call(call) if site.here.in_test => {
                    tested.extend(
                        call.callee
                            .iter()
                            .flat_map(|it| named_in(&it.function.block)),
                    );
                }
                Action::Suspend(_, Suspension::Wait(wait)) => {
                    let tested = std::mem::take(&mut tested);
                    if let Some(condition) = condition_of(&wait.origin) {
                        all.entry(condition).or_default().extend(tested);
                    }
                }
                _ => {}
            }
        }
    }
    all
}

struct Search<'a> {
    block: &'a Block<'a>,
    bodies: &'a [Body<'a>],
    condition: &'a str,
    tested: &'a BTreeSet<String>,
    /// By procedure and site.
    early: &'a mut BTreeMap<(usize, usize), (Ident, String)>,
}

impl Search<'_> {
    /// What is true after the procedure `at`, if `before` was.
    fn follow(
        &mut self,
        at: usize,
        before: BTreeSet<Progress>,
        depth: usize,
    ) -> BTreeSet<Progress> {
        let body = &self.bodies[at];
        flow::carry(&body.steps, before, &mut |step, progress| match step {
            _ if progress.is_empty() => {}
            Step::Change(field) if self.tested.contains(field) => {
                for earlier in std::mem::take(progress) {
                    if let Progress::Signalled(at, site) = earlier {
                        self.report(at, site, field);
                    }
                }
            }
            &Step::Site(site) => match &body.sites[site].action {
                Action::Suspend(_, Suspension::HoareSignal(signal)) => {
                    let is_ours = condition_of(&signal.origin).as_deref() == Some(self.condition);
                    if is_ours && progress.remove(&Progress::Unchanged) {
                        progress.insert(Progress::Signalled(at, site));
                    }
                }
                Action::Suspend(_, Suspension::Wait(wait))
                    if condition_of(&wait.origin).is_none_or(|it| it == self.condition) =>
                {
                    progress.clear();
                }
                // What it changes after others have had their turn is another matter.
                Action::Suspend(..) => progress.retain(|it| *it == Progress::Unchanged),
                Action::Call(call) => match self.block.positions(&call.name) {
                    &[callee] if call.callee.is_some() && depth > 0 => {
                        *progress = self.follow(callee, std::mem::take(progress), depth - 1);
                    }
                    // It may have made the change.
                    _ => _ = progress.remove(&Progress::Unchanged),
                },
                _ => {}
            },
            _ => {}
        })
    }

    fn report(&mut self, at: usize, site: usize, field: &str) {
        if let Action::Suspend(place, _) = &self.bodies[at].sites[site].action {
            let text = lessons::signal_before_update(place, self.condition, field);
            self.early
                .entry((at, site))
                .or_insert((place.clone(), text));
        }
    }
}
