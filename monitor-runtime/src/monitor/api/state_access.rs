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

use super::inspection::is_inspected;
use super::{Discipline, Hoare, MonitorControl, Rules};
use crate::monitor::algorithm::reports::{self, Visit};
use crate::monitor::algorithm::{Door, Excursion, RawMonitor, a_panic_would_abort, panics};
use crate::observe::Role;
use crate::shim::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Instant;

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

    #[inline]
    #[track_caller]
    pub(super) fn begin<'m>(
        &'m self,
        whole: Option<&'m R>,
        name: &'static str,
    ) -> Entered<'m, S, R> {
        let visit = Visit::entering(self.__door(), name);
        self.raw.begin_visit(R::NAME, name);
        let mut entered = Entered {
            unwinding: LeaveOnDrop {
                raw: &self.raw,
                poison: R::POISON.then_some(name),
            },
            _visit: visit,
            monitor: self,
            whole,
        };
        if is_inspected() {
            entered.visit().note_entry();
        }
        if is_checked::<S, R>() && !self.raw.initial_state_checked.replace(true) {
            entered.visit().check_invariant("after initialization");
        }
        entered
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

/// A thread's ownership of a monitor for one call. Dropping it counts as a panic.
///
/// An entry procedure uses this and no closure, so that `#[track_caller]` reaches its body.
pub struct Entered<'m, S, R> {
    unwinding: LeaveOnDrop<'m>,
    _visit: Visit,
    monitor: &'m Monitor<S, R>,
    whole: Option<&'m R>,
}

impl<S, R: Rules<S>> Entered<'_, S, R> {
    /// The visit, kept in `room`. It is only lent, since a function that took it by value would
    /// claim the state for its whole call, waits included.
    #[inline]
    pub fn inside<'e>(
        &'e mut self,
        room: &'e mut MaybeUninit<Inside<'e, S, R>>,
    ) -> &'e mut Inside<'e, S, R> {
        room.write(self.visit())
    }

    #[inline]
    fn visit(&mut self) -> Inside<'_, S, R> {
        Inside {
            // SAFETY: we are the owner, and any earlier visit has ended with its borrow of `self`.
            guarded_state: unsafe { self.monitor.state() },
            monitor: self.monitor,
            whole: self.whole,
            this_thread_only: PhantomData,
        }
    }

    /// Leaves the monitor.
    #[inline]
    #[track_caller]
    pub fn finish(mut self) {
        if is_checked::<S, R>() && !self.monitor.raw.is_kept() {
            self.visit().check_invariant("when a procedure leaves");
        }
        if is_inspected() {
            self.visit().note_exit();
        }
        std::mem::forget(self.unwinding);
        self.monitor.raw.end_visit();
    }
}

impl<S, R> fmt::Debug for Entered<'_, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entered").finish_non_exhaustive()
    }
}

struct LeaveOnDrop<'a> {
    raw: &'a RawMonitor,
    /// The procedure to blame, if leaving this way poisons the monitor.
    poison: Option<&'static str>,
}

impl Drop for LeaveOnDrop<'_> {
    // Passing the fields by value keeps the guard out of memory when nothing panics.
    #[inline]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn leave(raw: &RawMonitor, poison: Option<&'static str>) {
            if std::thread::panicking() {
                reports::interrupted(raw);
            }
            if let Some(procedure) = poison {
                raw.poison(procedure);
            }
            raw.end_visit();
        }
        leave(self.raw, self.poison);
    }
}

/// Whether invariants and the promises of signals are checked now. They are not for a destructor
/// that runs during a panic: they may well be false then, and a second panic would abort.
#[inline]
pub(crate) fn is_checked<S, R: Rules<S>>() -> bool {
    (R::CHECKED || crate::observe::in_checker()) && !a_panic_would_abort()
}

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
    monitor: &'a Monitor<S, R>,
    /// The user's type around the monitor. Only a `Guarded` sets it.
    whole: Option<&'a R>,
    this_thread_only: PhantomData<*const ()>,
}

impl<'a, S, R: Rules<S>> Inside<'a, S, R> {
    #[inline]
    #[track_caller]
    pub(super) fn check_invariant(&self, moment: &str) {
        if is_checked::<S, R>()
            && let Err(invariant) = R::__invariant(self.whole, self)
        {
            panics::broken_invariant(R::NAME, invariant, moment);
        }
    }

    #[inline]
    pub(super) fn whole(&self) -> Option<&'a R> {
        self.whole
    }

    #[inline]
    pub(super) fn door(&self) -> Door<'a> {
        self.monitor.__door()
    }

    /// T3.
    #[inline]
    pub(super) fn assert_own_state(&self) {
        let own = self.monitor.state.with_mut(<*mut S>::cast_const);
        if !std::ptr::eq(self.guarded_state, own) {
            panics::state_swapped();
        }
    }

    /// Lends the monitor to a call that gives it up, and returns or unwinds as its owner (T2).
    #[inline]
    pub(super) fn lend(&mut self) -> Loan<'_, 'a, S, R> {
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
        if guard(self) {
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
pub(super) struct Loan<'b, 'a, S, R>(&'b mut Inside<'a, S, R>);

impl<'b, 'a, S, R> Loan<'b, 'a, S, R> {
    /// Ends the `excursion` of the thread whose visit is `inside` (T4).
    pub(super) fn resume(inside: &'b mut Inside<'a, S, R>, excursion: Excursion) {
        Self(inside).raw().step_in(excursion);
    }

    #[inline]
    pub(super) fn raw(&self) -> &RawMonitor {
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
