//! Who calls whom in one block.

use super::Verdict;
use crate::analyse::{Action, Body, Site, reach};
use crate::parse::Block;
use std::collections::{BTreeMap, BTreeSet};
use syn::Ident;

/// Some of a body's sites by their numbers, each with the word that an error points at.
pub type Places<'a> = BTreeMap<usize, &'a Ident>;

/// Procedures are known by their positions.
pub struct CallGraph<'a> {
    pub block: &'a Block<'a>,
    pub bodies: &'a [Body<'a>],
    /// Each site that runs and has no error of its own, after its procedure and its number.
    pub sites: Vec<(usize, usize, &'a Site<'a>)>,
}

impl<'a> CallGraph<'a> {
    pub fn new(block: &'a Block, bodies: &'a [Body], verdicts: &[Verdict]) -> Self {
        let mut sites = Vec::new();
        for (at, body) in bodies.iter().enumerate() {
            let numbers = body.sites_in_flow().into_iter();
            let accepted = numbers.filter(|it| !verdicts[at].rejected.contains_key(it));
            sites.extend(accepted.map(|number| (at, number, &body.sites[number])));
        }
        Self {
            block,
            bodies,
            sites,
        }
    }

    /// Opposite `#[cfg]`s can give a call several callees.
    pub fn callees(&self, site: &Site) -> &'a [usize] {
        match &site.action {
            Action::Call(call) if call.callee.is_some() => self.block.positions(&call.name),
            _ => &[],
        }
    }

    /// Callee and caller of each call that passes `test`.
    pub fn calls(&self, test: impl Fn(&Body, &Site) -> bool) -> Vec<(usize, usize)> {
        let mut calls = Vec::new();
        for &(at, _, site) in &self.sites {
            if test(&self.bodies[at], site) {
                calls.extend(self.callees(site).iter().map(|&callee| (callee, at)));
            }
        }
        calls
    }

    /// In each procedure, the sites that `pick` finds and the calls that surely lead to one. And
    /// the procedures that may lead to one.
    pub fn leading_to(
        &self,
        pick: impl Fn(&'a Site) -> Option<&'a Ident>,
    ) -> (Vec<Places<'a>>, BTreeSet<usize>) {
        let own = self.sites.iter().filter(|(.., site)| pick(site).is_some());
        let leading = reach(own.map(|&(at, ..)| at), self.calls(|_, _| true));
        let mut places = vec![Places::new(); self.bodies.len()];
        for &(at, number, site) in &self.sites {
            // Only one of the callees exists, so all must agree.
            let leads = self.callees(site).iter().all(|it| leading.contains(it));
            let place = match &site.action {
                Action::Call(call) => call.callee.filter(|_| leads).map(|_| &call.name),
                _ => pick(site),
            };
            places[at].extend(place.map(|it| (number, it)));
        }
        (places, leading)
    }
}
