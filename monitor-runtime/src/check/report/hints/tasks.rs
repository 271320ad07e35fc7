//! What a cancelled or neglected async call leaves behind.

use super::history::{History, quoted};
use crate::check::report::standstill::Standstill;
use crate::observe::{Action, Fate};

const REMOVALS: &[&str] = &["remove", "retain", "pop", "pop_front", "pop_back"];

fn is_cancellation(history: &History<'_>, step: usize) -> bool {
    matches!(
        history.action(step),
        Some(Action::Resume(Fate::Cancelled) | Action::Withdraw)
    )
}

/// Whether a signal at the monitor of the step `wait` may have gone to a call that never went on.
/// The signaller is then not to blame.
pub(super) fn may_have_disturbed(history: &History<'_>, end: &Standstill<'_>, wait: usize) -> bool {
    let mut steps = history.beside(wait, 0..history.end());
    steps.any(|step| is_cancellation(history, step) || end.is_neglected(history.thread(step)))
}

/// The latest cancelled call whose change to a variable stays, and which would have set it again.
pub(super) fn not_undone(history: &History<'_>) -> Option<String> {
    let is_visit = |&step: &usize| history.action(step) == Some(Action::Resume(Fate::Cancelled));
    (0..history.end())
        .rev()
        .filter(is_visit)
        .find_map(|cancelled| {
            let call = history.call(cancelled);
            let (before, after) = call.split_at(call.partition_point(|&step| step < cancelled));
            let mut left = history.changed(before.iter().copied());
            left.retain(|variable| {
                let changes = |&&step: &&usize| history.changed([step]).contains(variable);
                before.iter().filter(changes).count() == 1
                    && is_set_later(history, cancelled, variable) == Some(true)
            });
            // A further `#[on_cancel]`, of a procedure that called this one, is a visit of its own.
            let next = history
                .own(cancelled, after.last()? + 1..history.end())
                .next();
            let is_over = next.is_none_or(|next| !is_cancellation(history, next));
            (!left.is_empty() && is_over && history.changes_nothing(after)).then(|| {
                format!(
                    "This looks like a missing `#[on_cancel]`: `{}` had changed {} when it was \
                     cancelled at step {}, and never came to the code that changes it again. Undo \
                     the change in `#[on_cancel(..)]`.",
                    history.procedure(cancelled),
                    quoted(left),
                    cancelled + 1,
                )
            })
        })
}

/// Whether the source assigns to `variable`, or takes something out of it, after the place of
/// `step` and within its function.
fn is_set_later(history: &History<'_>, step: usize, variable: &str) -> Option<bool> {
    let site = history.event(step)?.call.site;
    let file = history.sources.file(site.file())?;
    let start = file.token_at(site)?;
    let mut tokens = start..file.function_around(start)?.body.end;
    let sets = |at: usize| match file.word(at + 1) {
        "." => REMOVALS.contains(&file.word(at + 2)),
        operator => matches!(operator, "=" | "+=" | "-="),
    };
    Some(tokens.any(|at| file.word(at) == variable && sets(at)))
}
