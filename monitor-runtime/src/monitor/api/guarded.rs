//! The monitor within a type that was declared with `#[monitor]`.
//!
//! Its guards and invariants get that type too, for its `#[outside]` fields. So a thread may read
//! another's `&M`, which is sound because threads can share a [`Guarded`] only if they can share `M`.
#![allow(unsafe_code)]

use super::{Entered, Inside, Monitor, MonitorControl, Rules};
use crate::monitor::algorithm::Door;
use std::fmt;
use std::time::Instant;

/// A type declared with `#[monitor]`. It is also the [`Rules`] of its monitor.
pub trait Declared: Sized + Rules<Self::State> {
    /// A struct of the fields that the monitor guards.
    type State;

    /// Its monitor.
    fn __guarded(&self) -> &Guarded<Self>;
}

/// The state of `M`, with its lock and queues. It never gives out its `Monitor`.
pub struct Guarded<M: Declared>(pub(super) Monitor<M::State, M>);

// SAFETY: this asks more than `Monitor` does.
unsafe impl<M: Declared + Sync> Sync for Guarded<M> where M::State: Send {}

impl<M: Declared> Guarded<M> {
    const_fn! {
        /// The invariant is first checked at the first entry, or by [`Self::initialized`].
        pub fn new(state: M::State) -> Self {
            Self(Monitor::new(state))
        }
    }

    const_fn! {
        /// As `Monitor::get_mut`.
        pub fn get_mut(&mut self) -> &mut M::State {
            self.0.get_mut()
        }
    }

    /// As `Monitor::into_inner`.
    pub fn into_inner(self) -> M::State {
        self.0.into_inner()
    }

    /// As `Monitor::peek`.
    pub fn peek<T>(&self, look: impl FnOnce(Option<&M::State>) -> T) -> T {
        self.0.peek(look)
    }

    /// For `MonitorControl`.
    #[inline]
    pub fn door(&self) -> Door<'_> {
        self.0.__door()
    }

    /// For `Holdable`.
    pub fn broken_invariant(whole: &M) -> Option<&'static str> {
        whole.__guarded().0.broken_invariant(Some(whole))
    }

    /// `whole`, after a check of its invariant.
    #[inline]
    #[track_caller]
    pub fn initialized(whole: M) -> M {
        whole.__guarded().0.check_initial_state(Some(&whole));
        whole
    }

    /// Keeps the first entry from checking the invariant, which the body of a textbook monitor's
    /// `init` has yet to establish. It is still checked when that body leaves.
    pub fn skip_initial_check(&mut self) {
        self.door().raw.initial_state_checked.set(true);
    }

    /// Enters for the procedure `name`.
    #[inline]
    #[track_caller]
    pub fn begin<'m>(whole: &'m M, name: &'static str) -> Entered<'m, M::State, M> {
        whole.__guarded().0.begin(Some(whole), name)
    }

    /// Runs `procedure` inside.
    #[inline]
    #[track_caller]
    pub fn enter<T>(
        whole: &M,
        name: &'static str,
        procedure: impl FnOnce(&mut Inside<'_, M::State, M>) -> T,
    ) -> T {
        whole.__guarded().0.run(Some(whole), name, procedure)
    }

    /// As `Inside::wait_for_guard`, and `guard` gets `M` too.
    ///
    /// # Panics
    ///
    /// If the visit is not to a `Guarded`.
    #[inline]
    #[track_caller]
    pub fn wait_for_guard(
        inside: &mut Inside<'_, M::State, M>,
        text: &'static str,
        mut guard: impl FnMut(&M, &M::State) -> bool + Send,
        deadline: Option<Instant>,
    ) -> bool {
        let whole = inside.whole().expect("a visit to a declared monitor");
        guard(whole, inside) || Self::wait_for_false_guard(inside, text, guard, deadline)
    }

    #[inline]
    #[track_caller]
    pub(super) fn wait_for_false_guard(
        inside: &mut Inside<'_, M::State, M>,
        text: &'static str,
        mut guard: impl FnMut(&M, &M::State) -> bool + Send,
        deadline: Option<Instant>,
    ) -> bool {
        struct Lent<'a, M>(&'a M);
        // SAFETY: the closure below runs only on threads that own the monitor. Only a `Guarded`
        // gives a visit a `whole`, and if another thread can reach that, `M` is `Sync`.
        unsafe impl<M> Send for Lent<'_, M> {}
        impl<M> Lent<'_, M> {
            fn get(&self) -> &M {
                self.0
            }
        }
        let whole = Lent(inside.whole().expect("a visit to a declared monitor"));
        inside.wait_for_false_guard(text, move |state| guard(whole.get(), state), deadline)
    }
}

impl<M: Declared> fmt::Debug for Guarded<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guarded").finish_non_exhaustive()
    }
}
