//! The one place that chooses between the real atomics, cells and locks and loom's models of them,
//! so that the models run the code that ships.

#[cfg(loom)]
mod model;
#[cfg(not(loom))]
mod real;
pub(crate) mod wide;

#[cfg(loom)]
pub(crate) use model::*;
#[cfg(not(loom))]
pub(crate) use real::*;

/// Declares a `const fn`, except under loom, whose types have no `const` constructors.
macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        #[cfg(not(loom))]
        $(#[$attribute])* $visibility const fn $($rest)*
        #[cfg(loom)]
        $(#[$attribute])* $visibility fn $($rest)*
    };
}
