//! Why a thread never gets past a wait, although the others go round for ever.

use super::history::{History, Signal};
use super::wait_site::WaitSite;
use crate::observe::{Action, Place};
use crate::story::list;
use std::ops::Range;

/// `wait` is the starving thread's latest step of that kind.
pub(super) fn hint(history: &History<'_>, wait: usize, round: Range<usize>) -> Option<String> {
    let Action::Wait { priority, .. } = history.action(wait)? else {
        return None;
    };
    let (name, condition) = (history.who(wait), history.condition(wait)?);
    let signals: Vec<Signal<'_>> = history.signals_for(wait, round.clone()).collect();
    if round.contains(&wait) {
        return barging(history, wait, round, &signals);
    } else if let Some(&signal) = signals.first() {
        let winner = history.wait_before(history.resumption(signal)?)?;
        let is_ahead = matches!(history.action(winner)?, Action::Wait { priority: theirs, .. } if theirs < priority);
        return is_ahead.then(|| {
            format!(
                "Passed over by priority: {name} waits on `{condition}` with priority {priority}, \
                 and every signal finds a waiter with a lower number. Wait without a priority, or \
                 use one that grows with each arrival."
            )
        });
    }
    let site = WaitSite::of(history, wait)?;
    let visits: Vec<usize> = history.beside(wait, round).collect();
    let truths: Option<Vec<bool>> = visits.iter().map(|&step| site.holds_at(step)).collect();
    let chance = truths?
        .iter()
        .position(|&holds| !holds)
        .map(|at| visits[at]);
    let (reason, reads) = (site.reason()?, site.reads());
    let mut changers = visits;
    changers.retain(|&step| history.changed([step]).iter().any(|it| reads.contains(it)));
    match chance {
        Some(step) => Some(format!(
            "Passed over: {name} waits on `{condition}` because `{reason}`. That is false at step \
             {}, but nobody in the loop signals `{condition}`. Give its waiters a turn there.",
            step + 1
        )),
        None if changers.is_empty() => None,
        None => Some(format!(
            "Never its turn: {name} waits on `{condition}` because `{reason}`, and the calls of {} \
             keep that true all through the loop. Let newcomers wait for a thread that was there \
             first.",
            history.all_who(changers)
        )),
    }
}

fn barging(
    history: &History<'_>,
    wait: usize,
    round: Range<usize>,
    signals: &[Signal<'_>],
) -> Option<String> {
    let thread = history.thread(wait);
    signals
        .iter()
        .find(|signal| signal.waiter == Some((thread, Place::Entry)))?;
    let resume = (history.own(wait, round.start..wait))
        .rfind(|&step| matches!(history.action(step), Some(Action::Resume(_))))?;
    let bargers = &history.story.lines[resume].overtaken_by;
    // An overtaker that leaves the test as it was is not why the thread waits again.
    let site = WaitSite::of(history, wait)?;
    let had_a_chance = (history.beside(wait, round)).any(|step| site.holds_at(step) != Some(true));
    (had_a_chance && !bargers.is_empty() && history.waits_again(resume)).then(|| {
        format!(
            "Barging: {} is signalled in every round, but is overtaken by {} before step {}, where it \
             resumes and waits again. Use `hoare` or `no_barging`, or let the signaller give it what it \
             waits for.",
            history.who(wait),
            list(bargers.iter().map(|&barger| history.story.cast.thread(barger))),
            resume + 1,
        )

    })
}
