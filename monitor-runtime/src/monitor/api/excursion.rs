//! Stepping outside the monitor in the middle of a procedure.
//!
//! The macro cannot put the user's expression in a closure, since it may `return` or `break`. And a
//! value whose destructor enters again can be forgotten. So the whole body runs in a closure, which
//! has no visit but through an [`Exit`], and that enters again before it gives one out (T4).

use super::state_access::Loan;
use super::{Inside, Rules};
use crate::monitor::algorithm::{Excursion, reports};
use std::fmt;
use std::panic::Location;

impl<'a, S, R: Rules<S>> Inside<'a, S, R> {
    /// Leaves the monitor as a wait does, runs `work`, and enters again as a newcomer, also if
    /// `work` panics. Others may enter meanwhile, and so may `work`.
    ///
    /// # Panics
    ///
    /// If the monitor is poisoned meanwhile.
    ///
    /// ```
    /// let log: monitor_runtime::Monitor<_> = monitor_runtime::Monitor::new(vec!["first"]);
    /// log.enter(|inside| {
    ///     let batch = std::mem::take(&mut **inside);
    ///     inside.outside(|| {
    ///         println!("{batch:?}");
    ///         log.enter(|lines| lines.push("second"));
    ///     });
    ///     assert_eq!(**inside, ["second"]);
    /// });
    /// ```
    #[track_caller]
    pub fn outside<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let mut exit = Exit::new(self);
        let away = exit.step_out();
        let result = work();
        drop(away);
        exit.inside();
        result
    }

    #[track_caller]
    pub(super) fn prepare_to_step_out(&mut self) {
        self.review();
        self.check_invariant("when a procedure steps outside");
        self.assert_own_state();
        self.note_suspension(|| None, None);
    }

    /// Runs `body`, and returns or unwinds inside the monitor.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn with_exit<T>(&mut self, body: impl FnOnce(&mut Exit<'_, 'a, S, R>) -> T) -> T {
        let mut exit = Exit::new(self);
        let result = body(&mut exit);
        exit.inside();
        result
    }
}

/// A visit that its thread can step out of.
pub struct Exit<'b, 'a, S, R: Rules<S>> {
    inside: &'b mut Inside<'a, S, R>,
    excursion: Option<Excursion>,
    /// It has been outside since it last looked for poison.
    has_been_away: bool,
}

impl<'b, 'a, S, R: Rules<S>> Exit<'b, 'a, S, R> {
    fn new(inside: &'b mut Inside<'a, S, R>) -> Self {
        Self {
            inside,
            excursion: None,
            has_been_away: false,
        }
    }

    /// The visit. Poison is reported here, since a panic in [`Away`]'s destructor would leak a
    /// value that is being returned.
    #[inline]
    #[track_caller]
    pub fn inside(&mut self) -> &mut Inside<'a, S, R> {
        self.step_in();
        if std::mem::take(&mut self.has_been_away) {
            self.inside.door().raw.heed_poison(R::NAME);
        }
        self.inside
    }

    /// Leaves the monitor until the result is dropped.
    #[track_caller]
    pub fn step_out(&mut self) -> Away<'_, 'b, 'a, S, R> {
        let inside = self.inside();
        inside.prepare_to_step_out();
        self.excursion = Some(inside.door().raw.step_out(Location::caller()));
        self.has_been_away = true;
        Away(self)
    }

    /// Never unwinds.
    #[inline]
    fn step_in(&mut self) {
        if let Some(excursion) = self.excursion.take() {
            Loan::resume(self.inside, excursion);
        }
    }
}

impl<S, R: Rules<S>> Drop for Exit<'_, '_, S, R> {
    #[inline]
    fn drop(&mut self) {
        self.step_in();
    }
}

/// Enters the monitor again when dropped.
pub struct Away<'c, 'b, 'a, S, R: Rules<S>>(&'c mut Exit<'b, 'a, S, R>);

impl<S, R: Rules<S>> Drop for Away<'_, '_, '_, S, R> {
    fn drop(&mut self) {
        reports::approaching(self.0.inside.door());
        self.0.step_in();
    }
}

impl<S, R: Rules<S>> fmt::Debug for Exit<'_, '_, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exit").finish_non_exhaustive()
    }
}

impl<S, R: Rules<S>> fmt::Debug for Away<'_, '_, '_, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Away").finish_non_exhaustive()
    }
}
