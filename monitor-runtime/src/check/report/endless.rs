//! The words for a loop in which threads starve, or get nowhere.

use super::FailureKind;
use crate::observe::{Action, ThreadKey};
use crate::story::{Cycle, Line, Story, list};
use std::collections::BTreeSet;
use std::fmt::Write;

pub(super) fn describe(story: &Story, cycle: &Cycle) -> (FailureKind, String) {
    let names = |threads: &mut dyn Iterator<Item = ThreadKey>| {
        list(threads.map(|thread| story.cast.thread(thread)))
    };
    let looping = story.lines.iter().skip(cycle.from);
    let busy: BTreeSet<ThreadKey> = looping.map(|line| line.step.thread).collect();
    if cycle.starving.is_empty() {
        let who = match names(&mut busy.into_iter()) {
            nobody if nobody.is_empty() => "the threads".to_owned(),
            names => names,
        };
        return (
            FailureKind::Livelock,
            format!("livelock: {who} can go round for ever, and nothing ends"),
        );
    }
    let starving = names(&mut cycle.starving.iter().copied());
    let mut text = format!("starvation: {starving} can wait for ever");
    let mut others = busy;
    others.retain(|thread| !cycle.starving.contains(thread));
    if !others.is_empty() {
        let verb = if others.len() == 1 { "goes" } else { "go" };
        let _ = write!(
            text,
            ", while {} {verb} round",
            names(&mut others.into_iter())
        );
    }
    for &thread in &cycle.starving {
        if let Some(line) = last_block(story, thread).map(|step| &story.lines[step]) {
            let _ = write!(text, "\n  {}", line.sentence);
            if !line.at.is_empty() {
                let _ = write!(text, "  [{}]", line.at);
            }
        }
    }
    (FailureKind::Starvation, text)
}

/// The index of the latest line at which a thread blocks in the call that it is still in.
pub(super) fn last_block(story: &Story, thread: ThreadKey) -> Option<usize> {
    let action = |line: &Line| line.step.event().map(|event| event.action);
    let own = story
        .lines
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, line)| line.step.thread == thread);
    let mut call = own.take_while(|(_, line)| {
        !matches!(
            action(line),
            Some(Action::Leave | Action::Return | Action::Acquire)
        )
    });
    let blocks = |line| {
        matches!(
            action(line),
            Some(Action::Wait { .. } | Action::Await { .. } | Action::Queue)
        )
    };
    call.find(|(_, line)| blocks(line)).map(|(index, _)| index)
}
