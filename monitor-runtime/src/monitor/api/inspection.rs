//! Shows a monitor's fields, and a call's arguments and result, to whoever wants them: as text for
//! a story, and as digests for a search by state. Without `check` and `trace`, nobody does.

use super::value::{Conditions, Shape, Value};
use super::{Inside, Rules};
use crate::monitor::algorithm::Queue;
use crate::observe::{
    self, Appetite, Belongs, Digest, Fact, Label, Obstacle, QueueChange, Reading, Values,
};
use std::fmt;
use std::time::Instant;

/// Whether anyone wants values of this thread at this moment.
#[inline]
pub fn is_inspected() -> bool {
    observe::merges() || observe::appetite() > Appetite::Nothing
}

/// Is given each field of a monitor.
pub struct Fields<'a>(&'a mut dyn FnMut(&'static str, &Value<'_>));

impl Fields<'_> {
    /// The next field.
    pub fn add(&mut self, name: &'static str, value: &Value<'_>) {
        self.0(name, value);
    }

    /// The next field, which generated code may not read.
    pub fn add_unread<T>(&mut self, name: &'static str) {
        let value = Value {
            debug: None,
            hash: None,
            shape: Some(Shape::Unread),
            conditions: None,
            is_unwind_safe: false,
            needs_drop: std::mem::needs_drop::<T>(),
            type_name: std::any::type_name::<T>(),
            size: size_of::<T>(),
        };
        self.add(name, &value);
    }

    /// The type of an `#[outside]` field. It is constant, or a primitive with a state of its own,
    /// or else changes where no search by state can see it.
    pub fn add_outside(&mut self, type_name: &'static str) {
        const UNSEEN: [&str; 4] = ["core::sync", "std::sync", "lock_api", "crossbeam"];
        if observe::merges() && UNSEEN.iter().any(|path| type_name.contains(path)) {
            observe::learn(|| Fact::Unseen(type_name));
        }
    }
}

impl fmt::Debug for Fields<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fields").finish_non_exhaustive()
    }
}

/// Lists the fields, and returns whether they are known.
type Lister<'a> = &'a dyn Fn(&mut Fields<'_>) -> bool;

impl<S, R: Rules<S>> Inside<'_, S, R> {
    #[inline]
    fn inspect(&self, look: impl FnOnce(Lister<'_>)) {
        if is_inspected() {
            look(&|fields| R::__fields(self, fields));
        }
    }

    /// The thread has just entered.
    #[inline]
    pub(super) fn note_entry(&self) {
        self.inspect(|list| {
            show_fields(list, Belongs::ToLatest, true);
            let door = self.door();
            if observe::merges() && door.raw.tag.take_unread_data() {
                observe::learn(|| Fact::Lent(door.id()));
                // A state that cannot be read is known by its name, whoever enters first.
                if let Ok(fields) = digest_fields(R::NAME, list, None) {
                    observe::learn(|| Fact::Holds(door.id(), Ok(observe::told(fields))));
                }
            }
        });
    }

    /// The thread is about to signal, and keeps the monitor.
    #[inline]
    pub(super) fn note_fields(&self) {
        self.inspect(|list| show_fields(list, Belongs::ToNext, false));
    }

    /// The procedure is about to return.
    #[inline]
    pub(super) fn note_exit(&self) {
        self.inspect(|list| {
            show_fields(list, Belongs::ToNext, false);
            observe::learn(|| Fact::Holds(self.door().id(), digest_fields(R::NAME, list, None)));
        });
    }

    /// The thread is about to give up the monitor in mid-procedure, and to `change` a queue.
    #[inline]
    pub(super) fn note_suspension<'q>(
        &self,
        change: impl FnOnce() -> Option<(&'q Queue, QueueChange)>,
        deadline: Option<Instant>,
    ) {
        self.inspect(|list| {
            let change = change().map(|(queue, change)| (queue.address(), change));
            show_fields(list, Belongs::ToNext, false);
            observe::learn(|| Fact::Holds(self.door().id(), digest_fields(R::NAME, list, change)));
            observe::learn(|| Fact::Suspends(deadline));
        });
    }

    /// Notes the arguments of the entry procedure that has just begun.
    #[doc(hidden)]
    pub fn __called_with(&self, arguments: &[(&'static str, Value<'_>)]) {
        if observe::merges() && arguments.iter().all(|(_, value)| value.lets_nothing_out()) {
            observe::learn(|| Fact::Contained);
        }
        if observe::appetite() == Appetite::Values {
            let texts = arguments.iter().map(|(name, value)| (*name, value.text()));
            let values = Values {
                arguments: texts.collect(),
                ..Values::default()
            };
            observe::show(&values, Belongs::ToLatest);
        }
    }

    /// Notes the result of the entry procedure that is about to leave.
    #[doc(hidden)]
    pub fn __returns(&self, result: &Value<'_>) {
        if observe::merges()
            && result.is_constant()
            && let Ok(digest) = result.digest(&mut Reading::default())
        {
            observe::learn(|| Fact::Returns(digest));
        }
        if observe::appetite() == Appetite::Values && result.type_name != "()" {
            let values = Values {
                result: result.text(),
                ..Values::default()
            };
            observe::show(&values, Belongs::ToNext);
        }
    }
}

fn show_fields(list: Lister<'_>, belongs: Belongs, with_conditions: bool) {
    let with_text = observe::appetite() == Appetite::Values;
    if !(with_text || with_conditions && observe::appetite() == Appetite::Conditions) {
        return;
    }
    let (mut texts, mut conditions) = (Vec::new(), Vec::new());
    let is_known = list(&mut Fields(&mut |field, value| match value.conditions {
        None if with_text => texts.push((field, value.text())),
        Some(Conditions::One(one)) if with_conditions => {
            conditions.push(one.name(Label { field, index: None }));
        }
        Some(Conditions::Many(all)) if with_conditions => {
            let labels = (0..).map(Some).map(|index| Label { field, index });
            conditions.extend(all.iter().zip(labels).map(|(one, label)| one.name(label)));
        }
        _ => {}
    }));
    if is_known {
        let values = Values {
            fields: with_text.then_some(texts),
            conditions,
            ..Values::default()
        };
        observe::show(&values, belongs);
    }
}

fn digest_fields(
    monitor: &'static str,
    list: Lister<'_>,
    change: Option<(usize, QueueChange)>,
) -> Result<Digest, Obstacle> {
    let mut reading = Reading {
        is_state: true,
        change,
        ..Reading::default()
    };
    let mut all = Ok(Digest::default());
    let is_known = list(&mut Fields(&mut |field, value| {
        all = all.and_then(|all| {
            let obstacle = |flaw| Obstacle::Field {
                monitor,
                field,
                flaw,
            };
            Ok(all.and(value.digest(&mut reading).map_err(obstacle)?))
        });
    }));
    match all {
        _ if !is_known => Err(Obstacle::Undeclared(monitor)),
        Ok(_) if reading.change.is_some() => Err(Obstacle::HiddenCondition(monitor)),
        all => all,
    }
}
