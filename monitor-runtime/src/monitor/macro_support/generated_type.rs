//! What ties a type declared with `#[monitor]` to its state.

use crate::monitor::algorithm::panics::broken_promise;
use crate::monitor::api::{Condition, Declared, Inside, is_checked};
use crate::observe::Label;
use std::marker::PhantomData;
use std::time::Instant;

/// `Default::default`. Under a user's span, `::core` is not a crate in every edition.
#[inline]
pub fn default<T: Default>() -> T {
    T::default()
}

/// Keeps clippy from suggesting that a procedure be `const`, which an entry cannot be.
#[inline]
pub fn at_run_time() {}

/// Runs `body` with lifetimes of its own, which nothing that it returns can have.
#[inline]
pub fn confine_visit<S, R, T>(
    inside: &mut Inside<'_, S, R>,
    body: impl FnOnce(&mut Inside<'_, S, R>) -> T,
) -> T {
    body(inside)
}

/// The same for a body that only reads.
#[inline]
pub fn confine_look<S, T>(state: &S, body: impl FnOnce(&S) -> T) -> T {
    body(state)
}

/// A monitor with a `holds`.
pub trait Promising: Declared {
    /// Evaluates the `holds` of the condition `field`.
    ///
    /// # Errors
    ///
    /// The text of the promise, if it is false.
    fn __promise(whole: &Self, state: &Self::State, field: &str) -> Result<(), &'static str>;
}

/// Lets a field's type mention `T`, so that the compiler infers the lifetime bounds that `T` needs.
pub trait Beside<T> {
    /// `Self`
    type Same: ?Sized;
}

impl<T, U: ?Sized> Beside<T> for U {
    type Same = U;
}

/// Keeps the entries of one block from counting as unused.
pub trait Uses<const BLOCK: u64> {
    /// Names them.
    fn uses();
}

/// Hides a type's spelling from lints.
pub type Same<T> = T;

/// Names the state wherever the monitor can be named, also in a struct literal.
pub type StateOf<M> = <M as Declared>::State;

/// A visit to the monitor `M`.
pub type InsideOf<'a, M> = Inside<'a, StateOf<M>, M>;

/// `whole`, if its invariant is true. Input is checked in every build.
///
/// # Errors
///
/// A message that quotes the invariant.
pub fn validated<M: Declared>(whole: M) -> Result<M, String> {
    let test = |state: Option<&M::State>| M::__invariant(Some(&whole), state?).err();
    match whole.__guarded().peek(test) {
        Some(invariant) => Err(format!(
            "the invariant `{invariant}` of monitor `{}` is false",
            M::NAME
        )),
        None => Ok(whole),
    }
}

/// A value of any type, for code that never runs.
///
/// # Panics
///
/// Always.
pub const fn never<T>() -> T {
    panic!("the macro's placeholder was run")
}

/// The same, of the type of `_`.
pub const fn never_like<T>(_: &T) -> T {
    never()
}

/// The future of a call that may lead back to its caller.
#[inline]
pub fn boxed<F: Future>(call: F) -> std::pin::Pin<Box<F>> {
    Box::pin(call)
}

/// The value of an `outside!`, under the span of the call.
#[inline]
pub fn outside<T>(value: T) -> T {
    value
}

/// An `#[outside]` field. If it came straight from `self`, the compiler would suggest `&mut self`.
#[inline]
pub const fn shared<T: ?Sized>(field: &T) -> &T {
    field
}

/// `value`, coerced to the type of the `#[outside]` field that left this marker in the state.
pub const fn of_type<T>(_: PhantomData<fn() -> T>, value: T) -> T {
    value
}

/// The limit of a wait. A wrong type gets an error about `Instant`, and not about an `Option`.
#[inline]
pub fn deadline_at(deadline: Instant) -> Option<Instant> {
    Some(deadline)
}

/// Panics if a signal on `label` would hand the monitor over while its `holds` is false.
#[inline]
#[track_caller]
pub fn check_promise<M: Promising>(whole: &M, state: &M::State, label: Label, waited: bool) {
    if waited
        && is_checked::<M::State, M>()
        && let Err(promise) = M::__promise(whole, state, label.field)
    {
        broken_promise(M::NAME, label, promise);
    }
}

/// Follows a signal-and-exit signal, so that no mutable borrow of the state lasts beyond it.
/// Shared ones may: the waiter cannot tell, and an iterator may be dropped only after the signal.
#[inline]
pub fn end_changes<S, R>(_: &Inside<'_, S, R>) {}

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
