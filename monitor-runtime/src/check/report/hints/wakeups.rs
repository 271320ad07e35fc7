//! A thread that goes on from a wait although it still has its reason to wait.

use super::history::{History, Signal};
use super::stale::{Extent, mentioned};
use super::wait_site::WaitSite;
use crate::observe::{Action, Fate, Place, Reach};
use crate::story::list;

/// How many of the latest wake-ups are examined.
const EXAMINED: usize = 64;

/// A wait that has ended, and that the thread did not repeat.
struct Wakeup<'a> {
    history: &'a History<'a>,
    site: WaitSite<'a>,
    resume: usize,
    signal: Option<Signal<'a>>,
}

/// The latest wake-up whose signal was right, and was overtaken by a change.
pub(super) fn undone(history: &History<'_>) -> Option<String> {
    let is_wakeup = |&step: &usize| history.action(step) == Some(Action::Resume(Fate::Signalled));
    let mut latest = (0..history.end()).rev().filter(is_wakeup).take(EXAMINED);
    latest.find_map(|step| Wakeup::at(history, step)?.undone())
}

/// These signs are weaker, so they count only if the thread panics straight after its wait.
pub(super) fn before_panic(history: &History<'_>) -> Option<String> {
    let panic = history.end().checked_sub(1)?;
    let is_turn = |&step: &usize| {
        history.thread(step) == history.thread(panic)
            && matches!(
                history.action(step),
                Some(Action::Enter | Action::Resume(_))
            )
    };
    let wakeup = Wakeup::at(history, (0..panic).rfind(is_turn)?)?;
    let has_left = |step| history.is_return(step);
    match wakeup.site.holds_at(wakeup.resume) {
        None => wakeup.overtaken(),
        Some(true)
            if !history
                .own(wakeup.resume, wakeup.resume..panic)
                .any(has_left) =>
        {
            wakeup.timed_out().or_else(|| wakeup.signalled_wrongly())
        }
        Some(_) => None,
    }
}

impl<'a> Wakeup<'a> {
    fn at(history: &'a History<'a>, resume: usize) -> Option<Self> {
        let is_resumption = matches!(
            history.action(resume)?,
            Action::Resume(Fate::Signalled | Fate::TimedOut)
        );
        if !is_resumption || history.waits_again(resume) {
            return None;
        }
        let wait = history.wait_before(resume)?;
        let is_mine = |signal: &Signal<'_>| {
            signal
                .waiter
                .is_some_and(|(waiter, _)| waiter == history.thread(wait))
        };
        Some(Self {
            history,
            site: WaitSite::of(history, wait).filter(|site| !site.is_retested())?,
            resume,
            signal: history.signals_for(wait, wait..resume).find(is_mine),
        })
    }

    fn undone(&self) -> Option<String> {
        let Self {
            history, resume, ..
        } = *self;
        let signal = self.signal?;
        let since = history.beside(resume, signal.step..resume + 1);
        let culprit = (since
            .rev()
            .take_while(|&step| self.site.holds_at(step) == Some(true)))
        .last()?;
        let before = history.beside(resume, signal.step..culprit).next_back()?;
        let reads = self.site.reads();
        let is_changed = history
            .changed([culprit])
            .iter()
            .any(|it| reads.contains(it));
        let call = history.call(culprit);
        if self.site.holds_at(before) != Some(false) || !is_changed || call.contains(&signal.step) {
            return None;
        }
        let fact = format!(
            "{} was signalled at step {}, but {} made `{}` true again (step {}) before it resumed \
             at step {}",
            history.who(resume),
            signal.step + 1,
            history.who(culprit),
            self.site.reason()?,
            culprit + 1,
            resume + 1,
        );
        let is_fellow = history.signals_for(signal.step, 0..culprit).any(|other| {
            other.reach == Reach::All
                && history.entry(other.step) == history.entry(signal.step)
                && history
                    .resumption(other)
                    .is_some_and(|step| call.contains(&step))
        });
        Some(if is_fellow {
            format!(
                "The broadcast woke more threads than could go on: {fact}. After a broadcast, \
                 each must test again: `while`, not `if`."
            )
        } else {
            let why = match signal.waiter? {
                (_, Place::Entry) => "A Mesa signal is only a hint",
                _ => "Threads ahead in the urgent queue run first",
            };
            format!(
                "This is a stolen wake-up: {fact}. {why}, so test again after the wait: `while`, not `if`."
            )
        })
    }

    /// For a test that cannot be evaluated.
    fn overtaken(&self) -> Option<String> {
        let Self {
            history, resume, ..
        } = *self;
        let thieves = history.story.lines[resume].overtaken_by.iter();
        let thieves = list(thieves.map(|&thief| history.story.cast.thread(thief)));
        let signal = self.signal?.step;
        let mut theirs: Vec<usize> = history.beside(resume, signal..resume).collect();
        theirs.retain(|&step| history.entry(step) != history.entry(signal));
        let is_possible = self.site.is_tested_once() && !history.changes_nothing(&theirs);
        (is_possible && !thieves.is_empty()).then(|| {
            format!(
                "This looks like a stolen wake-up: {thieves} got in between the signal and step \
                 {}, where {} resumed. A Mesa signal is only a hint, so test again after the \
                 wait: `while`, not `if`.",
                resume + 1,
                history.who(resume),
            )
        })
    }

    fn timed_out(&self) -> Option<String> {
        let reason = self.site.reason()?;
        (self.signal.is_none() && self.site.ignores_result()).then(|| {
            format!(
                "Ignored timeout: {} resumed at step {} because its time ran out, and `{reason}` \
                 was still true. Look at `timed_out()`, or test again after the wait.",
                self.history.who(self.resume),
                self.resume + 1,
            )
        })
    }

    /// A signaller that passes the baton leaves the test true as well, but neither has just made
    /// it true nor goes on to change it.
    fn signalled_wrongly(&self) -> Option<String> {
        let Self {
            history, resume, ..
        } = *self;
        let (signal, reads) = (self.signal?, self.site.reads());
        let fact = format!(
            "{} signalled `{}` in `{}` at step {}, and handed over the monitor with `{}` true",
            history.who(signal.step),
            signal.condition,
            history.procedure(signal.step),
            signal.step + 1,
            self.site.reason()?,
        );
        let is_turn = |&step: &usize| {
            matches!(
                history.action(step),
                Some(Action::Enter | Action::Resume(_))
            )
        };
        let turn = history.own(signal.step, 0..signal.step).rfind(is_turn)?;
        let is_hoare = matches!(signal.waiter?, (_, Place::Inside | Place::Urgent));
        // A signaller that keeps the monitor shows its changes only when it gives it up.
        let mut rest = history.own(signal.step, signal.step..resume);
        let settled = rest.find(|&step| is_hoare || history.signal(step).is_none())?;
        if !self.site.holds_at(settled)? {
            None
        } else if self.site.holds_at(turn) == Some(false) {
            Some(format!(
                "This looks like a signal on the wrong condition: {fact}, which it had just \
                 made so. {} went on without what it waited for.",
                history.who(resume)
            ))
        } else if is_hoare && !mentioned(history, signal.step, Extent::SamePath, &reads).is_empty()
        {
            Some(format!(
                "This looks like a signal before the change: {fact}. Under Hoare's rule the waiter \
                 runs at once, so {} saw the old state. Change the state first, then signal.",
                history.who(resume)
            ))
        } else {
            None
        }
    }
}
