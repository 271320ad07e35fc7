//! Why a thread is left waiting on a condition.

use super::history::{History, Signal, distinct, quoted};
use super::tasks;
use super::wait_site::WaitSite;
use crate::check::report::standstill::Standstill;
use crate::observe::{Action, Place, Reach};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Finding {
    /// A wake-up is owed. That explains the other waiters too, who need this one to go on.
    Owed,
    Lost,
    Other,
}

/// Whether a signal was lost, and at most one hint for each wait in the source.
pub(super) fn hints(history: &History<'_>, end: &Standstill<'_>) -> (bool, Vec<String>) {
    let mut found = Vec::new();
    for wait in end.blocked().map(|(_, step)| step) {
        let Some(event) = history.event(wait) else {
            continue;
        };
        // A thread that is blocked inside may have been about to signal.
        if matches!(event.action, Action::Wait { .. })
            && end.holders(event.call.object.id).is_empty()
            && !tasks::may_have_disturbed(history, end, wait)
            && found.iter().all(|&(site, _)| site != event.call.site)
        {
            found.extend(explain(history, wait).map(|finding| (event.call.site, finding)));
        }
    }
    let best = found.iter().map(|(_, (finding, _))| *finding).min();
    found.retain(|(_, (finding, _))| best != Some(Finding::Owed) || *finding == Finding::Owed);
    let hints = found.into_iter().map(|(_, (_, hint))| hint);
    (best == Some(Finding::Lost), hints.collect())
}

fn explain(history: &History<'_>, wait: usize) -> Option<(Finding, String)> {
    let left = Left {
        history,
        wait,
        name: history.who(wait),
        condition: history.condition(wait)?,
    };
    let Some(site) = WaitSite::of(history, wait) else {
        return left.unread().map(|hint| (Finding::Lost, hint));
    };
    let holds = site.holds_at(history.end());
    let owed = match holds {
        Some(false) => left.owed(&site),
        _ => left
            .never_signalled(&site)
            .or_else(|| left.behind_a_barrier()),
    };
    match owed {
        Some(hint) => Some((Finding::Owed, hint)),
        None if site.is_unconditional() => left.untested().map(|hint| (Finding::Lost, hint)),
        None => left.unrecorded(&site).filter(|_| holds == Some(true)),
    }
}

/// A thread that is left waiting.
struct Left<'a> {
    history: &'a History<'a>,
    /// Its last step.
    wait: usize,
    name: &'a str,
    condition: &'a str,
}

impl Left<'_> {
    fn signals_since(&self, step: usize) -> impl DoubleEndedIterator<Item = Signal<'_>> {
        (self.history).signals_for(self.wait, step..self.history.end())
    }

    /// Its reason to wait has gone.
    fn owed(&self, site: &WaitSite<'_>) -> Option<String> {
        let Self {
            history,
            name,
            condition,
            ..
        } = *self;
        let later = history.beside(self.wait, self.wait + 1..history.end());
        let since = (later
            .rev()
            .take_while(|&step| site.holds_at(step) == Some(false)))
        .last()?;
        let (call, procedure) = (history.call(since), history.procedure(since));
        // A call that is not over may yet signal.
        let is_over = call.last().and_then(|&last| history.action(last)) != Some(Action::StepOut);
        let change = history.story.lines[since].changes.iter();
        let reads = site.reads();
        change
            .filter(|_| is_over)
            .find(|change| reads.contains(&change.variable))?;
        let fact = format!(
            "{name} waits on `{condition}` because `{}`, but {} made that false in `{procedure}` \
             (step {})",
            site.reason()?,
            history.who(since),
            since + 1,
        );
        let hands_over =
            |signal: &Signal<'_>| matches!(signal.waiter, Some((_, Place::Inside | Place::Urgent)));
        let mut signals = (self.signals_since(*call.first()?)).filter(|signal| {
            signal.waiter.is_some() && (signal.step >= since || call.contains(&signal.step))
        });
        let Some(signal) = signals.next_back() else {
            return Some(self.missing(&fact, &call));
        };
        let (woken, step) = (history.story.cast.thread(signal.waiter?.0), signal.step + 1);
        let is_wasted = history
            .resumption(signal)
            .is_some_and(|step| history.waits_again(step));
        if signal.step < since && is_wasted && hands_over(&signal) {
            Some(format!(
                "Signal before the change: {fact}, only after its signal at step {step}. Under \
                 Hoare's rule the waiter runs at once, so {woken} saw the old state and waited \
                 again. Change the state first, then signal."
            ))
        } else if signal.step < self.wait || signal.reach == Reach::All {
            Some(self.missing(&fact, &call))
        } else if is_wasted {
            Some(format!(
                "The signal woke the wrong waiter: {fact}. The signal at step {step} went to \
                 {woken}, which could not go on and waited again. Threads that wait for different \
                 things need a condition each, or a `broadcast`."
            ))
        } else {
            Some(format!(
                "One signal for several waiters: {fact}. The signal at step {step} woke only \
                 {woken}. Use `broadcast`, or signal once for each thread that can go on, or let \
                 each woken thread signal the next."
            ))
        }
    }

    /// `call` did away with the reason, and did not signal this condition.
    fn missing(&self, fact: &str, call: &[usize]) -> String {
        let (history, condition) = (self.history, self.condition);
        let in_vain = |signal: &Signal<'_>| {
            let resumption = history.resumption(*signal);
            signal.waiter.is_none() || resumption.is_some_and(|step| history.waits_again(step))
        };
        let signals = call.iter().filter_map(|&step| history.signal(step));
        let others = signals.filter(|signal| signal.condition != condition && in_vain(signal));
        match distinct(others.map(|signal| signal.condition)) {
            others if others.is_empty() => format!(
                "Missing signal: {fact}, and did not signal `{condition}` then. Signal it after \
                 that change."
            ),
            others => format!(
                "Missing signal, or one on the wrong condition: {fact}. That call signalled {}, \
                 which let nobody go on. Signal `{condition}` there, instead or as well.",
                quoted(others)
            ),
        }
    }

    fn never_signalled(&self, site: &WaitSite<'_>) -> Option<String> {
        let file = self.history.event(self.wait)?.call.site.file();
        let mut others = self
            .history
            .beside(self.wait, self.wait + 1..self.history.end());
        let is_missing = others.next().is_some()
            && self.signals_since(0).next().is_none()
            && site.is_never_signalled();
        is_missing.then(|| {
            format!(
                "Missing signal: {} waits on `{}`, and nothing in {file} signals it. Signal it \
                 wherever the reason to wait may end.",
                self.name, self.condition
            )
        })
    }

    /// The last to arrive lets one of its equals go, and resets the count that the test reads.
    fn behind_a_barrier(&self) -> Option<String> {
        let Self {
            history,
            wait,
            name,
            condition,
        } = *self;
        let signal = self.signals_since(wait).next_back()?;
        let resume = history.resumption(signal)?;
        let arguments = |step| Some(&history.values(history.entry(step)?)?.arguments);
        let is_equal = |step| {
            history.procedure(step) == history.procedure(wait) && arguments(step) == arguments(wait)
        };
        let waits = |step| matches!(history.action(step), Some(Action::Wait { .. }));
        let mut afterwards = history.call(resume);
        afterwards.retain(|&step| step > resume);
        let is_barrier = is_equal(signal.step)
            && is_equal(resume)
            && !history.call(signal.step).into_iter().any(waits)
            && afterwards.len() == 1
            && !waits(afterwards[0])
            && history.changes_nothing(&afterwards);
        is_barrier.then(|| {
            format!(
                "One signal for several waiters: {} and {name} waited on `{condition}` for the \
                 same thing, and the signal at step {} woke only the first. Use `broadcast`, or \
                 let each woken thread signal the next.",
                history.who(resume),
                signal.step + 1,
            )
        })
    }

    /// Another thread's signal that found nobody, if it is the last one before the wait.
    fn early_signal(&self) -> Option<Signal<'_>> {
        let (history, wait) = (self.history, self.wait);
        let signal = history.signals_for(wait, 0..wait).next_back()?;
        (signal.waiter.is_none() && history.thread(signal.step) != history.thread(wait))
            .then_some(signal)
    }

    fn too_early(&self, signal: Signal<'_>) -> String {
        format!(
            "`{}` was signalled at step {}, before {} began to wait at step {}",
            self.condition,
            signal.step + 1,
            self.name,
            self.wait + 1,
        )
    }

    fn untested(&self) -> Option<String> {
        Some(format!(
            "Lost signal: {}, and `{}` waits without a test. A condition remembers nothing, so \
             keep the fact in the monitor's state, and test it in the procedure that waits.",
            self.too_early(self.early_signal()?),
            self.history.procedure(self.wait),
        ))
    }

    /// Without the source, a call that did not wait is the only sign that there is a test.
    fn unread(&self) -> Option<String> {
        let (history, wait) = (self.history, self.wait);
        let mut steps = history.beside(wait, 0..history.end());
        let is_call = |step| {
            history.procedure(step) == history.procedure(wait) && history.procedure(step) != "enter"
        };
        let has_passed = steps.any(|step| is_call(step) && history.is_return(step));
        let signal = self.early_signal().filter(|_| !has_passed)?;
        Some(format!(
            "{}. If no test guards that wait, this is a lost signal: a condition remembers nothing.",
            self.too_early(signal)
        ))
    }

    /// The reason still holds after a call whose only effect was the signal.
    fn unrecorded(&self, site: &WaitSite<'_>) -> Option<(Finding, String)> {
        let (history, wait) = (self.history, self.wait);
        let signal = history.signals_for(wait, 0..wait).next_back()?;
        let reads = site.reads();
        let changed = history.changed(history.beside(wait, 0..history.end()));
        if history.procedure(signal.step) == history.procedure(wait)
            || !history.changes_nothing(&history.call(signal.step))
            || reads.is_empty()
            || reads.iter().any(|variable| changed.contains(variable))
        {
            return None;
        }
        let (finding, name) = match signal.waiter {
            None => (Finding::Lost, "Lost signal"),
            Some(_) => (Finding::Other, "Signal without a change"),
        };
        let hint = format!(
            "{name}: `{}` signals `{}` at step {}, but changes no variable, so `{}` stays true \
             and {} waits. A condition remembers nothing: record in {} what has happened.",
            history.procedure(signal.step),
            self.condition,
            signal.step + 1,
            site.reason()?,
            self.name,
            quoted(distinct(reads)),
        );
        Some((finding, hint))
    }
}
