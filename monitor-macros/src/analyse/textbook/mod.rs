//! Finds which bare names in a `monitor!` are members, and which procedures only read.
//!
//! A macro sees no types, so it cannot always tell: `table.find(key)` may change `table`. Such a
//! procedure takes `&mut self` unless a guard, an invariant or a `holds` calls it, and then the
//! compiler checks that it changes nothing.

mod calls;
mod macros;
mod order;
mod predicates;
mod resolver;
mod walk;

use super::reach;
use crate::analyse::walk::Walk;
use crate::parse::textbook::{Kind, Monitor, Procedure, Variable};
use crate::syntax::{mentions, text};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use resolver::{Context, Resolver};
use std::collections::BTreeSet;
use syn::{Expr, Ident, Stmt};

pub struct Analysis<'a> {
    pub monitor: &'a Monitor,
    pub options: Resolved<'a>,
    pub variables: Vec<Start<'a>>,
    pub init: Resolved<'a>,
    pub procedures: Vec<Resolved<'a>>,
    /// The names of the procedures that surely do more than read.
    pub writers: BTreeSet<String>,
    /// The names of the procedures that take `&self`.
    pub readers: BTreeSet<String>,
}

/// How a variable starts.
pub struct Start<'a> {
    pub attributes: Resolved<'a>,
    /// Its initial value, or the lengths of an array of conditions.
    pub values: Vec<Resolved<'a>>,
    /// Whether `init` sets it before anything else uses it, so that it needs no default.
    pub is_assigned_first: bool,
}

/// Some code with a hole for each site, and what it does.
#[derive(Default)]
pub struct Resolved<'a> {
    pub attributes: TokenStream,
    pub code: TokenStream,
    pub sites: Vec<Site<'a>>,
    /// Without the procedures that it calls.
    effect: Effect,
    /// Whether it can only be the body of a procedure: it calls one, uses `self` or returns.
    pub needs_monitor: bool,
    pub used_parameters: BTreeSet<String>,
    /// Whether it has a name that an error has left unknown, and so cannot be compiled.
    is_lost: bool,
}

pub enum Site<'a> {
    Variable(&'a Variable, Span),
    This(Span),
    /// A call of a procedure: its name, and what follows that.
    Call(Ident, TokenStream),
    /// The same in a predicate.
    Question(Ident, TokenStream),
    /// Code whose operands must be evaluated first if it borrows the monitor.
    Early(order::Early, TokenStream),
    /// One of those operands, and the name that then stands for it.
    Operand(Ident, Expr),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    #[default]
    Reads,
    Unknown,
    /// It changes a variable, waits or signals.
    Changes,
}

impl Resolved<'_> {
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.sites.iter().filter_map(|site| match site {
            Site::Variable(variable, _) => Some(*variable),
            _ => None,
        })
    }

    /// Whether an initial value needs nothing that `new` has.
    pub fn is_constant(&self) -> bool {
        self.used_parameters.is_empty() && self.variables().next().is_none() && !self.is_lost
    }

    /// The procedures that its predicates call, or else those that the rest of it calls.
    fn callees(&self, of_predicates: bool) -> impl Iterator<Item = String> {
        self.sites.iter().filter_map(move |site| match site {
            Site::Call(name, _) if !of_predicates => Some(text(name)),
            Site::Question(name, _) if of_predicates => Some(text(name)),
            _ => None,
        })
    }
}

pub fn monitor(monitor: &Monitor) -> Analysis<'_> {
    let mut options = Resolver::new(monitor, Context::Predicate, None);
    options.facts.code = options.options("invariant", monitor.options.clone());
    let variables = (0..monitor.variables.len()).map(|at| start(monitor, at));
    let procedures = monitor.procedures.iter();
    let procedures = procedures.map(|it| procedure(monitor, it, Context::Procedure));
    let init = monitor.init.as_ref();
    let empty = Resolved {
        code: quote_spanned!(monitor.name.span()=> {}),
        ..Resolved::default()
    };
    let mut analysis = Analysis {
        monitor,
        options: options.facts,
        variables: variables.collect(),
        init: init.map_or(empty, |it| procedure(monitor, it, Context::Init)),
        procedures: procedures.collect(),
        writers: BTreeSet::new(),
        readers: BTreeSet::new(),
    };
    find_roles(&mut analysis);
    analysis
}

fn procedure<'a>(monitor: &'a Monitor, written: &Procedure, context: Context) -> Resolved<'a> {
    let mut resolver = Resolver::new(monitor, context, Some(written));
    if context == Context::Procedure {
        resolver.attributes(&written.attributes);
    }
    let mut body = monitor.body(written);
    resolver.statements(&mut body.stmts);
    let has_guard = written.attributes.iter().any(|it| mentions(it, "when"));
    // Its callers await it, which code that only reads cannot do.
    let is_async = written.signature.asyncness.is_some();
    if has_guard || is_async || mentions(&written.signature.receiver(), "mut") {
        resolver.facts.effect = Effect::Changes;
    }
    resolver.facts.code = quote!(#body);
    resolver.facts
}

fn expression<'a>(monitor: &'a Monitor, context: Context, written: &Expr) -> Resolved<'a> {
    let mut resolver = Resolver::new(monitor, context, monitor.init.as_ref());
    let mut value = written.clone();
    resolver.visit(&mut value);
    resolver.facts.code = quote!(#value);
    if monitor.uses_lost_name(written) {
        resolver.facts.code = quote!(::core::unreachable!());
        resolver.facts.is_lost = true;
    }
    resolver.facts
}

fn values(variable: &Variable) -> &[Expr] {
    match &variable.kind {
        Kind::Data { value, .. } => value.as_deref().map_or(&[], std::slice::from_ref),
        Kind::Condition { lengths } => lengths,
    }
}

fn start(monitor: &Monitor, position: usize) -> Start<'_> {
    let variable = &monitor.variables[position];
    let mut attributes = Resolver::new(monitor, Context::Predicate, None);
    attributes.attributes(&variable.attributes);
    let resolve = |value| expression(monitor, Context::InitialValue(position), value);
    let values: Vec<_> = values(variable).iter().map(resolve).collect();
    Start {
        attributes: attributes.facts,
        is_assigned_first: values.is_empty() && is_assigned_first(monitor, variable),
        values,
    }
}

fn is_assigned_first(monitor: &Monitor, variable: &Variable) -> bool {
    let (name, init) = (variable.name.to_string(), monitor.init.as_ref());
    let first = init.and_then(|init| init.body.stmts.iter().find(|it| mentions(it, &name)));
    let (Some(init), Some(Stmt::Expr(Expr::Assign(assignment), _))) = (init, first) else {
        return false;
    };
    let is_it = |other: &Variable| std::ptr::eq(other, variable);
    let target = Resolver::new(monitor, Context::Init, Some(init)).named_variable(&assignment.left);
    let value = expression(monitor, Context::Init, &assignment.right);
    let mut initial_values = monitor.variables.iter().flat_map(values);
    target.is_some_and(is_it)
        && !value.variables().any(is_it)
        && !initial_values.any(|it| mentions(it, &name))
        && !monitor.uses_lost_name(&init.body)
}

fn find_roles(analysis: &mut Analysis) {
    let holds = analysis.variables.iter().map(|it| &it.attributes);
    let all = holds.chain([&analysis.options]).chain(&analysis.procedures);
    // These must be readers if they can.
    let mut asked: Vec<_> = all.flat_map(|it| it.callees(true)).collect();
    let (mut effects, mut calls) = (Vec::new(), Vec::new());
    for (written, facts) in analysis.monitor.procedures.iter().zip(&analysis.procedures) {
        let (name, receiver) = (text(&written.signature.ident), written.signature.receiver());
        if receiver.is_some_and(|it| !mentions(it, "mut")) {
            asked.push(name.clone());
        }
        calls.extend(facts.callees(false).map(|callee| (name.clone(), callee)));
        effects.push((name, facts.effect));
    }
    let at_least = |effect| {
        let own = effects.iter().filter(|it| it.1 >= effect).map(|it| &it.0);
        reach(own, calls.iter().map(|(caller, callee)| (callee, caller)))
    };
    let (writers, unsure) = (at_least(Effect::Changes), at_least(Effect::Unknown));
    let asked = asked.iter().filter(|it| !writers.contains(it));
    let mut readers = reach(asked, calls.iter().map(|(caller, callee)| (caller, callee)));
    readers.extend(at_least(Effect::Reads).difference(&unsure));
    analysis.writers = writers.into_iter().cloned().collect();
    analysis.readers = readers.into_iter().cloned().collect();
}
