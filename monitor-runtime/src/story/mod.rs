//! Turns a list of events into sentences in the user's names, and into moves between queues.
//! The checker prints the sentences; the trace page shows both.
#![cfg_attr(not(all(feature = "check", feature = "trace")), allow(dead_code))]

mod cast;
#[cfg(feature = "check")]
mod lanes;
mod narrator;
mod source;
mod source_file;
mod step;
mod tokens;
mod values;

pub(crate) use crate::observe::Values;
pub(crate) use cast::Cast;
#[cfg(feature = "check")]
pub(crate) use lanes::assign_lanes;
pub(crate) use source::Sources;
#[cfg(feature = "check")]
pub(crate) use source_file::Function;
pub(crate) use source_file::SourceFile;
pub(crate) use step::{Move, Spot, Step, What};
pub(crate) use values::Change;
#[cfg(feature = "trace")]
pub(crate) use values::shorten;

use crate::observe::{ObjectId, ThreadKey};
use std::collections::HashMap;
use std::fmt;

#[derive(Clone, Debug, Default)]
pub(crate) struct Story {
    pub(crate) cast: Cast,
    /// Where the threads were before the first line.
    pub(crate) prologue: Vec<Move>,
    pub(crate) lines: Vec<Line>,
    /// Set if the last lines repeat for ever.
    pub(crate) cycle: Option<Cycle>,
    /// The threads that end up waiting for each other: each for the next, the last for the first.
    pub(crate) ring: Vec<Link>,
}

#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    /// The index of the line that follows the last one.
    pub(crate) from: usize,
    pub(crate) starving: Vec<ThreadKey>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) thread: ThreadKey,
    /// What the next thread holds. Nothing for a join.
    pub(crate) awaits: Option<ObjectId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) step: Step,
    pub(crate) sentence: String,
    /// The arguments or the result, worded to follow the sentence.
    pub(crate) call_values: String,
    /// What the thread has done to the monitor's variables on its way to this step.
    pub(crate) changes: Vec<Change>,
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
        cycle: Option<Cycle>,
        names: &HashMap<ThreadKey, String>,
    ) -> Self {
        let starving = cycle.as_ref().map_or(&[][..], |cycle| &cycle.starving);
        let cast = Cast::gather(&prologue, &steps, starving, names);
        let mut narrator = narrator::Narrator::new(&cast);
        let lines = steps.into_iter().map(|step| narrator.line(step)).collect();
        Self {
            cast,
            prologue,
            lines,
            cycle,
            ring: Vec::new(),
        }
    }

    /// Writes numbered lines. If there are more than `limit`, it leaves out the middle.
    pub(crate) fn write_lines(&self, f: &mut fmt::Formatter<'_>, limit: usize) -> fmt::Result {
        let total = self.lines.len();
        let omitted = limit / 2..total.saturating_sub(limit / 2);
        let digits = total.to_string().len() + 2;
        for (index, line) in self.lines.iter().enumerate() {
            if self.cycle.as_ref().is_some_and(|cycle| cycle.from == index) {
                let gap = if index > 0 { "\n" } else { "" };
                writeln!(f, "{gap}These steps then repeat for ever:\n")?;
            }
            if total > limit && omitted.contains(&index) {
                if index == omitted.start {
                    writeln!(f, "{:>digits$}  ({} more steps)", "..", omitted.len())?;
                }
                continue;
            }
            let first_line = line.sentence.lines().next().unwrap_or_default();
            write!(f, "{:>digits$}. {first_line}", index + 1)?;
            f.write_str(&line.call_values)?;
            if !line.at.is_empty() {
                write!(f, "  [{}]", line.at)?;
            }
            writeln!(f)?;
            for change in &line.changes {
                writeln!(f, "{:digits$}    {change}", "")?;
            }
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
