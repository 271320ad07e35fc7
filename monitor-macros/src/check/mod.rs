//! The rules that follow control flow and calls: no borrow across a wait, a loop around a Mesa
//! wait, and nothing after a signal under signal-and-exit.
//!
//! Calls within one `impl` are followed here. A call into another block passes a marker that says
//! how it is made, and the callee's signature accepts only the markers that are right for it.

mod escapes;
mod flow;

pub use escapes::borrowed_field;
pub use flow::{Call, Step};

use crate::lessons;
use crate::model::{Block, Discipline};
use crate::rewrite::{self, Rewritten};
use crate::syntax::with_prologue;
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{BTreeMap, BTreeSet};
use syn::Error;

/// A body that is ready to be emitted.
pub struct Body {
    pub code: TokenStream,
    /// Whether callers must obey the discipline's rule: call it in a loop, or call it last.
    pub restricts_callers: bool,
}

/// The rewritten body of each of the block's procedures, with its errors in it.
pub fn bodies(block: &Block) -> Vec<Body> {
    let nothing_follows = BTreeSet::new();
    let rewrite = |procedure| rewrite::procedure(block, procedure, &nothing_follows);
    let rewritten: Vec<Rewritten> = block.procedures.iter().map(rewrite).collect();
    let graph = CallGraph::new(&rewritten);
    let discipline = block.monitor.options.discipline;
    let gives_up = |step: &Step| match step {
        Step::Signal(_) => discipline == Discipline::Hoare,
        other => matches!(other, Step::Wait { .. }),
    };
    let is_signal = |step: &Step| matches!(step, Step::Signal(_));
    let giving_up = graph.callers_of(gives_up);
    let signals = graph.callers_of(is_signal);
    let (needs_loop, lacks_loop) = graph.loops(block);

    let check = |(at, body): (usize, &Rewritten)| {
        let procedure = &block.procedures[at];
        let mut code = body.code.clone();
        let mut errors = borrows_across(body, gives_up, &giving_up, lessons::borrow_across);
        errors.extend(escapes::check(block, procedure));
        let restricts_callers = match discipline {
            Discipline::Hoare => false,
            Discipline::Mesa => {
                Step::each(&body.steps, &mut |step| match step {
                    Step::Wait { place, needs_loop } if *needs_loop && lacks_loop[at] => {
                        errors.push(lessons::wait_outside_loop(place));
                    }
                    _ => {}
                });
                needs_loop[at] && !lacks_loop[at]
            }
            Discipline::SignalAndExit => {
                let followed = uses_after_signal(&body.steps, &signals, &mut errors);
                if errors.is_empty() {
                    errors =
                        borrows_across(body, is_signal, &signals, lessons::borrow_after_signal);
                }
                if !followed.is_empty() {
                    code = rewrite::procedure(block, procedure, &followed).code;
                }
                signals[at]
            }
        };
        if !errors.is_empty() {
            // An error in an expression keeps the borrow checker from repeating it.
            let errors = errors.iter().map(Error::to_compile_error);
            code = with_prologue(&quote!(#(let () = #errors;)*), code);
        }
        Body {
            code,
            restricts_callers,
        }
    };
    rewritten.iter().enumerate().map(check).collect()
}

/// Who calls whom in one block. Procedures are known by their positions.
struct CallGraph<'a> {
    bodies: &'a [Rewritten],
    /// Caller, callee, and whether a loop encloses the call.
    calls: Vec<(usize, usize, bool)>,
}

impl<'a> CallGraph<'a> {
    fn new(bodies: &'a [Rewritten]) -> Self {
        let mut calls = Vec::new();
        for (caller, body) in bodies.iter().enumerate() {
            Step::each(&body.steps, &mut |step| {
                if let Step::Call(call) = step {
                    calls.extend(call.callees.iter().map(|&to| (caller, to, call.in_loop)));
                }
            });
        }
        Self { bodies, calls }
    }

    fn having(&self, test: impl Fn(&Step) -> bool) -> Vec<bool> {
        let has = |body: &Rewritten| {
            let mut found = false;
            Step::each(&body.steps, &mut |step| found |= test(step));
            found
        };
        self.bodies.iter().map(has).collect()
    }

    /// The procedures that take such a step themselves or through others.
    fn callers_of(&self, test: impl Fn(&Step) -> bool) -> Vec<bool> {
        let upward = self.calls.iter().map(|&(from, to, _)| (to, from));
        spread(self.having(test), upward)
    }

    /// Which procedures need a loop around their call, and which are reached without one.
    fn loops(&self, block: &Block) -> (Vec<bool>, Vec<bool>) {
        let bare = || self.calls.iter().filter(|(.., in_loop)| !in_loop);
        let waits = self.having(|step| {
            matches!(
                step,
                Step::Wait {
                    needs_loop: true,
                    ..
                }
            )
        });
        let entries = block.procedures.iter().map(|it| it.is_entry).collect();
        (
            spread(waits, bare().map(|&(from, to, _)| (to, from))),
            spread(entries, bare().map(|&(from, to, _)| (from, to))),
        )
    }
}

/// Marks everything that `edges` lead to from what is marked.
fn spread(mut marked: Vec<bool>, edges: impl Iterator<Item = (usize, usize)>) -> Vec<bool> {
    let mut next = vec![Vec::new(); marked.len()];
    edges.for_each(|(from, to)| next[from].push(to));
    let mut pending: Vec<usize> = (0..marked.len()).filter(|&at| marked[at]).collect();
    while let Some(from) = pending.pop() {
        for &to in &next[from] {
            if !std::mem::replace(&mut marked[to], true) {
                pending.push(to);
            }
        }
    }
    marked
}

/// Under opposite `#[cfg]`s only one callee exists, so all must agree.
fn all_marked(call: &Call, marked: &[bool]) -> bool {
    !call.callees.is_empty() && call.callees.iter().all(|&callee| marked[callee])
}

/// Identifies a step, since a walk may pass it several times.
fn address(step: &Step) -> usize {
    std::ptr::from_ref(step).addr()
}

/// Reports the first use of `self` after each signal. Returns the numbers of the calls into other
/// blocks that a use of `self` follows.
fn uses_after_signal(steps: &[Step], signals: &[bool], errors: &mut Vec<Error>) -> BTreeSet<usize> {
    let mut causes = BTreeMap::new();
    let mut followed = BTreeSet::new();
    flow::walk(steps, &mut |step, pending: &mut BTreeSet<usize>| {
        if let Step::UseSelf(place) | Step::Signal(place) = step {
            let mut reported = false;
            for cause in std::mem::take(pending) {
                match causes.get_mut(&cause).and_then(Option::take) {
                    Some(Cause::Signal(signal)) if !std::mem::replace(&mut reported, true) => {
                        errors.push(lessons::use_after_signal(place, signal));
                    }
                    Some(Cause::Elsewhere(number)) => drop(followed.insert(number)),
                    _ => {}
                }
            }
        }
        let cause = match step {
            Step::Signal(place) => Cause::Signal(place),
            Step::Call(call) if call.callees.is_empty() => Cause::Elsewhere(call.number),
            Step::Call(call) if all_marked(call, signals) => Cause::Signal(&call.name),
            _ => return,
        };
        causes.entry(address(step)).or_insert(Some(cause));
        pending.insert(address(step));
    });
    followed
}

enum Cause<'a> {
    Signal(&'a syn::Ident),
    Elsewhere(usize),
}

/// Explains the plainest borrows across a step that `ends_borrows`, or a call of one of `callees`.
/// The borrow checker rejects all others that could do harm.
fn borrows_across(
    body: &Rewritten,
    ends_borrows: impl Fn(&Step) -> bool,
    callees: &[bool],
    lesson: fn(&syn::Ident, &str) -> Error,
) -> Vec<Error> {
    let mut places = BTreeMap::new();
    let mut reported = BTreeSet::new();
    let mut errors = Vec::new();
    // A fact is a borrow, with the step that has let other threads in since it began.
    flow::walk(&body.steps, &mut |step,
                                  facts: &mut BTreeSet<(
        usize,
        Option<usize>,
    )>| {
        let place = match step {
            Step::Wait { place, .. } | Step::Signal(place) if ends_borrows(step) => place,
            Step::Call(call) if all_marked(call, callees) => &call.name,
            Step::Borrow(borrow) => {
                facts.retain(|(other, _)| other != borrow);
                facts.insert((*borrow, None));
                return;
            }
            Step::UseBorrow(borrow) => {
                let stale = facts
                    .iter()
                    .find_map(|(it, since)| since.filter(|_| it == borrow));
                if let Some(since) = stale.filter(|_| reported.insert(*borrow)) {
                    errors.push(lesson(places[&since], &body.borrows[*borrow]));
                }
                return;
            }
            _ => return,
        };
        places.insert(address(step), place);
        let since =
            |&(borrow, since): &(usize, Option<usize>)| (borrow, since.or(Some(address(step))));
        *facts = facts.iter().map(since).collect();
    });
    errors
}
