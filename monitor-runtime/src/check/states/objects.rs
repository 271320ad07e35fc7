//! What each monitor and primitive holds, under a name that is the same in every schedule.
//!
//! An object's id and address differ from run to run, and a `const fn new` can tell nobody. So an
//! object is named for the history of the thread that first uses it. Each other thread's first use
//! is remembered as an alias, and gives the same name in a schedule where that thread comes first.

use super::Threads;
use crate::observe::{Digest, ObjectId, ThreadKey};
use std::collections::HashMap;
use std::hash::BuildHasherDefault;

#[derive(Default)]
pub(super) struct Objects {
    /// In the order of their ids.
    live: Vec<Object>,
    /// It lasts for the whole search, and no entry ever changes.
    aliases: HashMap<Digest, Digest, BuildHasherDefault<Digest>>,
}

pub(super) struct Object {
    id: ObjectId,
    pub(super) name: Digest,
    /// Nothing as long as it is as it was made.
    pub(super) contents: Option<Digest>,
    /// `contents` is a history, which no later reading replaces.
    pub(super) is_opaque: bool,
    /// The history of a lock's data, or of what was lent out of a monitor.
    pub(super) residue: Digest,
    pub(super) is_monitor: bool,
    users: Threads,
}

impl Object {
    pub(super) fn digest(&self) -> Digest {
        self.name.and((self.contents, self.is_opaque, self.residue))
    }
}

impl Objects {
    pub(super) fn begin_schedule(&mut self) {
        self.live.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        self.aliases.capacity() * size_of::<(Digest, Digest)>()
    }

    fn place(&self, id: ObjectId) -> Result<usize, usize> {
        self.live.binary_search_by_key(&id, |object| object.id)
    }

    pub(super) fn get(&mut self, id: ObjectId) -> Option<&mut Object> {
        self.place(id).ok().map(|place| &mut self.live[place])
    }

    pub(super) fn remove(&mut self, id: ObjectId) -> Option<Object> {
        self.place(id).ok().map(|place| self.live.remove(place))
    }

    /// `thread` uses the object when its history is `history`.
    pub(super) fn note_use(&mut self, id: ObjectId, thread: ThreadKey, history: Digest) {
        let place = self.place(id).unwrap_or_else(|place| {
            let name = *self.aliases.entry(history).or_insert(history);
            self.insert(place, id, name)
        });
        let object = &mut self.live[place];
        if !object.users.has(thread) {
            object.users.add(thread);
            self.aliases.entry(history).or_insert(object.name);
        }
    }

    /// The object's name, which is made from `proposal` if it has none.
    pub(super) fn name(&mut self, id: ObjectId, proposal: Digest) -> Digest {
        let place = (self.place(id)).unwrap_or_else(|place| self.insert(place, id, proposal));
        self.live[place].name
    }

    fn insert(&mut self, place: usize, id: ObjectId, mut name: Digest) -> usize {
        // One from an earlier round of a loop may still be alive.
        while self.live.iter().any(|object| object.name == name) {
            name = name.and(b'n');
        }
        let object = Object {
            id,
            name,
            contents: None,
            is_opaque: false,
            residue: Digest::default(),
            is_monitor: false,
            users: Threads::default(),
        };
        self.live.insert(place, object);
        place
    }

    /// `taken` lists the monitors whose entries are.
    pub(super) fn digest(&self, taken: &[ObjectId]) -> Digest {
        let each = (self.live.iter()).map(|object| object.digest().and(taken.contains(&object.id)));
        each.fold(Digest::default(), Digest::plus)
    }

    /// The order in which the monitors were first used.
    pub(super) fn order_of_monitors(&self) -> Digest {
        let monitors = self.live.iter().filter(|object| object.is_monitor);
        monitors.fold(Digest::default(), |order, object| order.and(object.name))
    }
}
