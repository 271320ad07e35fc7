//! The values that go with events, and how the runtime looks at a user's value unnoticed.

use super::{ConditionName, Digest, Observer, ThreadKey, observers, with_scheduler};
use std::panic::{self, AssertUnwindSafe};

/// What can be read at one step. A value without a text has no `Debug`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub(crate) arguments: Vec<(&'static str, Option<String>)>,
    pub(crate) result: Option<String>,
    /// Those that are not conditions.
    pub(crate) fields: Option<Vec<(&'static str, Option<String>)>>,
    pub(crate) conditions: Vec<ConditionName>,
}

impl Values {
    /// Adds more about the same step.
    pub(crate) fn merge(&mut self, more: Self) {
        self.arguments.extend(more.arguments);
        self.result = more.result.or(self.result.take());
        self.fields = more.fields.or(self.fields.take());
        self.conditions.extend(more.conditions);
    }
}

/// The event of this thread that some [`Values`] go with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Belongs {
    ToLatest,
    ToNext,
}

/// How much of the [`Values`] an observer wants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Appetite {
    #[default]
    Nothing,
    /// Only those, which takes no call of `Debug`.
    Conditions,
    Values,
}

/// The most that anyone wants of this thread.
#[inline]
pub(crate) fn appetite() -> Appetite {
    with_scheduler(Observer::appetite).unwrap_or_else(|| {
        let all = observers().map(Observer::appetite);
        all.max().unwrap_or_default()
    })
}

pub(crate) fn show(values: &Values, belongs: Belongs) {
    if with_scheduler(|scheduler| scheduler.hear_values(values.clone(), belongs)).is_none() {
        for observer in observers().filter(|observer| observer.appetite() > Appetite::Nothing) {
            observer.hear_values(values.clone(), belongs);
        }
    }
}

/// A waiter's priority, as numbers that sort the same way.
pub(crate) type RankKey = (bool, u64, u64);

/// What is about to happen to the queue of a condition.
#[derive(Clone, Copy, Debug)]
pub(crate) enum QueueChange {
    Joins(RankKey, ThreadKey),
    LosesFirst,
    LosesAll,
}

/// Set while a thread of the checker runs a user's `Debug` or `Hash` on the checker's behalf. The
/// thread takes no step meanwhile, and is unwound if it comes to one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    /// The value is a monitor's field, and is read for its digest.
    pub(crate) is_state: bool,
    /// The queue at this address is read as it will be. It is taken when it turns up.
    pub(crate) change: Option<(usize, QueueChange)>,
    /// The conditions and primitives that have turned up, which say more than their text.
    pub(crate) met: Digest,
    /// A monitor or primitive has turned up.
    pub(crate) has_objects: bool,
    /// The reading has come to a step.
    pub(crate) is_spoilt: bool,
}

/// Runs a user's code in `look`. Nothing if that panics, or does more than look.
pub(crate) fn read<T>(reading: &mut Reading, look: impl FnOnce() -> T) -> Option<T> {
    let outer = with_scheduler(|scheduler| scheduler.reading().replace(Some(*reading)));
    // The payload's destructor could panic too.
    let result = panic::catch_unwind(AssertUnwindSafe(look)).map_err(std::mem::forget);
    let after = with_scheduler(|scheduler| scheduler.reading().replace(outer.flatten()));
    *reading = after.flatten().unwrap_or(*reading);
    result.ok().filter(|_| !reading.is_spoilt)
}

/// Calls `amend` if this thread is in a [`Reading`].
#[inline]
pub(crate) fn amend_reading<T>(amend: impl FnOnce(&mut Reading) -> T) -> Option<T> {
    with_scheduler(|scheduler| {
        let mut reading = scheduler.reading().get()?;
        let result = amend(&mut reading);
        scheduler.reading().set(Some(reading));
        Some(result)
    })?
}
