//! Who holds and who awaits what in a deadlock.

use super::FailureKind;
use crate::observe::{Action, Object, ObjectId, ThreadKey};
use crate::story::{Line, Link, Move, Spot, Story, What, list};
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
            matches!(
                story.lines[*index].step.what,
                What::Join(..) | What::Idle(_)
            ) || standstill.awaited(thread).is_some()
        });
        standstill.blocked = blocked;
        standstill
    }

    fn places_of(&self, thread: ThreadKey) -> impl Iterator<Item = &Move> {
        let places = self.places.range((thread, 0)..=(thread, usize::MAX));
        places.map(|(_, place)| place)
    }

    pub(super) fn awaited(&self, thread: ThreadKey) -> Option<&Move> {
        self.places_of(thread)
            .find(|place| place.spot != Spot::Inside)
    }

    pub(super) fn held(&self, thread: ThreadKey) -> impl Iterator<Item = &Object> {
        let held = self
            .places_of(thread)
            .filter(|place| place.spot == Spot::Inside);
        held.map(|place| &place.object)
    }

    /// Each blocked thread, with the index of its last line.
    pub(super) fn blocked(&self) -> impl Iterator<Item = (ThreadKey, usize)> {
        self.blocked.iter().map(|(&thread, &index)| (thread, index))
    }

    fn threads_at(&self, object: ObjectId, spots: &[Spot]) -> Vec<ThreadKey> {
        let is_there = |place: &&Move| place.object.id == object && spots.contains(&place.spot);
        let there = self.places.values().filter(is_there);
        there.map(|place| place.thread).collect()
    }

    pub(super) fn holders(&self, object: ObjectId) -> Vec<ThreadKey> {
        self.threads_at(object, &[Spot::Inside])
    }

    /// Those that need nothing but the object itself.
    pub(super) fn kept_out(&self, object: ObjectId) -> Vec<ThreadKey> {
        self.threads_at(object, &[Spot::Entry, Spot::Urgent])
    }

    /// Whether it is an async call that could go on if it were polled.
    pub(super) fn is_neglected(&self, thread: ThreadKey) -> bool {
        let last = self.blocked.get(&thread);
        let last = last.and_then(|&index| self.story.lines[index].step.event());
        last.is_some_and(|event| event.call.task().is_some())
            && self.awaited(thread).is_some_and(|place| {
                place.spot == Spot::Entry && self.holders(place.object.id).is_empty()
            })
    }

    /// Whether only a holder can free it. That is not so for a semaphore on which one thread
    /// signals to another, or for a set, of which a thread may hold any part.
    pub(super) fn is_exclusive(&self, object: &Object) -> bool {
        let mut taken = Vec::new();
        let steps = self.story.lines.iter().map(|line| &line.step);
        let mut uses = steps.filter_map(|step| Some((step.thread, step.event()?)));
        if object.is_monitor() || !object.name.ends_with("Semaphore") {
            return object.is_monitor() || object.name != "SemaphoreSet";
        }
        uses.all(|(thread, event)| match event.action {
            _ if event.call.object.id != object.id => true,
            Action::Acquire => {
                taken.push(thread);
                taken.len() == 1
            }
            Action::Release => taken.pop() == Some(thread),
            _ => true,
        })
    }

    /// The threads that must move before this one can, if that is known.
    fn awaits_whom(&self, thread: ThreadKey) -> Vec<ThreadKey> {
        let last = self
            .blocked
            .get(&thread)
            .map(|&index| &self.story.lines[index].step.what);
        match (self.awaited(thread), last) {
            (Some(place), _) if matches!(place.spot, Spot::Entry | Spot::Urgent) => {
                let mut holders = self.holders(place.object.id);
                if holders.is_empty() && self.locks_again(thread, &place.object) {
                    holders.push(thread);
                }
                holders.retain(|_| self.is_exclusive(&place.object));
                holders
            }
            (None, Some(What::Join(other, _))) => vec![*other],
            _ => Vec::new(),
        }
    }

    /// A second wait on a semaphore may be for another thread's signal, so it does not count.
    fn locks_again(&self, thread: ThreadKey, lock: &Object) -> bool {
        let steps = self.story.lines.iter().map(|line| &line.step);
        let events = steps
            .filter(|step| step.thread == thread)
            .filter_map(|step| step.event());
        let actions = events
            .filter(|event| event.call.object.id == lock.id)
            .map(|event| event.action);
        let count = |wanted| actions.clone().filter(|&action| action == wanted).count();
        matches!(lock.name, "Mutex" | "RwLock") && count(Action::Acquire) > count(Action::Release)
    }

    /// Whether it waits for something that no particular thread withholds.
    pub(super) fn is_at_head(&self, thread: ThreadKey) -> bool {
        self.awaits_whom(thread).is_empty()
    }

    /// A cycle of threads that wait for each other, or nothing.
    pub(super) fn ring(&self) -> Vec<Link> {
        let mut cleared = Vec::new();
        let mut threads = self.blocked.keys();
        let ring = threads.find_map(|&start| self.ring_from(&mut vec![start], &mut cleared));
        let link = |thread| Link {
            thread,
            awaits: self.awaited(thread).map(|place| place.object.id),
        };
        ring.into_iter().flatten().map(link).collect()
    }

    /// `cleared` has the threads that lead to no ring.
    fn ring_from(
        &self,
        path: &mut Vec<ThreadKey>,
        cleared: &mut Vec<ThreadKey>,
    ) -> Option<Vec<ThreadKey>> {
        for next in self.awaits_whom(*path.last()?) {
            if let Some(start) = path.iter().position(|&thread| thread == next) {
                return Some(path.split_off(start));
            } else if !cleared.contains(&next) {
                path.push(next);
                if let Some(ring) = self.ring_from(path, cleared) {
                    return Some(ring);
                }
            }
        }
        cleared.extend(path.pop());
        None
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
            _ if self.is_neglected(thread) => {
                format!("{name} has been signalled in `{object}`, but nobody polls it")
            }
            Spot::Entry if place.object.is_monitor() => format!("{name} waits to enter `{object}`"),
            Spot::Urgent => format!("{name} waits in the urgent queue of `{object}`"),
            _ => line.sentence.clone(),
        };
        let holders = self.holders(place.object.id);
        match list(holders.into_iter().map(|holder| cast.thread(holder))) {
            holders if holders.is_empty() => plight,
            holders => format!("{plight}, held by {holders}"),
        }
    }
}
