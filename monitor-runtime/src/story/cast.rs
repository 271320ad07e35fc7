//! The threads, objects and conditions of a story, each with a name that no other has.

use super::{Move, Spot, Step, What};
use crate::observe::{Action, ConditionName, FIRST_TASK, Mark, Object, ObjectId, Role, ThreadKey};
use std::collections::HashMap;
use std::hash::Hash;

#[derive(Clone, Debug, Default)]
pub(crate) struct Cast {
    pub(crate) threads: Roll<ThreadKey, ()>,
    pub(crate) objects: Roll<ObjectId, Role>,
    /// Each has the index of its monitor.
    pub(crate) conditions: Roll<(ObjectId, Mark), usize>,
}

/// Members in order of first appearance.
#[derive(Clone, Debug)]
pub(crate) struct Roll<K, T> {
    indexes: HashMap<K, usize>,
    pub(crate) members: Vec<(String, T)>,
}

impl<K, T> Default for Roll<K, T> {
    fn default() -> Self {
        Self {
            indexes: HashMap::new(),
            members: Vec::new(),
        }
    }
}

impl<K: Hash + Eq, T> Roll<K, T> {
    fn enrol(&mut self, key: K, member: impl FnOnce(usize) -> (String, T)) -> usize {
        *self.indexes.entry(key).or_insert_with(|| {
            self.members.push(member(self.members.len()));
            self.members.len() - 1
        })
    }

    pub(crate) fn index(&self, key: &K) -> usize {
        self.indexes[key]
    }

    fn name(&self, key: &K) -> &str {
        &self.members[self.index(key)].0
    }

    /// Numbers the members that share a name within a group.
    fn tell_apart(&mut self, group: impl Fn(&T) -> usize) {
        let mut namesakes: HashMap<(String, usize), Vec<usize>> = HashMap::new();
        for (index, (name, member)) in self.members.iter().enumerate() {
            let key = (name.clone(), group(member));
            namesakes.entry(key).or_default().push(index);
        }
        for indexes in namesakes.values().filter(|indexes| indexes.len() > 1) {
            for (number, &index) in (1..).zip(indexes) {
                let name = &mut self.members[index].0;
                *name = format!("{name} #{number}");
            }
        }
    }
}

impl Object {
    pub(crate) fn is_monitor(&self) -> bool {
        matches!(self.role, Role::Monitor { .. })
    }
}

impl Cast {
    /// The `silent` threads belong to it even if they take no step.
    pub(super) fn gather(
        prologue: &[Move],
        steps: &[Step],
        silent: &[ThreadKey],
        names: &HashMap<ThreadKey, String>,
    ) -> Self {
        let mut cast = Self::default();
        let mut threads = Vec::new();
        for placed in prologue {
            threads.push(placed.thread);
            match placed.spot {
                Spot::Condition(condition) => cast.enrol(placed.object, Some(condition)),
                _ => cast.enrol(placed.object, None),
            }
        }
        for step in steps {
            threads.push(step.thread);
            if let (Some(event), Some(values)) = (step.event(), &step.values) {
                for &declared in &values.conditions {
                    cast.enrol(event.call.object, Some(declared));
                }
            }
            match &step.what {
                What::Join(other, _) => threads.push(*other),
                What::Event(event) => match event.action {
                    Action::Wait { condition, .. } => {
                        cast.enrol(event.call.object, Some(condition));
                    }
                    Action::Signal {
                        condition, waiter, ..
                    } => {
                        threads.extend(waiter.map(|(thread, _)| thread));
                        cast.enrol(event.call.object, Some(condition));
                    }
                    _ => cast.enrol(event.call.object, None),
                },
                _ => {}
            }
        }
        threads.extend(silent);
        // Tasks come last, in order of appearance.
        threads.sort_by_key(|&thread| thread.min(FIRST_TASK));
        let mut tasks = 0;
        for thread in threads {
            cast.threads.enrol(thread, |index| {
                let name = names.get(&thread).cloned();
                tasks += usize::from(thread >= FIRST_TASK);
                let numbered = || match tasks {
                    0 => format!("thread {}", index + 1),
                    _ => format!("task {tasks}"),
                };
                (name.unwrap_or_else(numbered), ())
            });
        }
        cast.threads.tell_apart(|()| 0);
        cast.objects.tell_apart(|_| 0);
        cast.conditions.tell_apart(|&monitor| monitor);
        cast
    }

    fn enrol(&mut self, object: Object, condition: Option<ConditionName>) {
        let member = |_| (object.name.to_owned(), object.role);
        let index = self.objects.enrol(object.id, member);
        if let Some(ConditionName { id, label }) = condition {
            let member = |_| (label.to_string(), index);
            self.conditions.enrol((object.id, id), member);
        }
    }

    pub(crate) fn thread(&self, thread: ThreadKey) -> &str {
        self.threads.name(&thread)
    }

    pub(crate) fn object(&self, object: &Object) -> &str {
        self.objects.name(&object.id)
    }

    pub(crate) fn condition(&self, monitor: &Object, condition: ConditionName) -> &str {
        self.conditions.name(&(monitor.id, condition.id))
    }
}
