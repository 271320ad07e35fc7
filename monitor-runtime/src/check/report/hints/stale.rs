//! A thread that panics on a variable which another changed while it was not inside.

use super::history::{History, quoted};
use crate::observe::{Action, Fate};
use crate::story::What;

pub(super) fn hint(history: &History<'_>) -> Option<String> {
    let panic = history.end().checked_sub(1)?;
    let What::Panic(details) = &history.story.lines[panic].step.what else {
        return None;
    };
    let is_own = |&step: &usize| history.thread(step) == history.thread(panic);
    let is_signal = |step| matches!(history.action(step), Some(Action::Signal { .. }));
    let back = (0..panic).filter(is_own).rfind(|&step| !is_signal(step))?;
    let is_on_its_way = |step| history.action(step) == Some(Action::Queue);
    let away = history
        .own(back, 0..back)
        .rfind(|&step| !is_on_its_way(step))?;

    let (file, line) = details.at.rsplit_once(':')?;
    let line = line.parse().ok().filter(|_| {
        history
            .event(back)
            .is_some_and(|it| it.call.site.file() == file)
    })?;
    let mut others: Vec<usize> = history.beside(back, away + 1..back).collect();
    let mut stale = mentioned(
        history,
        back,
        Extent::ToLine(line),
        &history.changed(others.iter().copied()),
    );
    let is_new_call = history.action(back)? == Action::Enter;
    // It must also have looked at the variable before it let go.
    let looked = history.entry(away)?;
    let looked_until = if is_new_call {
        u32::MAX
    } else {
        history.event(away)?.call.site.line()
    };
    stale = mentioned(history, looked, Extent::ToLine(looked_until), &stale);
    others.retain(|&step| history.changed([step]).iter().any(|it| stale.contains(it)));
    let fact = format!(
        "{} changed {} (step {})",
        history.all_who(others.iter().copied()),
        quoted(stale),
        others.last()? + 1,
    );
    let (name, procedure) = (history.who(panic), history.procedure(back));
    match history.action(back)? {
        Action::Resume(Fate::Returned) => Some(format!(
            "Stale after `outside!`: {name} stepped outside at step {}, and meanwhile {fact}. \
             What `{procedure}` saw before may no longer hold: claim it first, or test again.",
            away + 1,
        )),
        Action::Resume(Fate::Urgent) => Some(format!(
            "Stale after a signal: under Hoare's rule {name} gave up the monitor at step {}, and \
             meanwhile {fact}. Finish with the state before the signal, or test again.",
            away + 1,
        )),
        Action::Enter
            if history.changes_nothing(&history.call(away))
                && history.values(away)?.result.is_some() =>
        {
            Some(format!(
                "This looks like a test and an action in separate calls: {name} asked `{}` at \
                 step {}, and before it called `{procedure}`, {fact}. Do both in one procedure, \
                 or under one `hold`.",
                history.procedure(away),
                looked + 1,
            ))
        }
        _ => None,
    }
}

/// How far to read from a step's place, within its function.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    ToLine(u32),
    /// Up to the first code that may be an alternative to that place.
    SamePath,
}

/// Those of `variables` that the source names from the place of `step` on.
pub(super) fn mentioned(
    history: &History<'_>,
    step: usize,
    extent: Extent,
    variables: &[&'static str],
) -> Vec<&'static str> {
    let search = || {
        let site = history.event(step)?.call.site;
        let file = history.sources.file(site.file())?;
        let start = file.token_at(site)?;
        let tokens = start..file.function_around(start)?.body.end;
        let tokens = tokens.take_while(|&at| match extent {
            Extent::ToLine(last) => file.line_of(at) <= last,
            Extent::SamePath => !matches!(file.word(at), "else" | "=>" | "return"),
        });
        let is_named = |variable: &&str| tokens.clone().any(|at| file.word(at) == *variable);
        Some(variables.iter().copied().filter(is_named).collect())
    };
    search().unwrap_or_default()
}
