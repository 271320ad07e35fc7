//! Runs a scenario under every schedule of its monitor and blocking operations.
//!
//! ```
//! use monitor_runtime::Monitor;
//! use monitor_runtime::check::{prove, thread};
//!
//! let failure = prove(|| {
//!     let account: Monitor<i32> = Monitor::new(0);
//!     let deposit = || {
//!         let balance = account.enter(|balance| **balance);
//!         account.enter(|new| **new = balance + 1);
//!     };
//!     thread::scope(|scope| {
//!         scope.spawn(deposit);
//!         scope.spawn(deposit);
//!     });
//!     assert_eq!(account.into_inner(), 2, "a deposit was lost");
//! })
//! .unwrap_err();
//! assert!(failure.to_string().contains("a deposit was lost"));
//! ```
//!
//! The threads run one at a time, on the same queues and hand-offs as outside the checker. It
//! chooses who enters or acquires next, when a Mesa waiter resumes, and whether a timeout fires.
//! It sees the operations of [`atomic`], but not `std::sync` or channels: the code between two
//! operations is one step, unless [`thread::yield_now`] divides it.
//!
//! [`Explorer::merge_states`] searches states instead of schedules. That covers larger scenarios,
//! and threads that loop [`forever`], and finds livelock and starvation.
//!
//! [`block_on`] runs async procedures, and [`cancellable`] drops a call wherever it is suspended.

pub mod atomic;
mod engine;
mod explorer;
mod futures;
mod loops;
mod report;
mod search;
mod states;
mod system;
mod task;
pub mod thread;

pub use explorer::Explorer;
pub use futures::{block_on, cancellable};
pub use loops::{forever, until};
pub use report::{Failure, FailureKind, Summary};

/// Runs `scenario` once for each schedule. It succeeds only if it has tried them all, within a
/// minute, and none has failed.
///
/// The scenario creates its monitors and spawns its threads with [`thread`], and must do the same
/// whenever it is given the same schedule. It is `'static` because a thread that can never finish
/// may have to be left behind. [`Explorer`] has the options, and the [module](self) an example.
///
/// # Errors
///
/// The first failure that is found, with its schedule shortened, or else
/// [`NotExhaustive`](FailureKind::NotExhaustive).
pub fn prove(scenario: impl Fn() + Send + Sync + 'static) -> Result<Summary, Failure> {
    Explorer::new().prove(scenario)
}

/// Like [`prove`], but it also succeeds if it gives up without having found a failure.
///
/// ```
/// let summary = monitor_runtime::check::explore(|| {}).unwrap();
/// println!("a proof: {}", summary.is_exhaustive());
/// ```
///
/// # Errors
///
/// The first failure that is found, with its schedule shortened.
pub fn explore(scenario: impl Fn() + Send + Sync + 'static) -> Result<Summary, Failure> {
    Explorer::new().explore(scenario)
}

/// Runs `scenario` under the one schedule that a [`Failure`] printed; see there for an example.
///
/// # Errors
///
/// The schedule's failure, or [`BadReplay`](FailureKind::BadReplay).
pub fn replay(
    schedule: &str,
    scenario: impl Fn() + Send + Sync + 'static,
) -> Result<Summary, Failure> {
    Explorer::new().replay(schedule, scenario)
}
