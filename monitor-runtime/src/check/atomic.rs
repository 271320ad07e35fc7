//! `std::sync::atomic` for scenarios. The search branches before each operation, and the values are
//! part of its states. Outside the checker these are std's atomics.
//!
//! Every schedule is sequentially consistent, whatever the ordering, and a weak exchange never
//! fails without cause.
//!
//! ```
//! use monitor_runtime::check::atomic::{AtomicU32, Ordering::SeqCst};
//! use monitor_runtime::check::{Explorer, thread};
//!
//! let (sums, _) = Explorer::new().outcomes(|| {
//!     let sum = AtomicU32::new(0);
//!     thread::scope(|scope| {
//!         for _ in 0..2 {
//!             scope.spawn(|| sum.store(sum.load(SeqCst) + 1, SeqCst));
//!         }
//!     });
//!     sum.into_inner()
//! })?;
//! assert_eq!(sums, [1, 2].into());
//! # Ok::<(), monitor_runtime::check::Failure>(())
//! ```

use crate::observe::{
    self, Action, Appetite, Belongs, Call, Digest, Event, Fact, Mark, Object, Point, Role, Tag,
    Values,
};
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::panic::Location;
use std::sync::atomic as std_atomic;

pub use std::sync::atomic::{Ordering, compiler_fence, fence};

/// One step of the checker: `operation`, after which the atomic holds what `load` gives.
#[track_caller]
fn step<T: Hash + Debug, V: Hash + Debug>(
    (tag, name): (&Tag, &'static str),
    procedure: &'static str,
    operation: impl FnOnce() -> T,
    load: impl Fn() -> V,
) -> T {
    tag.note_use(name);
    let is_glance = procedure == "load" && observe::amend_reading(|_| ()).is_some();
    if !observe::in_checker() || is_glance {
        return operation();
    }
    let (id, role, site) = (tag.id(), Role::Counter, Location::caller());
    let call = Call {
        object: Object { id, name, role },
        procedure,
        site,
        task: Mark::NONE,
    };
    let _current = call.make_current();
    observe::learn(|| Fact::Holds(id, Ok(Digest::of(load()))));
    observe::pause(Point::Acquire(site));
    let result = observe::told(operation());
    observe::learn(|| Fact::Holds(id, Ok(Digest::of(load()))));
    let action = Action::Use;
    observe::emit(|| Some(Event { call, action }));
    if observe::appetite() == Appetite::Values && size_of::<T>() > 0 {
        let values = Values {
            result: Some(format!("{result:?}")),
            ..Values::default()
        };
        observe::show(&values, Belongs::ToLatest);
    }
    result
}

/// Methods of std's type that are one step each.
macro_rules! steps {
    ($atomic:ident: $(
        $(#[$doc:meta])* fn $method:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)?;
    )*) => {$(
        #[doc = concat!("As [std's](std_atomic::", stringify!($atomic), "::", stringify!($method), ").")]
        $(#[$doc])*
        #[track_caller]
        pub fn $method(&self, $($parameter: $type),*) $(-> $result)? {
            step(
                (&self.tag, stringify!($atomic)),
                stringify!($method),
                || self.value.$method($($parameter),*),
                || self.value.load(Ordering::Relaxed),
            )
        }
    )*};
}

macro_rules! atomic {
    ($atomic:ident, $value:ty, $($update:ident)*) => {
        #[doc = concat!("A `", stringify!($value), "` that threads share. The [module](self) has an example.")]
        #[derive(Default)]
        pub struct $atomic {
            value: std_atomic::$atomic,
            tag: Tag,
        }

        impl $atomic {
            /// One that holds `value`.
            pub const fn new(value: $value) -> Self {
                Self { value: std_atomic::$atomic::new(value), tag: Tag::new() }
            }

            /// The value. It takes no step, since no other thread can reach it.
            pub fn into_inner(self) -> $value {
                observe::told(self.value.into_inner())
            }

            /// The same, by reference.
            pub fn get_mut(&mut self) -> &mut $value {
                self.tag.note_loan();
                observe::told(self.value.get_mut())
            }

            steps! { $atomic:
                fn load(order: Ordering) -> $value;
                fn store(value: $value, order: Ordering);
                fn swap(value: $value, order: Ordering) -> $value;
                ///
                /// # Errors
                ///
                /// The value, if it is not `current`.
                fn compare_exchange(current: $value, new: $value, success: Ordering, failure: Ordering)
                    -> Result<$value, $value>;
                $(fn $update(value: $value, order: Ordering) -> $value;)*
            }

            /// The same as [`Self::compare_exchange`].
            ///
            /// # Errors
            ///
            /// The value, if it is not `current`.
            #[track_caller]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.compare_exchange(current, new, success, failure)
            }

            /// Stores what `change` makes of the value, and returns the old one. It is a load and
            /// as many exchanges as it takes.
            ///
            /// # Errors
            ///
            /// The value, if `change` returns `None`.
            #[track_caller]
            pub fn try_update(
                &self,
                set: Ordering,
                fetch: Ordering,
                mut change: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut old = self.load(fetch);
                while let Some(new) = change(old) {
                    match self.compare_exchange(old, new, set, fetch) {
                        Ok(old) => return Ok(old),
                        Err(now) => old = now,
                    }
                }
                Err(old)
            }

            /// The older name of [`Self::try_update`].
            ///
            /// # Errors
            ///
            /// The value, if `change` returns `None`.
            #[track_caller]
            pub fn fetch_update(
                &self,
                set: Ordering,
                fetch: Ordering,
                change: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.try_update(set, fetch, change)
            }

            /// Like [`Self::try_update`], for a change that always applies.
            #[track_caller]
            pub fn update(
                &self,
                set: Ordering,
                fetch: Ordering,
                mut change: impl FnMut($value) -> $value,
            ) -> $value {
                let (Ok(old) | Err(old)) = self.try_update(set, fetch, |old| Some(change(old)));
                old
            }
        }

        impl From<$value> for $atomic {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl Debug for $atomic {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let value = self.load(Ordering::Relaxed);
                // Its value is its own, and a copy in a monitor's state would go stale. But
                // no step tells of what is written through `get_mut`.
                let is_state = observe::amend_reading(|reading| reading.is_state) == Some(true);
                if is_state && !self.tag.has_unread_data() {
                    return f.write_str("atomic");
                }
                Debug::fmt(&value, f)
            }
        }
    };
}

macro_rules! integers {
    ($($(#[$cfg:meta])* $atomic:ident $value:ty,)*) => {$(
        $(#[$cfg])*
        atomic!($atomic, $value, fetch_add fetch_sub fetch_max fetch_min
            fetch_and fetch_nand fetch_or fetch_xor);
    )*};
}

atomic!(AtomicBool, bool, fetch_and fetch_nand fetch_or fetch_xor);

impl AtomicBool {
    steps! { AtomicBool: fn fetch_not(order: Ordering) -> bool; }
}

integers! {
    AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicUsize usize,
    AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicIsize isize,
    #[cfg(target_has_atomic = "64")] AtomicU64 u64,
    #[cfg(target_has_atomic = "64")] AtomicI64 i64,
}
