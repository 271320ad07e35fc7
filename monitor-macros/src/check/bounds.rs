//! Which bodies of a generic monitor with `proxy` need the bounds that its entries get unasked.
//!
//! The others go without, so that an invariant and `Drop`, which can have no bounds, may call them.

use super::Verdict;
use super::call_graph::CallGraph;
use crate::analyse::{Action, Body, Role, Site, reach};
use crate::parse::{Block, Procedure};
use crate::syntax::{any_token, argument_names, is_punct, is_word, mentions, text};
use proc_macro2::TokenTree;
use quote::ToTokens;

pub fn assign(graph: &CallGraph, verdicts: &mut [Verdict]) {
    let block = graph.block;
    if !block.monitor.options.proxy || block.is_drop() {
        return;
    }
    let (mut calls, mut needy) = (Vec::new(), Vec::new());
    for (at, (procedure, body)) in block.procedures.iter().zip(graph.bodies).enumerate() {
        let callees = body.sites.iter().flat_map(|site| graph.callees(site));
        calls.extend(callees.map(|&callee| (callee, at)));
        needy.extend(may_reach_entry(block, procedure, body).then_some(at));
    }
    for at in reach(needy, calls) {
        verdicts[at].needs_bounds = true;
    }
}

/// Whether its code, or what we add to that, may name an entry or a procedure of another block.
fn may_reach_entry(block: &Block, procedure: &Procedure, body: &Body) -> bool {
    let leaves_block = |site: &Site| match &site.action {
        Action::Call(call) => call.callee.is_none(),
        Action::This(_, role) => !matches!(role, Role::State | Role::MacroArgument),
        _ => false,
    };
    let signature = &procedure.function.sig;
    !procedure.runs_inside()
        || block.is_wrapped(procedure)
        || argument_names(&signature.generics).count() > 0
        || mentions(&signature.inputs, "impl")
        || mentions(&procedure.function, "deprecated")
        || body.sites.iter().any(leaves_block)
        || names_monitor(block, procedure)
}

/// Whether it names the monitor's type, other than to name a constant.
fn names_monitor(block: &Block, procedure: &Procedure) -> bool {
    let (name, mut follows) = (text(block.monitor_name()), false);
    any_token(procedure.function.to_token_stream(), &mut |token| {
        let is_constant =
            matches!(token, TokenTree::Ident(it) if text(it) == text(it).to_uppercase());
        let names_it = is_word(token, "Self") || is_word(token, &name);
        !is_punct(token, ':') && std::mem::replace(&mut follows, names_it) && !is_constant
    }) || follows
}
