//! Monitors for Rust: a struct with procedures and conditions becomes a thread-safe type.
//!
//! ```
//! use monitor_dsl::{Condition, monitor};
//!
//! #[monitor(hoare)]
//! pub struct Mailbox<T> {
//!     letter: Option<T>,
//!     emptied: Condition,
//!     filled: Condition,
//! }
//!
//! #[monitor]
//! impl<T> Mailbox<T> {
//!     pub const fn new() -> Self {
//!         Self { letter: None }
//!     }
//!
//!     pub fn send(&mut self, letter: T) {
//!         if self.letter.is_some() {
//!             self.emptied.wait();
//!         }
//!         self.letter = Some(letter);
//!         self.filled.signal();
//!     }
//!
//!     pub fn receive(&mut self) -> T {
//!         if self.letter.is_none() {
//!             self.filled.wait();
//!         }
//!         let letter = self.letter.take().expect("a signal promises a letter");
//!         self.emptied.signal();
//!         letter
//!     }
//! }
//!
//! static MAILBOX: Mailbox<&str> = Mailbox::new();
//!
//! std::thread::spawn(|| MAILBOX.send("hello"));
//! assert_eq!(MAILBOX.receive(), "hello");
//! ```
//!
//! A `pub` method is an *entry procedure*. Callers see `&self`, and one thread at a time is inside.
//! A thread that cannot go on waits on a [`Condition`], which lets others in until one signals.
//!
//! | Discipline | After a signal | Test before a wait with |
//! |---|---|---|
//! | `hoare` (default) | The waiter runs at once, then the signaller, then newcomers. | `if` |
//! | `signal_and_exit` | The signaller leaves, and the waiter runs ahead of newcomers. | `if` |
//! | `no_barging` | The signaller continues, then the waiter, then newcomers. | `if` |
//! | `mesa` | The signaller continues, and the waiter competes with newcomers. | `while` |
//!
//! # Where to look
//!
//! | To | Use |
//! |---|---|
//! | Declare a monitor, with conditions or with guards that need no signals | [`macro@monitor`] |
//! | Keep its speed when threads outnumber CPUs | [The option `proxy`](guide::proxy) |
//! | Wait in a task | [Async procedures](guide::async) |
//! | Carry over a monitor from a textbook | [`textbook`] |
//! | Hold a monitor over several calls, try to enter, or deal with poison | [`MonitorControl`] |
//! | Do without the macro | [`Monitor`] |
//! | Use semaphores, eventcounts or locks | [`sync`] |
//!
//! The [`guide`] is the manual.
//!
//! # Features
//!
//! All are off by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `check` | The module `check`, which runs a scenario under every schedule. |
//! | `trace` | The module `trace`, which draws a run as an HTML page. |
//! | `tracing` | Events for enter, wait, signal and leave, through the `tracing` crate. |
//! | `os` | The module `sync::os`: priority inheritance and named objects, on Linux. |

#[cfg(doc)]
pub mod guide;
pub mod textbook;

pub use monitor_macros::monitor;
#[cfg(feature = "check")]
pub use monitor_runtime::check;
#[cfg(feature = "trace")]
pub use monitor_runtime::trace;
pub use monitor_runtime::{
    Condition, Discipline, Hoare, Hold, Holdable, Inside, MAX_OVERTAKES, Mesa, Monitor,
    MonitorControl, NoBarging, Priority, Reservation, Rules, SignalAndExit, WaitResult, hold_both,
    now, sync,
};

/// What the macros expand to. It is safe, but not stable: it may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use monitor_macros::{monitor_impl, monitor_procedure, procedure_call};
    pub use monitor_runtime::__private::*;
}
