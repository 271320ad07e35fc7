//! A monitor as `#[monitor]` would declare it, for the bodies that are futures.

use super::State;
use crate::monitor::macro_support::{Declared, Guarded, Label, WaitTarget};
use crate::monitor::{Inside, Rules};
use loom::thread::{self, JoinHandle};
use std::sync::Arc;

/// It has the discipline and the entry of `R`.
pub(super) struct Lab<R: Rules<State>>(Guarded<Self>);

impl<R: Rules<State>> Rules<State> for Lab<R> {
    type Discipline = R::Discipline;
    const FAIR: bool = R::FAIR;
}

impl<R: Rules<State>> Declared for Lab<R> {
    type State = State;

    fn __guarded(&self) -> &Guarded<Self> {
        &self.0
    }
}

pub(super) trait LabRules: Rules<State> + Sized + 'static {}
impl<R: Rules<State> + 'static> LabRules for R {}

impl<R: LabRules> Lab<R> {
    pub(super) fn enter<T>(&self, procedure: impl FnOnce(&mut Inside<'_, State, Self>) -> T) -> T {
        Guarded::enter(self, "enter", procedure)
    }

    pub(super) fn spawn<T: 'static>(
        self: &Arc<Self>,
        calls: impl FnOnce(&Self) -> T + 'static,
    ) -> JoinHandle<T> {
        let lab = Arc::clone(self);
        thread::spawn(move || calls(&lab))
    }

    /// Sets `ready` and signals. Returns whether anybody waited.
    pub(super) fn open(&self) -> bool {
        self.enter(|inside| {
            let found = inside.changed.has_waiters();
            inside.ready = true;
            inside.signal(|state| &state.changed);
            found
        })
    }

    pub(super) fn log(&self) -> Vec<&'static str> {
        self.enter(|inside| inside.log.clone())
    }
}

pub(super) fn model<R: LabRules>(preemptions: usize, scenario: fn(&Arc<Lab<R>>)) {
    super::explore(preemptions, move || {
        scenario(&Arc::new(Lab(Guarded::new(State::default()))));
    });
}

pub(super) const CHANGED: Label = Label {
    field: "changed",
    index: None,
};

pub(super) fn changed(state: &State) -> WaitTarget {
    WaitTarget::new(&state.changed, CHANGED)
}
