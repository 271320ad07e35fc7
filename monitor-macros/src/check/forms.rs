//! Which bodies become futures, and which of their calls are awaited.

use super::Verdict;
use super::call_graph::{CallGraph, Places};
use super::paths::borrows_across;
use crate::analyse::{Action, Body, Call, Mode, Site, reach};
use crate::lessons;
use crate::parse::{Block, Procedure, Side};
use crate::syntax::{argument_names, has_lifetime, mentions, without_opaque_types};
use std::collections::BTreeSet;
use syn::ReturnType;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Form {
    /// A plain function. With `proxy`, one that never gives up the monitor.
    #[default]
    Plain,
    /// With `proxy`, a plain function that may block, and so runs on its caller's thread.
    Homebound,
    /// A future that other threads may poll.
    ByProxy,
    /// An async procedure.
    Task,
}

impl Form {
    pub fn is_future(self) -> bool {
        matches!(self, Self::ByProxy | Self::Task)
    }
}

/// The calls of `body` that may give up the monitor, for all that its own block can tell.
fn calls<'b>(body: &'b Body) -> impl Iterator<Item = (usize, &'b Site<'b>, &'b Call<'b>)> {
    let sites = body.sites.iter().enumerate();
    sites.filter_map(|(number, site)| match &site.action {
        Action::Call(call) if site.here.mode == Mode::Write => Some((number, site, call)),
        _ => None,
    })
}

pub fn assign(graph: &CallGraph, verdicts: &mut [Verdict]) {
    let (block, bodies) = (graph.block, graph.bodies);
    if !block.monitor.options.proxy && !block.procedures.iter().any(Procedure::is_async) {
        return;
    }
    let mut edges = Vec::new();
    for (at, body) in bodies.iter().enumerate() {
        let callees = calls(body).flat_map(|(_, site, _)| graph.callees(site));
        edges.extend(callees.map(|&callee| (callee, at)));
    }
    let may_suspend = |&at: &usize| {
        let is_suspension = |site: &Site| matches!(site.action, Action::Suspend(..));
        bodies[at].sites.iter().any(is_suspension)
            || calls(&bodies[at]).any(|(.., call)| call.callee.is_none())
    };
    let suspending = reach((0..bodies.len()).filter(may_suspend), edges.iter().copied());
    for (at, (body, verdict)) in bodies.iter().zip(verdicts).enumerate() {
        let procedure = &block.procedures[at];
        let is_awaited = |number: usize, site: &Site, call: &Call| {
            if procedure.is_async() {
                return body.awaited.contains_key(&number);
            }
            call.callee.is_none() || graph.callees(site).iter().any(|it| suspending.contains(it))
        };
        let awaited: Vec<_> = calls(body)
            .filter(|it| is_awaited(it.0, it.1, it.2))
            .collect();
        verdict.form = if procedure.is_async() {
            Form::Task
        } else if !block.monitor.options.proxy || !procedure.runs_inside() {
            Form::Plain
        } else if block.is_wrapped(procedure) {
            Form::Homebound
        } else if !suspending.contains(&at) {
            Form::Plain
        } else if can_be_future(block, procedure) && can_await_all(body, &awaited) {
            Form::ByProxy
        } else {
            Form::Homebound
        };
        if verdict.form.is_future() && !awaited.is_empty() {
            let callers: BTreeSet<_> = reach([at], edges.iter().copied());
            for (number, site, _) in awaited {
                let is_boxed = body.awaited.get(&number) == Some(&true)
                    || graph.callees(site).iter().any(|it| callers.contains(it));
                verdict.awaited_calls.insert(number, is_boxed);
            }
        }
    }
}

/// Whether what `procedure` returns may borrow the visit, which no future's result can.
fn lends(procedure: &Procedure) -> bool {
    let output = &procedure.function.sig.output;
    !procedure.is_entry() && matches!(output, ReturnType::Type(_, ty) if has_lifetime(ty))
        || without_opaque_types(output).is_some()
}

fn can_be_future(block: &Block, procedure: &Procedure) -> bool {
    let (function, signature) = (&procedure.function, &procedure.function.sig);
    // A trait has fixed its methods' bounds, and a formatter is not `Send`.
    let is_generic =
        argument_names(&signature.generics).count() > 0 || mentions(&signature.inputs, "impl");
    let cannot_be_send = block.trait_path().is_some() && is_generic && !mentions(signature, "Send")
        || mentions(&signature.inputs, "Formatter");
    !(cannot_be_send
        || lends(procedure)
        || procedure.is_unsafe()
        || matches!(procedure.side, Side::Provided | Side::OnCancel)
        || function.attrs.iter().any(|it| mentions(it, "track_caller")))
}

/// An awaited call ends every borrow of the state, also if its callee turns out only to read.
fn can_await_all(body: &Body, awaited: &[(usize, &Site, &Call)]) -> bool {
    let can_await = |&(number, site, call): &(usize, &Site, &Call)| {
        // What `format_args!` makes is not `Send`.
        site.here.closure.is_none()
            && !mentions(&call.arguments, "format_args")
            && call.callee.map_or(!body.entangled.contains(&number), |it| {
                !lends(it) && !it.is_unsafe() && it.side != Side::Provided
            })
    };
    let elsewhere = awaited.iter().filter(|(.., call)| call.callee.is_none());
    let elsewhere: Places = elsewhere.map(|&(at, _, call)| (at, &call.name)).collect();
    awaited.iter().all(can_await)
        && borrows_across(body, &elsewhere, lessons::borrow_across).is_empty()
}
