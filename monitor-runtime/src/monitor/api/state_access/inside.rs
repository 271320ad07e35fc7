//! A visit's reference to the state, and how it is lent to a call that gives up the monitor.

use super::{Monitor, is_checked};
use crate::monitor::algorithm::{Door, Excursion, RawMonitor, panics};
use crate::monitor::api::{Hoare, MonitorControl, Rules};
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::time::Instant;

/// A thread's visit to a [`Monitor`]. It dereferences to the state, and can wait and signal.
///
/// Each call that needs a condition takes a closure that picks it out of the state.
///
/// ```
/// use monitor_runtime::{Condition, Monitor};
/// use std::time::Duration;
///
/// let monitor: Monitor<_> = Monitor::new((0, Condition::new()));
/// monitor.enter(|inside| {
///     inside.0 += 1;
///     assert!(inside.wait_timeout(|state| &state.1, Duration::ZERO).timed_out());
/// });
/// ```
///
/// Other threads change the state during a wait, so no borrow of it can span one:
///
/// ```compile_fail,E0502
/// # use monitor_runtime::{Condition, Monitor};
/// let monitor: Monitor<_> = Monitor::new((vec![1], Condition::new()));
/// monitor.enter(|inside| {
///     let first = &inside.0[0];
///     inside.wait(|state| &state.1);
///     println!("{first}");
/// });
/// ```
///
/// A visit stays on its thread:
///
/// ```compile_fail,E0277
/// let monitor: monitor_runtime::Monitor<_> = monitor_runtime::Monitor::new(0);
/// monitor.enter(|inside| std::thread::scope(|scope| drop(scope.spawn(move || **inside += 1))));
/// ```
pub struct Inside<'a, S, R = Hoare> {
    #[doc(hidden)]
    pub guarded_state: &'a mut S,
    pub(super) monitor: &'a Monitor<S, R>,
    /// The user's type around the monitor. Only a `Guarded` sets it.
    pub(super) whole: Option<&'a R>,
    pub(super) this_thread_only: PhantomData<*const ()>,
}

impl<'a, S, R: Rules<S>> Inside<'a, S, R> {
    #[inline]
    #[track_caller]
    pub(in crate::monitor::api) fn check_invariant(&self, moment: &str) {
        if is_checked::<S, R>()
            && let Err(invariant) = R::__invariant(self.whole, self)
        {
            panics::broken_invariant(R::NAME, invariant, moment);
        }
    }

    #[inline]
    pub(in crate::monitor::api) fn whole(&self) -> Option<&'a R> {
        self.whole
    }

    #[inline]
    pub(in crate::monitor::api) fn monitor(&self) -> &'a Monitor<S, R> {
        self.monitor
    }

    #[inline]
    pub(in crate::monitor::api) fn door(&self) -> Door<'a> {
        self.monitor.__door()
    }

    /// T3.
    #[inline]
    pub(in crate::monitor::api) fn assert_own_state(&self) {
        let own = self.monitor.state.with_mut(<*mut S>::cast_const);
        if !std::ptr::eq(self.guarded_state, own) {
            panics::state_swapped();
        }
    }

    /// Lends the monitor to a call that gives it up, and returns or unwinds as its owner (T2).
    #[inline]
    pub(in crate::monitor::api) fn lend(&mut self) -> Loan<'_, 'a, S, R> {
        self.assert_own_state();
        Loan(self)
    }

    /// The general form of [`Self::wait_until`]. `text` is the guard's source, for traces.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn wait_for_guard(
        &mut self,
        text: &'static str,
        mut guard: impl FnMut(&S) -> bool + Send,
        deadline: Option<Instant>,
    ) -> bool {
        guard(self) || self.wait_for_false_guard(text, guard, deadline)
    }

    #[inline]
    #[track_caller]
    pub(in crate::monitor::api) fn wait_for_false_guard(
        &mut self,
        text: &'static str,
        mut guard: impl FnMut(&S) -> bool + Send,
        deadline: Option<Instant>,
    ) -> bool {
        if self.review_as(true, None) && guard(self) {
            return true;
        }
        self.check_invariant("when a procedure waits");
        self.note_suspension(|| None, deadline);
        let monitor = self.monitor;
        // SAFETY: this runs on the owner, between visits, when no other reference is in use (T2).
        let mut evaluate = || guard(unsafe { monitor.state() });
        // SAFETY: `guard` is `Send`, and if another thread can own the monitor then so is `S`.
        let came_true = unsafe {
            self.lend()
                .raw()
                .wait_for_guard(R::NAME, text, &mut evaluate, deadline)
        };
        came_true || guard(self)
    }
}

/// Derives the visit's reference to the state anew when dropped.
pub(in crate::monitor::api) struct Loan<'b, 'a, S, R>(&'b mut Inside<'a, S, R>);

impl<'b, 'a, S, R> Loan<'b, 'a, S, R> {
    /// Ends the `excursion` of the thread whose visit is `inside` (T4).
    pub(in crate::monitor::api) fn resume(inside: &'b mut Inside<'a, S, R>, excursion: Excursion) {
        Self(inside).raw().step_in(excursion);
    }

    #[inline]
    pub(in crate::monitor::api) fn raw(&self) -> &RawMonitor {
        &self.0.monitor.raw
    }
}

impl<S, R> Drop for Loan<'_, '_, S, R> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we are the owner again, and the old reference is overwritten.
        self.0.guarded_state = unsafe { self.0.monitor.state() };
    }
}

impl<S, R> Deref for Inside<'_, S, R> {
    type Target = S;

    #[inline]
    fn deref(&self) -> &S {
        self.guarded_state
    }
}

impl<S, R> DerefMut for Inside<'_, S, R> {
    #[inline]
    fn deref_mut(&mut self) -> &mut S {
        self.guarded_state
    }
}

impl<S: fmt::Debug, R> fmt::Debug for Inside<'_, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.guarded_state.fmt(f)
    }
}
