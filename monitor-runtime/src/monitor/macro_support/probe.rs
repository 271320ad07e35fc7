//! Finds out, where generated code names a value, which traits its type has.
//!
//! A method of [`Probe`] whose bounds do not hold is passed over for the one of [`Blind`]. That
//! takes no import, and cannot fail as long as the type is known at that point.
#![expect(missing_docs, reason = "`__value!` shows what each method is for")]

use super::plain::plain;
use crate::monitor::api::value::{Conditions, Hashed, Shape, Value};
use crate::monitor::api::{Condition, MonitorControl};
use std::collections::{HashMap, HashSet};
use std::fmt::{self, Debug};
use std::hash::{Hash, RandomState};
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Its statements, with the feature `check` or `trace`, and otherwise nothing.
#[cfg(any(feature = "check", feature = "trace"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __watched {
    ($($statements:tt)*) => { $($statements)* };
}

/// Its statements, with the feature `check` or `trace`, and otherwise nothing.
#[cfg(not(any(feature = "check", feature = "trace")))]
#[doc(hidden)]
#[macro_export]
macro_rules! __watched {
    ($($statements:tt)*) => {};
}

/// The `Value` behind a reference.
#[doc(hidden)]
#[macro_export]
macro_rules! __value {
    // A local's type may not be settled yet, and several types have each of the methods left out.
    (@local $reference:expr) => {{
        let probe = $crate::__private::Probe($reference);
        probe.__value(
            probe.__debug(),
            probe.__hash(),
            ::core::option::Option::None,
            ::core::option::Option::None,
            probe.__is_unwind_safe(),
        )
    }};
    ($reference:expr) => {{
        let probe = $crate::__private::Probe($reference);
        probe.__value(
            probe.__debug(),
            probe.__hash(),
            probe.__shape(probe.__debug()),
            probe.__conditions(),
            probe.__is_unwind_safe(),
        )
    }};
}

/// A value whose traits are asked for.
pub struct Probe<'a, T>(pub &'a T);

/// The answers for a type that lacks a trait.
#[derive(Debug)]
pub struct Blind;

impl<T> Deref for Probe<'_, T> {
    type Target = Blind;

    fn deref(&self) -> &Blind {
        &Blind
    }
}

impl<T> Debug for Probe<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Probe").finish_non_exhaustive()
    }
}

#[expect(clippy::unused_self, reason = "they stand in for `Probe`'s")]
impl Blind {
    pub fn __debug<'a>(&self) -> Option<&'a dyn Debug> {
        None
    }

    pub fn __hash<'a>(&self) -> Option<&'a dyn Hashed> {
        None
    }

    pub fn __shape<'a>(&self, _: Option<&dyn Debug>) -> Option<Shape<'a>> {
        None
    }

    pub fn __conditions<'a>(&self) -> Option<Conditions<'a>> {
        None
    }

    pub fn __is_unwind_safe(&self) -> bool {
        false
    }
}

impl<'a, T> Probe<'a, T> {
    pub fn __value(
        &self,
        debug: Option<&'a dyn Debug>,
        hash: Option<&'a dyn Hashed>,
        shape: Option<Shape<'a>>,
        conditions: Option<Conditions<'a>>,
        is_unwind_safe: bool,
    ) -> Value<'a> {
        let plain = (debug.is_none() || !is_unwind_safe).then(|| plain(self.0));
        let plain = plain.flatten();
        Value {
            debug: debug.or(plain),
            hash,
            shape,
            conditions,
            is_unwind_safe: is_unwind_safe || plain.is_some(),
            needs_drop: std::mem::needs_drop::<T>(),
            type_name: std::any::type_name::<T>(),
            size: size_of::<T>(),
        }
    }
}

impl<'a, T: Debug> Probe<'a, T> {
    pub fn __debug(&self) -> Option<&'a dyn Debug> {
        Some(self.0)
    }
}

impl<'a, T: Hash> Probe<'a, T> {
    pub fn __hash(&self) -> Option<&'a dyn Hashed> {
        Some(self.0)
    }
}

impl<T: UnwindSafe + RefUnwindSafe> Probe<'_, T> {
    pub fn __is_unwind_safe(&self) -> bool {
        true
    }
}

impl<'a, M: MonitorControl> Probe<'a, M> {
    pub fn __shape(&self, _: Option<&dyn Debug>) -> Option<Shape<'a>> {
        Some(Shape::Monitor(self.0.__door()))
    }
}

impl<'a, M: MonitorControl> Probe<'a, Arc<M>> {
    pub fn __shape(&self, _: Option<&dyn Debug>) -> Option<Shape<'a>> {
        Some(Shape::Monitor(self.0.__door()))
    }
}

// With another hasher the order may follow from the history, and so is part of the state.
impl<'a, K: Debug, V: Debug> Probe<'a, HashMap<K, V, RandomState>> {
    pub fn __shape(&self, _: Option<&dyn Debug>) -> Option<Shape<'a>> {
        let entries = self.0.iter().map(|(key, value)| (key as _, value as _));
        Some(Shape::Unordered(entries.collect()))
    }
}

impl<'a, K: Debug> Probe<'a, HashSet<K, RandomState>> {
    pub fn __shape(&self, _: Option<&dyn Debug>) -> Option<Shape<'a>> {
        let entries = self.0.iter().map(|key| (key as _, &() as _));
        Some(Shape::Unordered(entries.collect()))
    }
}

impl<'a, T, const N: usize> Probe<'a, [T; N]> {
    pub fn __shape(&self, debug: Option<&dyn Debug>) -> Option<Shape<'a>> {
        let elements = debug.is_none().then(|| self.0.iter().map(plain).collect());
        elements.flatten().map(Shape::Elements)
    }
}

impl<'a> Probe<'a, Condition> {
    pub fn __conditions(&self) -> Option<Conditions<'a>> {
        Some(Conditions::One(self.0))
    }
}

impl<'a, const N: usize> Probe<'a, [Condition; N]> {
    pub fn __conditions(&self) -> Option<Conditions<'a>> {
        Some(Conditions::Many(self.0))
    }
}

impl<'a> Probe<'a, Vec<Condition>> {
    pub fn __conditions(&self) -> Option<Conditions<'a>> {
        Some(Conditions::Many(self.0))
    }
}

impl<'a> Probe<'a, Box<[Condition]>> {
    pub fn __conditions(&self) -> Option<Conditions<'a>> {
        Some(Conditions::Many(self.0))
    }
}
