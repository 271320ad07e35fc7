//! The rules about one site: who may change the state, wait, signal or call.

use super::{Verdict, tasks};
use crate::analyse::{Action, Body, Call, Mode, Role, Site};
use crate::lessons;
use crate::parse::{Discipline, Procedure};
use crate::syntax::{attributes, holes, mentions, parameters, variable};
use syn::{Error, Expr};

/// All the rules for a constant or a predicate, and the first ones for a procedure.
pub fn sites(body: &Body) -> Verdict {
    let is_mesa = body.context.monitor.options.discipline == Discipline::Mesa;
    let mut verdict = Verdict::default();
    for (number, site) in body.sites.iter().enumerate() {
        let error = tasks::in_reader(body, number, site)
            .or_else(|| objection(body, site))
            .or_else(|| tasks::objection(body, number, site));
        verdict.rejected.extend(error.map(|it| (number, it)));
        let leaves_block = matches!(&site.action, Action::Call(call) if call.callee.is_none());
        if is_mesa && leaves_block && !counts_as_repeated(body, site) {
            verdict.doubtful_calls.insert(number);
        }
    }
    verdict
}

/// Whether a loop encloses `site`, or its procedure may do without one.
pub fn counts_as_repeated(body: &Body, site: &Site) -> bool {
    let procedure = body.context.procedure;
    site.here.in_loop || procedure.is_some_and(|it| it.allowed.wait_outside_loop)
}

fn runs_by_proxy(body: &Body) -> bool {
    let (Some(block), Some(procedure)) = (body.context.block, body.context.procedure) else {
        return false;
    };
    // The closure may be another macro's.
    let is_plain = procedure.runs_inside() && !procedure.is_async() && !block.is_wrapped(procedure);
    block.monitor.options.proxy && is_plain
}

fn objection(body: &Body, site: &Site) -> Option<Error> {
    Some(match (&site.action, site.here.mode) {
        (Action::Suspend(place, _), Mode::Predicate) => lessons::effect_in_predicate(place),
        (Action::Suspend(place, _), Mode::Read) => lessons::gives_up_in_reader(place),
        (Action::Suspend(place, _), Mode::Outside) => lessons::gives_up_in_initialization(place),
        (Action::Suspend(place, _), Mode::Detached) => lessons::already_outside(place),
        (Action::Suspend(place, _), _) if site.here.closure.is_some() && runs_by_proxy(body) => {
            lessons::closure_by_proxy(place)
        }
        (Action::Signal(signal), Mode::Detached) => lessons::already_outside(&signal.method),
        (Action::Signal(signal), Mode::Predicate) => lessons::effect_in_predicate(&signal.method),
        (Action::This(this, Role::Monitor), Mode::Predicate) => {
            lessons::whole_self_in_predicate(this)
        }
        (Action::Write { target, .. }, Mode::Read | Mode::Predicate) => {
            lessons::writes_in_reader(target)
        }
        (Action::Call(call), Mode::Read | Mode::Predicate)
            if call.callee.is_some_and(Procedure::needs_visit) =>
        {
            lessons::writer_called_by_reader(&call.name)
        }
        (Action::Call(call), _) => return wrong_count(call),
        _ => return None,
    })
}

/// The compiler would count our own arguments too.
fn wrong_count(call: &Call) -> Option<Error> {
    let function = &call.callee?.function;
    let (expected, given) = (parameters(&function.sig).count(), call.arguments.len());
    let may_vary = |it: &Expr| mentions(it, "cfg") || variable(it).is_some_and(holes::is_hole);
    (expected != given
        && !function
            .attrs
            .iter()
            .any(|it| attributes::is_cfg(it) || attributes::is_foreign(it))
        && !mentions(&function.sig, "cfg")
        && !call.arguments.iter().any(may_vary))
    .then(|| lessons::wrong_argument_count(&call.name, expected, given))
}
