//! The runtime of `monitor-dsl`, usable without its macros.
//!
//! A [`Monitor`] owns some state and lets one thread at a time work on it. A thread that cannot go
//! on waits on a [`Condition`] until another one signals it.
//!
//! ```
//! use monitor_runtime::{Condition, Hoare, Monitor};
//!
//! #[derive(Default)]
//! struct Mailbox {
//!     letter: Option<&'static str>,
//!     delivered: Condition,
//! }
//!
//! let mailbox = Monitor::<_, Hoare>::new(Mailbox::default());
//! std::thread::scope(|scope| {
//!     scope.spawn(|| {
//!         mailbox.enter(|inside| {
//!             inside.letter = Some("hello");
//!             inside.signal(|state| &state.delivered);
//!         });
//!     });
//!     let letter = mailbox.enter(|inside| {
//!         if inside.letter.is_none() {
//!             inside.wait(|state| &state.delivered);
//!         }
//!         inside.letter.take()
//!     });
//!     assert_eq!(letter, Some("hello"));
//! });
//! ```

#[macro_use]
mod shim;
mod blocking;
#[cfg(feature = "check")]
pub mod check;
mod monitor;
mod observe;
#[cfg(any(feature = "check", feature = "trace"))]
mod story;
pub mod sync;
#[cfg(feature = "trace")]
pub mod trace;

pub use monitor::{
    Condition, Discipline, Hoare, Hold, Holdable, Inside, MAX_OVERTAKES, Mesa, Monitor,
    MonitorControl, NoBarging, Priority, Reservation, Rules, SignalAndExit, WaitResult, hold_both,
};

pub use observe::now;

/// What the macros expand to. It is safe, but not stable: it may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::monitor::macro_support::*;
    pub use crate::{__value as value, __watched as watched};
}
