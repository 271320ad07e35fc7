//! Turns a list of events into sentences in the user's names, and into moves between queues.
//! The checker prints the sentences; the trace page shows both.
#![cfg_attr(not(all(feature = "check", feature = "trace")), allow(dead_code))]

mod cast;
mod narrator;
mod source;
mod step;

pub(crate) use cast::Cast;
pub(crate) use step::{Move, Spot, Step, What};

use crate::observe::ThreadKey;
use std::collections::HashMap;
use std::fmt;

#[derive(Clone, Debug, Default)]
pub(crate) struct Story {
    pub(crate) cast: Cast,
    /// Where the threads were before the first line.
    pub(crate) prologue: Vec<Move>,
    pub(crate) lines: Vec<Line>,
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) step: Step,
    pub(crate) sentence: String,
    /// `file:line` in the user's source, or nothing.
    pub(crate) at: String,
    pub(crate) moves: Vec<Move>,
    /// For a Mesa waiter that resumes: the threads that were inside since its signal.
    pub(crate) overtaken_by: Vec<ThreadKey>,
}

impl Story {
    /// A thread that is not in `names` is given a number.
    pub(crate) fn tell(
        prologue: Vec<Move>,
        steps: Vec<Step>,
        names: &HashMap<ThreadKey, String>,
    ) -> Self {
        let cast = Cast::gather(&prologue, &steps, names);
        let mut narrator = narrator::Narrator::new(&cast);
        let lines = steps.into_iter().map(|step| narrator.line(step)).collect();
        Self {
            cast,
            prologue,
            lines,
        }
    }

    /// Writes numbered lines. If there are more than `limit`, it leaves out the middle.
    pub(crate) fn write_lines(&self, f: &mut fmt::Formatter<'_>, limit: usize) -> fmt::Result {
        let total = self.lines.len();
        let omitted = limit / 2..total.saturating_sub(limit / 2);
        let digits = total.to_string().len() + 2;
        for (index, line) in self.lines.iter().enumerate() {
            if total > limit && omitted.contains(&index) {
                if index == omitted.start {
                    writeln!(f, "{:>digits$}  ({} more steps)", "..", omitted.len())?;
                }
                continue;
            }
            let first_line = line.sentence.lines().next().unwrap_or_default();
            write!(f, "{:>digits$}. {first_line}", index + 1)?;
            if !line.at.is_empty() {
                write!(f, "  [{}]", line.at)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

/// "a", "a and b", "a, b and c".
pub(crate) fn list<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let items: Vec<S> = items.into_iter().collect();
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        None => String::new(),
        Some((only, [])) => (*only).to_owned(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
    }
}
