//! The rules that follow control flow and calls: no borrow across a suspension, a loop around a
//! Mesa wait, and nothing after a signal under signal-and-exit.
//!
//! Calls within one `impl` are followed here. A call into another block passes a marker that says
//! how it is made, and the callee's signature accepts only the markers that are right for it.

use super::access::{self, counts_as_repeated};
use super::call_graph::{CallGraph, Places};
use super::{Verdict, bounds, early_signals, flow, forms, tasks};
use crate::analyse::{Action, Body, Mode, Site, Step, Suspension, reach};
use crate::lessons;
use crate::parse::{Block, Discipline};
use std::collections::BTreeSet;
use syn::{Error, Ident};

/// Judges each of the block's procedures.
pub fn procedures(block: &Block, bodies: &[Body]) -> Vec<Verdict> {
    let mut verdicts: Vec<_> = bodies.iter().map(access::sites).collect();
    let graph = CallGraph::new(block, bodies, &verdicts);
    let (suspensions, _) = graph.leading_to(|site| match &site.action {
        Action::Suspend(place, _) => Some(place),
        _ => None,
    });
    for ((body, verdict), places) in bodies.iter().zip(&mut verdicts).zip(&suspensions) {
        verdict.errors = borrows_across(body, places, lessons::borrow_across);
        let is_entry = (body.context.procedure).is_some_and(|it| it.is_entry() && it.runs_inside());
        let escaping = body.returned_borrow.as_ref().filter(|_| is_entry);
        let escaping = escaping.map(lessons::reference_escapes);
        verdict.errors.extend(escaping);
        if !is_entry && body.sites.iter().any(Site::steps_outside) {
            verdict.errors.extend(
                body.returned_borrow
                    .as_ref()
                    .map(lessons::reference_after_excursion),
            );
        }
        let stored = body.stored_borrows.iter().filter(|_| is_entry);
        let stored = stored.map(|(value, parameter)| lessons::reference_stored(value, parameter));
        verdict.errors.extend(stored);
    }
    outside_methods_stay_outside(&graph, &mut verdicts);
    tasks::never_block(&graph, &mut verdicts);
    forms::assign(&graph, &mut verdicts);
    bounds::assign(&graph, &mut verdicts);
    match block.monitor.options.discipline {
        Discipline::Hoare => early_signals::warn(block, bodies, &mut verdicts),
        Discipline::NoBarging => {}
        Discipline::Mesa => waits_in_loops(&graph, &mut verdicts),
        Discipline::SignalAndExit => signals_last(&graph, &mut verdicts),
    }
    verdicts
}

/// A procedure would wait for itself in an `#[outside]` method that calls an entry.
fn outside_methods_stay_outside(graph: &CallGraph, verdicts: &mut [Verdict]) {
    let is_outside = |at: usize| !graph.block.procedures[at].runs_inside();
    let mut calls = Vec::new();
    for (at, body) in graph
        .bodies
        .iter()
        .enumerate()
        .filter(|&(at, _)| is_outside(at))
    {
        let callees = body
            .calls_from_outside
            .iter()
            .flat_map(|it| graph.block.positions(it));
        calls.extend(callees.map(|&callee| (at, callee)));
    }
    for &(at, number, site) in &graph.sites {
        if let (Action::Call(call), &[callee]) = (&site.action, graph.callees(site))
            && is_outside(callee)
            && let Some(entry) = reach([callee], calls.clone())
                .into_iter()
                .find(|&it| !is_outside(it))
        {
            let error = lessons::outside_method_called_inside(
                &call.name,
                graph.block.procedures[entry].name(),
            );
            verdicts[at].rejected.insert(number, error);
        }
    }
}

/// An untimed wait on a condition needs a loop, in its procedure or in all callers.
fn waits_in_loops(graph: &CallGraph, verdicts: &mut [Verdict]) {
    let mut bare_waits = Vec::new();
    for &(at, _, site) in &graph.sites {
        if let Action::Suspend(place, Suspension::Wait(wait)) = &site.action
            && wait.limit.is_none()
            && !counts_as_repeated(&graph.bodies[at], site)
        {
            bare_waits.push((at, place));
        }
    }
    let bare_calls = graph.calls(|body, site| !counts_as_repeated(body, site));
    let entries = (0..verdicts.len()).filter(|&at| graph.block.procedures[at].is_entry());
    let lacks_loop = reach(entries, bare_calls.iter().map(|&(callee, at)| (at, callee)));
    for at in reach(bare_waits.iter().map(|&(at, _)| at), bare_calls) {
        verdicts[at].restricts_callers = !lacks_loop.contains(&at);
    }
    for (at, place) in bare_waits
        .into_iter()
        .filter(|it| lacks_loop.contains(&it.0))
    {
        verdicts[at].errors.push(lessons::wait_outside_loop(place));
    }
}

fn signals_last(graph: &CallGraph, verdicts: &mut [Verdict]) {
    let (signals, signallers) = graph.leading_to(|site| match &site.action {
        Action::Signal(signal) if site.here.mode != Mode::Outside => Some(&signal.method),
        _ => None,
    });
    for at in signallers {
        verdicts[at].restricts_callers = true;
    }
    for ((body, verdict), places) in graph.bodies.iter().zip(verdicts).zip(&signals) {
        uses_after_signal(body, places, verdict);
        if verdict.errors.is_empty() {
            verdict.errors = borrows_across(body, places, lessons::borrow_after_signal);
        }
    }
}

/// Reports the first use of `self` after each of `signals`, and doubts each call into another block
/// that a use of `self` follows.
fn uses_after_signal(body: &Body, signals: &Places, verdict: &mut Verdict) {
    let mut settled = BTreeSet::new();
    flow::walk(&body.steps, &mut |step, pending: &mut BTreeSet<usize>| {
        let (used, cause) = match *step {
            Step::UseSelf(ref place) => (Some(place), None),
            // The waiter gets the monitor there, and this thread comes back as a newcomer.
            Step::Site(site) if body.sites[site].steps_outside() => return pending.clear(),
            Step::Site(site) => match &body.sites[site].action {
                Action::Call(call) if call.callee.is_none() || signals.contains_key(&site) => {
                    (None, Some(site))
                }
                _ if let Some(&signal) = signals.get(&site) => (Some(signal), Some(site)),
                _ => return,
            },
            _ => return,
        };
        if let Some(place) = used {
            let causes = std::mem::take(pending).into_iter();
            let (known, elsewhere): (Vec<_>, Vec<_>) = causes
                .filter(|&it| settled.insert(it))
                .partition(|it| signals.contains_key(it));
            let error = known
                .first()
                .map(|it| lessons::use_after_signal(place, signals[it]));
            verdict.errors.extend(error);
            verdict.doubtful_calls.extend(elsewhere);
        }
        pending.extend(cause);
    });
}

/// Explains the plainest borrows across one of `places`. The borrow checker rejects all others
/// that could do harm.
pub(super) fn borrows_across(
    body: &Body,
    places: &Places,
    lesson: fn(&Ident, &str) -> Error,
) -> Vec<Error> {
    /// A borrow, with the site that has let other threads in since it began.
    type Live = BTreeSet<(usize, Option<usize>)>;
    let (mut reported, mut errors) = (BTreeSet::new(), Vec::new());
    flow::walk(&body.steps, &mut |step, live: &mut Live| match *step {
        Step::Site(site) if places.contains_key(&site) => {
            *live = live
                .iter()
                .map(|&(borrow, since)| (borrow, since.or(Some(site))))
                .collect();
        }
        Step::Borrow(borrow) => {
            live.retain(|&(other, _)| other != borrow);
            live.insert((borrow, None));
        }
        Step::UseBorrow(borrow) => {
            let stale = live.iter().find_map(|it| it.1.filter(|_| it.0 == borrow));
            if let Some(since) = stale.filter(|_| reported.insert(borrow)) {
                errors.push(lesson(places[&since], &body.borrows[borrow]));
            }
        }
        _ => {}
    });
    errors
}
