//! What ties a type declared with `#[monitor]` to its state.

use super::for_macros::{Label, broken_promise, is_checked};
use super::{Condition, Inside, Monitor, Rules};
use std::fmt;

/// A type declared with `#[monitor]`. It is also the [`Rules`] of the [`Monitor`] that it wraps.
pub trait Declared: Sized {
    /// A struct of the fields that the user wrote.
    type State;

    /// Evaluates the `holds` of the condition `field`.
    ///
    /// # Errors
    ///
    /// The text of the promise, if it is false.
    fn promise(state: &Self::State, field: &str) -> Result<(), &'static str>;
}

/// Names the state wherever the monitor can be named, also in a struct literal.
pub type StateOf<M> = <M as Declared>::State;

/// A visit to the monitor `M`.
pub type InsideOf<'a, M> = Inside<'a, StateOf<M>, M>;

/// `monitor`, after a check of its invariant.
#[inline]
#[track_caller]
pub fn initialized<S, R: Rules<S>>(mut monitor: Monitor<S, R>) -> Monitor<S, R> {
    monitor.check_initial_state();
    monitor
}

/// Panics if a signal on `label` would hand the monitor over while its `holds` is false.
#[inline]
#[track_caller]
pub fn check_promise<M: Declared + Rules<M::State>>(state: &M::State, label: Label, waited: bool) {
    if waited
        && is_checked::<M::State, M>()
        && let Err(promise) = M::promise(state, label.field)
    {
        broken_promise(M::NAME, label, promise);
    }
}

/// Follows a signal-and-exit signal, so that no mutable borrow of the state lasts beyond it.
/// Shared ones may: the waiter cannot tell, and an iterator may be dropped only after the signal.
#[inline]
pub fn end_changes<S, R>(_: &Inside<'_, S, R>) {}

/// A procedure's `self` as a whole, which guards and invariants do not have.
///
/// # Panics
///
/// If one of those called the procedure.
#[inline]
#[track_caller]
pub fn whole_monitor<M>(monitor: Option<&M>) -> &M {
    monitor.expect(
        "a procedure that a guard, an invariant or a `holds` calls may use the fields and \
         procedures of `self`, but not `self` as a whole",
    )
}

/// The label of `condition`, if it is `candidate`.
#[inline]
pub fn label_if(
    field: &'static str,
    candidate: &Condition,
    condition: &Condition,
) -> Option<Label> {
    std::ptr::eq(candidate, condition).then_some(Label { field, index: None })
}

/// The label of `condition`, if it is one of `all`.
#[inline]
pub fn label_among(field: &'static str, all: &[Condition], condition: &Condition) -> Option<Label> {
    let index = all.element_offset(condition);
    index.is_some().then_some(Label { field, index })
}

/// Stands for [`fmt::Display`].
#[derive(Debug)]
pub struct AsDisplay;

/// Stands for [`fmt::Debug`].
#[derive(Debug)]
pub struct AsDebug;

/// A monitor that its own procedures can format in the given `Style`.
#[diagnostic::on_unimplemented(
    message = "formatting `self` here would enter the monitor again",
    label = "needs a `fmt` in a `#[monitor] impl` that plainly only reads fields",
    note = "why: any other `fmt` calls in from outside, while this thread is inside",
    note = "fix: move the shared code to a private procedure, and call that from both places"
)]
pub trait ShownInside<Style>: Declared {
    /// The body of `fmt`.
    ///
    /// # Errors
    ///
    /// Those of the formatter.
    fn show(
        monitor: Option<&Self>,
        state: &Self::State,
        formatter: &mut fmt::Formatter<'_>,
    ) -> fmt::Result;
}

/// What a procedure formats in place of `self`.
pub struct Shown<'a, M: Declared>(pub Option<&'a M>, pub &'a M::State);

impl<M: ShownInside<AsDisplay>> fmt::Display for Shown<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        M::show(self.0, self.1, formatter)
    }
}

impl<M: ShownInside<AsDebug>> fmt::Debug for Shown<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        M::show(self.0, self.1, formatter)
    }
}

impl<M: Declared> fmt::Pointer for Shown<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&whole_monitor(self.0), formatter)
    }
}
