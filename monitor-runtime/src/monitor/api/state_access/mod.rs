//! A monitor with its state, and the only code that makes references to that state.
//!
//! # Invariants
//!
//! - **T1.** The one way to the state is `Inside::guarded_state`, and only the monitor's owner has
//!   an `Inside` that is not mutably borrowed by a call that has given up the monitor.
//! - **T2.** Every such call takes `&mut Inside`, which ends all borrows of the state, and derives
//!   `guarded_state` anew before it returns or unwinds.
//! - **T3.** Safe code can swap that reference for another, and keep it until the visit ends. So
//!   such a call first makes sure that it is still in place. A state of no size may be mistaken
//!   for another at its address, but then the two have merely changed places.
//! - **T4.** An `Exit` whose thread is outside gives out no `Inside`, and is always dropped.
#![allow(unsafe_code)]

mod entered;
mod inside;
mod review;

pub use entered::Entered;
pub use inside::Inside;
pub(super) use inside::Loan;

use super::{Discipline, Hoare, MonitorControl, Rules};
use crate::monitor::algorithm::reports::Visit;
use crate::monitor::algorithm::{Door, RawMonitor, a_panic_would_abort, panics};
use crate::observe::Role;
use crate::shim::UnsafeCell;
use entered::LeaveOnDrop;
use std::fmt;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// State of type `S` that one thread at a time may use, under the [`Rules`] `R`.
///
/// This is what `#[monitor]` builds on. [`MonitorControl`] has the calls that try to enter and
/// that deal with poison.
///
/// ```
/// use monitor_runtime::Monitor;
///
/// static HITS: Monitor<u64> = Monitor::new(0);
///
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| HITS.enter(|hits| **hits += 1));
///     }
/// });
/// assert_eq!(HITS.enter(|hits| **hits), 4);
/// ```
///
/// Threads can share it only if its state can move between them:
///
/// ```compile_fail,E0277
/// let monitor: monitor_runtime::Monitor<_> = monitor_runtime::Monitor::new(std::rc::Rc::new(0));
/// std::thread::scope(|scope| drop(scope.spawn(|| monitor.enter(|_| ()))));
/// ```
pub struct Monitor<S, R = Hoare> {
    raw: RawMonitor,
    state: UnsafeCell<S>,
    rules: PhantomData<fn(R) -> R>,
}

// SAFETY: one thread at a time uses the state and the cells of `raw` (T1, M1), as with a mutex.
unsafe impl<S: Send, R> Sync for Monitor<S, R> {}

// Poisoning reports a half-done update, unless the user has opted out of it.
impl<S, R> UnwindSafe for Monitor<S, R> {}
impl<S, R> RefUnwindSafe for Monitor<S, R> {}

impl<S, R: Rules<S>> Monitor<S, R> {
    const_fn! {
        /// A monitor that nobody is inside. The invariant is first checked at the first entry.
        ///
        /// ```
        /// use monitor_runtime::{Mesa, Monitor};
        ///
        /// static NAMES: Monitor<Vec<String>, Mesa> = Monitor::new(Vec::new());
        /// ```
        pub fn new(state: S) -> Self {
            Self {
                raw: RawMonitor::new(R::FAIR),
                state: UnsafeCell::new(state),
                rules: PhantomData,
            }
        }
    }

    /// Waits for the entry, runs `procedure` inside the monitor, and leaves.
    ///
    /// # Panics
    ///
    /// If the monitor is poisoned, if this thread is already inside it, or if the invariant is
    /// checked and false.
    ///
    /// ```
    /// let stack: monitor_runtime::Monitor<_> = monitor_runtime::Monitor::new(vec![1, 2]);
    /// assert_eq!(stack.enter(|stack| stack.pop()), Some(2));
    /// ```
    #[inline]
    #[track_caller]
    pub fn enter<T>(&self, procedure: impl FnOnce(&mut Inside<'_, S, R>) -> T) -> T {
        self.enter_as("enter", procedure)
    }

    /// [`Self::enter`], with the procedure's name for messages and traces.
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn enter_as<T>(
        &self,
        name: &'static str,
        procedure: impl FnOnce(&mut Inside<'_, S, R>) -> T,
    ) -> T {
        self.run(None, name, procedure)
    }

    #[inline]
    #[track_caller]
    pub(super) fn run<T>(
        &self,
        whole: Option<&R>,
        name: &'static str,
        procedure: impl FnOnce(&mut Inside<'_, S, R>) -> T,
    ) -> T {
        // If the invariant fails, this is dropped after leaving: its destructor may call in.
        let result;
        let mut entered = self.begin(whole, name);
        result = procedure(&mut entered.visit());
        entered.finish();
        result
    }

    /// Checks the invariant now, if it is checked at all, instead of at the first entry.
    #[inline]
    #[track_caller]
    pub(super) fn check_initial_state(&self, whole: Option<&R>) {
        if is_checked::<S, R>() {
            self.raw.glance(|| self.raw.initial_state_checked.set(true));
            if let Some(invariant) = self.broken_invariant(whole) {
                panics::broken_invariant(R::NAME, invariant, "after initialization");
            }
        }
    }

    /// The text of the invariant, if it is checked, can be looked at now, and is false.
    pub(super) fn broken_invariant(&self, whole: Option<&R>) -> Option<&'static str> {
        // SAFETY: `glance` runs this as the owner, in no visit.
        let test = || R::__invariant(whole, unsafe { self.state() }).err();
        is_checked::<S, R>().then(|| self.raw.glance(test))??
    }

    /// Gives `look` the state if nobody is inside, and `None` otherwise. Never blocks or poisons.
    #[doc(hidden)]
    pub fn peek<T>(&self, look: impl FnOnce(Option<&S>) -> T) -> T {
        let _visit = Visit::trying(self.__door(), "fmt");
        if !self.raw.try_begin_visit() {
            return look(None);
        }
        let _leave = LeaveOnDrop {
            raw: &self.raw,
            poison: None,
        };
        // SAFETY: we own the monitor until `_leave` drops, and `look` cannot keep the reference.
        look(Some(unsafe { self.state() }))
    }
}

impl<S, R> Monitor<S, R> {
    /// The state, poisoned or not. No entry is needed, since the borrow is exclusive.
    ///
    /// ```
    /// let mut counter: monitor_runtime::Monitor<_> = monitor_runtime::Monitor::new(1);
    /// *counter.get_mut() += 1;
    /// assert_eq!(counter.into_inner(), 2);
    /// ```
    #[cfg(not(loom))]
    pub const fn get_mut(&mut self) -> &mut S {
        self.raw.tag.note_loan();
        self.state.get_mut()
    }

    /// The same for loom, whose cell has no `get_mut`.
    #[cfg(loom)]
    pub fn get_mut(&mut self) -> &mut S {
        // SAFETY: no other thread can reach the monitor during this borrow.
        self.state.with_mut(|state| unsafe { &mut *state })
    }

    /// Takes the state out, poisoned or not.
    ///
    /// ```
    /// let word: monitor_runtime::Monitor<_> = monitor_runtime::Monitor::new("done");
    /// assert_eq!(word.into_inner(), "done");
    /// ```
    pub fn into_inner(self) -> S {
        self.state.into_inner()
    }

    /// # Safety
    ///
    /// As for [`Self::state`], and no other visit may be in use meanwhile (T1).
    #[inline]
    pub(super) unsafe fn visit<'a>(&'a self, whole: Option<&'a R>) -> Inside<'a, S, R> {
        Inside {
            // SAFETY: by the contract.
            guarded_state: unsafe { self.state() },
            monitor: self,
            whole,
            this_thread_only: PhantomData,
        }
    }

    #[inline]
    pub(super) fn raw(&self) -> &RawMonitor {
        &self.raw
    }

    /// # Safety
    ///
    /// This thread must own the monitor, and must stop using the result when it gives it up.
    #[inline]
    #[expect(clippy::mut_from_ref)]
    unsafe fn state(&self) -> &mut S {
        // SAFETY: exclusive by the contract.
        self.state.with_mut(|state| unsafe { &mut *state })
    }
}

impl<S, R: Rules<S>> MonitorControl for Monitor<S, R> {
    #[inline]
    fn __door(&self) -> Door<'_> {
        Door {
            raw: &self.raw,
            name: R::NAME,
            role: Role::Monitor {
                discipline: R::Discipline::KIND,
                fair: R::FAIR,
            },
            poisons: R::POISON,
        }
    }
}

impl<S: Default, R: Rules<S>> Default for Monitor<S, R> {
    fn default() -> Self {
        Self::new(S::default())
    }
}

/// Never blocks: it shows `<in use>` for the state while a thread is inside.
impl<S: fmt::Debug, R: Rules<S>> fmt::Debug for Monitor<S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct(R::NAME);
        self.peek(|state| match state {
            Some(state) => fields.field("state", state),
            None => fields.field("state", &format_args!("<in use>")),
        })
        .field("poisoned", &self.raw.is_poisoned())
        .finish_non_exhaustive()
    }
}

/// Whether invariants and the promises of signals are checked now. They are not for a destructor
/// that runs during a panic: they may well be false then, and a second panic would abort.
#[inline]
pub(crate) fn is_checked<S, R: Rules<S>>() -> bool {
    (R::CHECKED || crate::observe::in_checker()) && !a_panic_would_abort()
}
