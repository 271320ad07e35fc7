//! What a primitive tells its observers. None of it changes what the primitive does.

use super::wait_queue::FOREVER;
use crate::observe::{
    self, Action, Call, Current, Event, Mark, Object, Observation, Point, Role, Tag, emit, pause,
};
use std::panic::Location;
use std::time::Duration;

/// One call of a primitive's method.
#[derive(Clone, Copy)]
pub(super) struct Probe(Call);

impl Probe {
    /// For a primitive that threads take from and give back to.
    #[inline]
    #[track_caller]
    pub(super) fn lock(tag: &Tag, name: &'static str, method: &'static str) -> Self {
        tag.note_use(name);
        Self(Call {
            object: Object {
                id: tag.id(),
                name,
                role: Role::Lock,
            },
            procedure: method,
            site: Location::caller(),
            task: Mark::NONE,
        })
    }

    /// For a primitive that nobody holds.
    #[inline]
    #[track_caller]
    pub(super) fn counter(tag: &Tag, name: &'static str, method: &'static str) -> Self {
        let mut probe = Self::lock(tag, name, method);
        probe.0.object.role = Role::Counter;
        probe
    }

    /// `request` may block, after a call of [`queued`].
    #[inline]
    pub(super) fn acquire(self, timeout: Option<Duration>, request: impl FnOnce() -> bool) -> bool {
        let _current = self.make_current();
        pause(if timeout == FOREVER || timeout == Some(Duration::MAX) {
            Point::Acquire(self.0.site)
        } else {
            Point::Observe(self.0.site, Observation::Occupancy)
        });
        let granted = request();
        if granted {
            self.report(Action::Acquire);
        } else {
            observe::unwind_if_cancelled();
            self.report(Action::GiveUp);
        }
        granted
    }

    /// The primitive may be gone when `release` returns, and this does not touch it.
    #[inline]
    pub(super) fn release<T>(self, release: impl FnOnce() -> T) -> T {
        self.give(Action::Release, false, release)
    }

    /// A release whose effect depends on whether another has come first.
    #[inline]
    pub(super) fn release_once<T>(self, release: impl FnOnce() -> T) -> T {
        self.give(Action::Release, true, release)
    }

    /// A release after which the thread is still a holder.
    #[inline]
    pub(super) fn weaken<T>(self, release: impl FnOnce() -> T) -> T {
        self.give(Action::Use, false, release)
    }

    #[inline]
    fn give<T>(self, action: Action, observes: bool, release: impl FnOnce() -> T) -> T {
        let _current = self.make_current();
        pause(Point::BeforeRelease { observes });
        self.report(action);
        let result = release();
        pause(Point::AfterRelease);
        result
    }

    /// A change that neither blocks nor wakes anyone.
    #[inline]
    pub(super) fn update(self) {
        let _current = self.make_current();
        pause(Point::Observe(self.0.site, Observation::Settled));
        self.report(Action::Use);
    }

    #[inline]
    fn make_current(self) -> Option<Current> {
        observe::is_heard().then(|| self.0.make_current())
    }

    #[inline]
    fn report(self, action: Action) {
        let call = self.0;
        emit(|| Some(Event { call, action }));
    }
}

/// Before a call that reads a primitive's value or queue.
#[inline]
#[track_caller]
pub(super) fn reading(tag: &Tag, name: &'static str) {
    tag.note_reading(name, Observation::Occupancy);
}

/// Before the current call joins the primitive's queue.
#[inline]
pub(super) fn queued() {
    let action = Action::Queue;
    emit(|| Call::current().map(|call| Event { call, action }));
}
