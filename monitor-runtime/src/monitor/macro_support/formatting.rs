//! How a procedure formats `self` without entering the monitor again.

use super::{Declared, whole_monitor};
use std::fmt;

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
