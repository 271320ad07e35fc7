//! Questions about a story. A step goes by its index, and the index after the last is the end.

use crate::observe::{Action, Event, ObjectId, Place, Reach, ThreadKey};
use crate::story::{Sources, Story, Values, list};
use std::ops::Range;

pub(super) struct History<'a> {
    pub(super) story: &'a Story,
    pub(super) sources: Sources,
}

/// One waiter's share of a signal or broadcast.
#[derive(Clone, Copy)]
pub(super) struct Signal<'a> {
    pub(super) step: usize,
    pub(super) condition: &'a str,
    pub(super) reach: Reach,
    pub(super) waiter: Option<(ThreadKey, Place)>,
}

impl<'a> History<'a> {
    pub(super) fn of(story: &'a Story) -> Self {
        let sources = Sources::default();
        Self { story, sources }
    }

    pub(super) fn end(&self) -> usize {
        self.story.lines.len()
    }

    pub(super) fn event(&self, step: usize) -> Option<&'a Event> {
        self.story.lines.get(step)?.step.event()
    }

    pub(super) fn action(&self, step: usize) -> Option<Action> {
        self.event(step).map(|event| event.action)
    }

    pub(super) fn is_return(&self, step: usize) -> bool {
        matches!(self.action(step), Some(Action::Leave | Action::Return))
    }

    pub(super) fn object(&self, step: usize) -> Option<ObjectId> {
        self.event(step).map(|event| event.call.object.id)
    }

    pub(super) fn thread(&self, step: usize) -> ThreadKey {
        self.story.lines[step].step.thread
    }

    /// The name of the thread that takes a step.
    pub(super) fn who(&self, step: usize) -> &'a str {
        self.story.cast.thread(self.thread(step))
    }

    pub(super) fn procedure(&self, step: usize) -> &'static str {
        self.event(step).map_or("", |event| event.call.procedure)
    }

    /// The name of the condition that a step waits on or signals.
    pub(super) fn condition(&self, step: usize) -> Option<&'a str> {
        let Event { call, action } = self.event(step)?;
        match *action {
            Action::Wait { condition, .. } | Action::Signal { condition, .. } => {
                Some(self.story.cast.condition(&call.object, condition))
            }
            _ => None,
        }
    }

    /// Those of `steps` that are at the same object as the step `like`.
    pub(super) fn beside(
        &self,
        like: usize,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = usize> {
        let object = self.object(like);
        steps.filter(move |&step| self.object(step) == object)
    }

    /// Those of them that the same thread takes, too.
    pub(super) fn own(
        &self,
        like: usize,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = usize> {
        let thread = self.thread(like);
        (self.beside(like, steps)).filter(move |&step| self.thread(step) == thread)
    }

    /// The step at which the call that `step` belongs to entered.
    pub(super) fn entry(&self, step: usize) -> Option<usize> {
        (self.own(step, 0..step + 1)).rfind(|&step| self.action(step) == Some(Action::Enter))
    }

    /// The steps of that call.
    pub(super) fn call(&self, step: usize) -> Vec<usize> {
        let entry = self.entry(step).unwrap_or(step);
        let is_of_call =
            |&later: &usize| later == entry || self.action(later) != Some(Action::Enter);
        let mut call: Vec<usize> =
            (self.own(step, entry..self.end()).take_while(is_of_call)).collect();
        let end = call.iter().position(|&step| self.is_return(step));
        call.truncate(end.map_or(usize::MAX, |end| end + 1));
        call.retain(|&step| !matches!(self.action(step), Some(Action::Queue | Action::GiveUp)));
        call
    }

    pub(super) fn signal(&self, step: usize) -> Option<Signal<'a>> {
        let Action::Signal { reach, waiter, .. } = self.action(step)? else {
            return None;
        };
        Some(Signal {
            step,
            condition: self.condition(step)?,
            reach,
            waiter,
        })
    }

    /// The signals among `steps` on the condition of the step `wait`.
    pub(super) fn signals_for(
        &self,
        wait: usize,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Signal<'a>> {
        let condition = self.condition(wait);
        let signals = self
            .beside(wait, steps)
            .filter_map(|step| self.signal(step));
        signals.filter(move |signal| Some(signal.condition) == condition)
    }

    /// The step at which the waiter that a signal reached is inside again.
    pub(super) fn resumption(&self, signal: Signal<'_>) -> Option<usize> {
        let (waiter, _) = signal.waiter?;
        self.beside(signal.step, signal.step..self.end())
            .find(|&step| {
                self.thread(step) == waiter && matches!(self.action(step), Some(Action::Resume(_)))
            })
    }

    /// The wait that the step `resume` ends.
    pub(super) fn wait_before(&self, resume: usize) -> Option<usize> {
        let is_on_its_way =
            |step| matches!(self.action(step), Some(Action::Queue | Action::TimeOut));
        let last = self
            .own(resume, 0..resume)
            .rfind(|&step| !is_on_its_way(step))?;
        matches!(self.action(last)?, Action::Wait { .. }).then_some(last)
    }

    /// Whether the next thing that a resumed thread does there is to wait on the same condition.
    pub(super) fn waits_again(&self, resume: usize) -> bool {
        let next = self.own(resume, resume + 1..self.end()).next();
        next.zip(self.wait_before(resume))
            .is_some_and(|(next, wait)| {
                matches!(self.action(next), Some(Action::Wait { .. }))
                    && self.condition(next) == self.condition(wait)
            })
    }

    pub(super) fn values(&self, step: usize) -> Option<&'a Values> {
        self.story.lines.get(step)?.step.values.as_deref()
    }

    /// The variables, as `step` finds them, of the monitor that the step `like` is at.
    pub(super) fn variables(
        &self,
        like: usize,
        step: usize,
    ) -> Option<&'a [(&'static str, Option<String>)]> {
        for earlier in self.beside(like, 0..self.end().min(step + 1)).rev() {
            if let Some(fields) = self.values(earlier).and_then(|it| it.fields.as_deref()) {
                return Some(fields);
            } else if self.is_return(earlier)
                && self.entry(earlier).is_some_and(|entry| {
                    self.procedure(entry) == self.procedure(earlier) && self.values(entry).is_some()
                })
            {
                // The call has unwound, and nobody has seen what it left.
                break;
            }
        }
        None
    }

    /// How many threads `step` finds on a condition of that monitor.
    pub(super) fn waiters(&self, like: usize, condition: &str, step: usize) -> usize {
        let mut waiters = Vec::new();
        for earlier in self.beside(like, 0..step) {
            let gone = match self.action(earlier) {
                Some(Action::Wait { .. }) if self.condition(earlier) == Some(condition) => {
                    waiters.push(self.thread(earlier));
                    None
                }
                Some(Action::Signal { waiter, .. }) => waiter.map(|(waiter, _)| waiter),
                _ => Some(self.thread(earlier)),
            };
            waiters.retain(|&waiter| Some(waiter) != gone);
        }
        waiters.len()
    }

    /// Each variable that one of `steps` changed, once.
    pub(super) fn changed(&self, steps: impl IntoIterator<Item = usize>) -> Vec<&'static str> {
        let changes = (steps.into_iter()).flat_map(|step| &self.story.lines[step].changes);
        distinct(changes.map(|change| change.variable))
    }

    /// Whether it is certain that these steps of one call changed no variable.
    pub(super) fn changes_nothing(&self, steps: &[usize]) -> bool {
        let is_whole = |text: &String| !text.contains("..") && !text.contains('…');
        let is_known = steps.last().is_some_and(|&last| {
            let fields = self.values(last).and_then(|it| it.fields.as_ref());
            fields.is_some_and(|fields| {
                fields
                    .iter()
                    .all(|(_, text)| text.as_ref().is_some_and(is_whole))
            })
        });
        is_known && self.changed(steps.iter().copied()).is_empty()
    }

    /// The names of the threads that take `steps`, as a phrase.
    pub(super) fn all_who(&self, steps: impl IntoIterator<Item = usize>) -> String {
        list(distinct(steps.into_iter().map(|step| self.who(step))))
    }
}

/// In order of first appearance.
pub(super) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}

/// Names as code, in a phrase.
pub(super) fn quoted<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    list(names.into_iter().map(|name| format!("`{name}`")))
}
