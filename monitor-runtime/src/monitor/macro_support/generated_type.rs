//! What ties a type declared with `#[monitor]` to its state.

use crate::monitor::algorithm::panics::broken_promise;
use crate::monitor::api::{Condition, Inside, Monitor, MonitorControl, Rules, is_checked};
use crate::observe::Label;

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
pub fn initialized<S, R: Rules<S>>(monitor: Monitor<S, R>) -> Monitor<S, R> {
    monitor.check_initial_state(None);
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

/// Keeps the first entry from checking the invariant, which the body of a textbook monitor's `init`
/// has yet to establish. It is still checked when that body leaves.
pub fn skip_initial_check<S, R: Rules<S>>(monitor: &mut Monitor<S, R>) {
    monitor.__door().raw.initial_state_checked.set(true);
}
