//! The rules of async procedures: a task awaits what a thread blocks in, and is never handed the
//! monitor.

use super::Verdict;
use super::call_graph::CallGraph;
use crate::analyse::{Action, Body, Mode, Site, Suspension};
use crate::lessons::tasks as lessons;
use crate::parse::macros::Limit;
use crate::parse::{Discipline, Procedure, Side};
use syn::{Error, Ident};

/// The word to point at and the limit, if `site` is a wait of either kind.
fn wait<'s>(site: &'s Site) -> Option<(&'s Ident, Option<&'s Limit>)> {
    match &site.action {
        Action::Suspend(place, Suspension::Wait(wait)) => Some((place, wait.limit.as_ref())),
        Action::Suspend(place, Suspension::Guard(guard, ..)) => Some((place, guard.limit.as_ref())),
        _ => None,
    }
}

/// The error for the site `number`, if it is a call that code which only reads awaits.
pub fn in_reader(body: &Body, number: usize, site: &Site) -> Option<Error> {
    let Action::Call(call) = &site.action else {
        return None;
    };
    (site.here.mode != Mode::Write && body.awaited.contains_key(&number))
        .then(|| lessons::call_awaited_by_reader(&call.name))
}

/// What is wrong with the site `number` by itself.
pub fn objection(body: &Body, number: usize, site: &Site) -> Option<Error> {
    let (procedure, is_awaited) = (body.context.procedure?, body.awaited.contains_key(&number));
    if let Action::Call(call) = &site.action {
        let is_lost = call.callee.is_some_and(Procedure::is_async) && !is_awaited;
        return is_lost.then(|| lessons::call_not_awaited(&call.name));
    }
    let (place, limit) = wait(site)?;
    let discipline = match body.context.monitor.options.discipline {
        _ if !matches!(site.action, Action::Suspend(_, Suspension::Wait(_))) => None,
        Discipline::Mesa => None,
        Discipline::Hoare => Some("hoare"),
        Discipline::SignalAndExit => Some("signal_and_exit"),
        Discipline::NoBarging => Some("no_barging"),
    };
    Some(match (limit, discipline) {
        _ if procedure.side == Side::OnCancel => lessons::wait_in_on_cancel(place),
        (Some(Limit::Or(_)), _) if !procedure.is_async() => lessons::future_limit_in_thread(place),
        _ if procedure.function.sig.asyncness.is_none() => return None,
        (_, Some(discipline)) => lessons::hand_off_to_task(place, discipline),
        (Some(Limit::Timeout(_) | Limit::Deadline(_)), _) => lessons::timed_wait_in_task(place),
        _ if is_awaited => return None,
        _ => lessons::wait_not_awaited(place),
    })
}

/// Neither a task nor its cancellation may call a plain procedure that waits.
pub fn never_block(graph: &CallGraph, verdicts: &mut [Verdict]) {
    let (waits, _) = graph.leading_to(|site| Some(wait(site)?.0));
    for (at, procedure) in graph.block.procedures.iter().enumerate() {
        let lesson = match procedure.side {
            Side::OnCancel => lessons::wait_in_on_cancel,
            _ if procedure.is_async() => lessons::blocking_call_in_task,
            _ => {
                verdicts[at].may_block = !waits[at].is_empty();
                continue;
            }
        };
        let is_blocking =
            |(number, _): &(&usize, _)| !graph.bodies[at].awaited.contains_key(number);
        for (&number, place) in waits[at].iter().filter(is_blocking) {
            verdicts[at].rejected.insert(number, lesson(place));
        }
    }
}
