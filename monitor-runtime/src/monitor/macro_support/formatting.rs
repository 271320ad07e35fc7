//! How a procedure formats `self` without entering the monitor again.

use super::Declared;
use crate::monitor::api::Inside;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

/// Stands for [`fmt::Display`].
#[derive(Debug)]
pub struct AsDisplay;

/// Stands for [`fmt::Debug`].
#[derive(Debug)]
pub struct AsDebug;

/// A monitor that its own procedures can format in the given `Style`.
#[diagnostic::on_unimplemented(
    message = "formatting `self` here would enter the monitor again",
    label = "needs a `fmt` in a `#[monitor] impl` that plainly only reads",
    note = "why: any other `fmt` calls in from outside, while this thread is inside",
    note = "fix: put `#[monitor]` on the `impl` of `fmt`; or write `fn text(&self) -> String` as a procedure, and call `self.text()` both here and in `fmt`"
)]
pub trait ShownInside<Style>: Declared {
    /// The body of `fmt`. It is generic so as to be compiled only where it is used.
    ///
    /// # Errors
    ///
    /// Those of the formatter.
    fn show<Use>(&self, state: &Self::State, formatter: &mut fmt::Formatter<'_>) -> fmt::Result;
}

/// What a procedure formats in place of `self`.
pub struct Shown<'a, M: Declared>(pub &'a M, pub &'a M::State);

impl<M: ShownInside<AsDisplay>> fmt::Display for Shown<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        M::show::<()>(self.0, self.1, formatter)
    }
}

impl<M: ShownInside<AsDebug>> fmt::Debug for Shown<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        M::show::<()>(self.0, self.1, formatter)
    }
}

impl<M: Declared> fmt::Pointer for Shown<'_, M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&self.0, formatter)
    }
}

impl<M: ShownInside<AsDebug>> Shown<'_, M> {
    /// For a log.
    #[must_use]
    pub fn or_its_name(self) -> Self {
        self
    }
}

/// Method lookup goes on to this if the monitor's `Debug` would enter it again.
pub struct InUse<M>(PhantomData<M>);

impl<M: Declared> Deref for Shown<'_, M> {
    type Target = InUse<M>;

    fn deref(&self) -> &InUse<M> {
        &InUse(PhantomData)
    }
}

impl<M> InUse<M> {
    /// For a log.
    #[must_use]
    pub fn or_its_name(&self) -> Self {
        Self(PhantomData)
    }
}

impl<M: Declared> fmt::Debug for InUse<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {{ <in use> }}", M::NAME)
    }
}

/// `self.to_string()`, whose error is that of [`ShownInside`].
pub fn text_of(shown: &dyn fmt::Display) -> String {
    shown.to_string()
}

/// What a procedure takes, given to it by a `fmt` that has only a look at the state.
pub trait ToRead<'a, S> {
    /// Fails to compile, though not under `cargo check`, if the procedure needs more.
    fn lend(state: &'a S) -> Self;
}

impl<'a, S> ToRead<'a, S> for &'a S {
    #[inline]
    fn lend(state: &'a S) -> Self {
        state
    }
}

impl<'a, S, R> ToRead<'a, S> for &mut Inside<'_, S, R> {
    // The optimizer evaluates any constant that it can, used or not. So this one depends on `S`,
    // and is never inlined where that is known.
    #[inline(never)]
    fn lend(_: &'a S) -> Self {
        const {
            assert!(
                size_of::<S>() == usize::MAX,
                "a procedure formats `self`, but `fmt` calls a procedure that takes `&mut self` or \
                 has a `#[when]`: call only `&self` procedures there"
            );
        }
        unreachable!()
    }
}
