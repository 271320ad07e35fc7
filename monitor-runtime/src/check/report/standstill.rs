//! Who holds and who awaits what in a deadlock, and the two classic causes of one.

use super::FailureKind;
use crate::observe::{Action, Event, Object, ThreadKey};
use crate::story::{Line, Move, Spot, Story, What, list};
use std::collections::BTreeMap;
use std::fmt::Write;

pub(crate) struct Standstill<'a> {
    story: &'a Story,
    /// Each thread's place at each object that it is not outside of, by the object's index.
    places: BTreeMap<(ThreadKey, usize), Move>,
    /// The index of each blocked thread's last line.
    blocked: BTreeMap<ThreadKey, usize>,
}

impl<'a> Standstill<'a> {
    pub(crate) fn of(story: &'a Story) -> Self {
        let (mut places, mut blocked) = (BTreeMap::new(), BTreeMap::new());
        for (index, line) in story.lines.iter().enumerate() {
            blocked.insert(line.step.thread, index);
            for moved in &line.moves {
                let object = story.cast.objects.index(&moved.object.id);
                places.insert((moved.thread, object), *moved);
            }
        }
        places.retain(|_, place| place.spot != Spot::Outside);
        let mut standstill = Self {
            story,
            places,
            blocked: BTreeMap::new(),
        };
        blocked.retain(|&thread, index| {
            matches!(story.lines[*index].step.what, What::Join(..))
                || standstill.awaited(thread).is_some()
        });
        standstill.blocked = blocked;
        standstill
    }

    fn places_of(&self, thread: ThreadKey) -> impl Iterator<Item = &Move> {
        let places = self.places.range((thread, 0)..=(thread, usize::MAX));
        places.map(|(_, place)| place)
    }

    fn awaited(&self, thread: ThreadKey) -> Option<&Move> {
        self.places_of(thread)
            .find(|place| place.spot != Spot::Inside)
    }

    fn held(&self, thread: ThreadKey) -> impl Iterator<Item = &Object> {
        let held = self
            .places_of(thread)
            .filter(|place| place.spot == Spot::Inside);
        held.map(|place| &place.object)
    }

    fn threads_at(&self, object: &Object, spot: Spot) -> String {
        let is_there = |place: &&Move| place.object.id == object.id && place.spot == spot;
        let there = self.places.values().filter(is_there);
        list(there.map(|place| self.story.cast.thread(place.thread)))
    }

    pub(crate) fn describe(&self, kind: FailureKind) -> String {
        let mut text = match kind {
            FailureKind::Lockout => "deadlock by nested-monitor lockout",
            FailureKind::LostSignal => "deadlock after a lost signal",
            _ => "deadlock",
        }
        .to_owned();
        text.push_str(": no thread can run");
        for (&thread, &index) in &self.blocked {
            let line = &self.story.lines[index];
            let _ = write!(text, "\n  {}", self.plight(thread, line));
            let held = self.held(thread);
            let held = list(held.map(|object| format!("`{}`", self.story.cast.object(object))));
            if !held.is_empty() {
                let _ = write!(text, "; it holds {held}");
            }
            if !line.at.is_empty() {
                let _ = write!(text, "  [{}]", line.at);
            }
        }
        text
    }

    fn plight(&self, thread: ThreadKey, line: &Line) -> String {
        let cast = &self.story.cast;
        let Some(place) = self.awaited(thread) else {
            return line.sentence.clone();
        };
        let (name, object) = (cast.thread(thread), cast.object(&place.object));
        let plight = match place.spot {
            Spot::Entry if place.object.is_monitor() => format!("{name} waits to enter `{object}`"),
            Spot::Urgent => format!("{name} waits in the urgent queue of `{object}`"),
            _ => line.sentence.clone(),
        };
        match self.threads_at(&place.object, Spot::Inside) {
            holders if holders.is_empty() => plight,
            holders => format!("{plight}, held by {holders}"),
        }
    }

    /// The most telling kind, and a note for each cause that was recognized.
    pub(crate) fn causes(&self) -> (FailureKind, Vec<String>) {
        let threads = || self.blocked.keys().copied();
        let lockouts: Vec<String> = threads()
            .filter_map(|thread| self.lockout(thread))
            .collect();
        let lost: Vec<String> = threads()
            .filter_map(|thread| self.lost_signal(thread))
            .collect();
        let kind = match (lockouts.is_empty(), lost.is_empty()) {
            (false, _) => FailureKind::Lockout,
            (true, false) => FailureKind::LostSignal,
            (true, true) => FailureKind::Deadlock,
        };
        (kind, [lockouts, lost].concat())
    }

    fn lockout(&self, thread: ThreadKey) -> Option<String> {
        let is_wait = |place: &&Move| matches!(place.spot, Spot::Condition(_) | Spot::Guard(_));
        let inner = self.awaited(thread).filter(is_wait)?;
        let (outer, locked_out) = (self.held(thread).filter(|outer| outer.is_monitor()))
            .map(|outer| (outer, self.threads_at(outer, Spot::Entry)))
            .find(|(_, locked_out)| !locked_out.is_empty())?;
        let cast = &self.story.cast;
        Some(format!(
            "Nested-monitor lockout: {} waits in `{}`, which gives up only that monitor. It still \
             holds `{}`, so {locked_out} cannot get in. Leave the outer monitor before the call \
             that waits.",
            cast.thread(thread),
            cast.object(&inner.object),
            cast.object(outer),
        ))
    }

    /// A signal is lost on a thread if it found nobody, and the thread's next visit waited for it.
    fn lost_signal(&self, thread: ThreadKey) -> Option<String> {
        let place = self.awaited(thread)?;
        let Spot::Condition(awaited) = place.spot else {
            return None;
        };
        let waited = self.blocked[&thread];
        for (index, line) in self.story.lines[..waited].iter().enumerate().rev() {
            let here = |event: &&Event| event.call.object.id == place.object.id;
            match line.step.event().filter(here).map(|event| event.action) {
                Some(Action::Signal {
                    condition, waiter, ..
                }) if condition.id == awaited.id => {
                    let cast = &self.story.cast;
                    return waiter.is_none().then(|| {
                        format!(
                            "This looks like a lost signal: `{}` was signalled at step {}, before \
                             {} began to wait at step {}. A condition remembers nothing, so keep \
                             the fact in the monitor's state and test it before the wait.",
                            cast.condition(&place.object, awaited),
                            index + 1,
                            cast.thread(thread),
                            waited + 1,
                        )
                    });
                }
                Some(Action::Leave | Action::Resume(_)) if line.step.thread == thread => break,
                _ => {}
            }
        }
        None
    }
}
