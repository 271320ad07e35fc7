//! The `Debug` text of arguments, results and variables, and what changes from step to step.

use super::Step;
use crate::observe::{Action, ObjectId, Values};
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

/// The most characters of one value in a story.
const TOLD: usize = 60;

impl Values {
    pub(super) fn of_call(&self) -> String {
        let arguments: Vec<String> = (self.arguments.iter())
            .filter_map(|(name, text)| Some(format!("{name} = {}", shorten(text.as_ref()?, TOLD))))
            .collect();
        let mut told = String::new();
        if !arguments.is_empty() {
            told.extend([" with ", &arguments.join(", ")]);
        }
        if let Some(result) = &self.result {
            told.extend([", returning ", &shorten(result, TOLD)]);
        }
        told
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub(crate) variable: &'static str,
    before: String,
    after: String,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Two long values are shown from a little before their first difference.
        let (before, after) = (&self.before, &self.after);
        let pairs = before.chars().zip(after.chars());
        let same = pairs.take_while(|(a, b)| a == b).count();
        let is_long = before.chars().count().max(after.chars().count()) > TOLD;
        let skipped = if is_long && same > TOLD / 2 {
            same - TOLD / 4
        } else {
            0
        };
        let show = |text: &str| {
            let lead = if skipped > 0 { "…" } else { "" };
            let rest: String = text.chars().skip(skipped).collect();
            format!("{lead}{}", shorten(&rest, TOLD))
        };
        write!(f, "{}: {} → {}", self.variable, show(before), show(after))
    }
}

/// The latest variables of each monitor.
#[derive(Default)]
pub(super) struct Ledger(HashMap<ObjectId, Arc<Values>>);

impl Ledger {
    pub(super) fn changes(&mut self, step: &Step) -> Vec<Change> {
        let now = step.values.as_ref().filter(|now| now.fields.is_some());
        let Some((event, now)) = step.event().zip(now) else {
            return Vec::new();
        };
        // What has changed by the time that a thread enters is not its doing.
        let before = self.0.insert(event.call.object.id, Arc::clone(now));
        let Some(before) = before.filter(|_| event.action != Action::Enter) else {
            return Vec::new();
        };
        let pairs = (before.fields.iter().flatten()).zip(now.fields.iter().flatten());
        let unequal = pairs.filter(|(before, after)| before != after);
        let changes = unequal.filter_map(|((variable, before), (_, after))| {
            Some(Change {
                variable,
                before: before.clone()?,
                after: after.clone()?,
            })
        });
        changes.collect()
    }
}

/// One line of at most `limit` characters of `text`, with nothing that a terminal would act on.
pub(crate) fn shorten(text: &str, limit: usize) -> String {
    let mut short = String::new();
    for (count, c) in text.chars().enumerate() {
        if count == limit {
            short.push('…');
            break;
        } else if c.is_control() {
            short.extend(c.escape_debug());
        } else {
            short.push(c);
        }
    }
    short
}
