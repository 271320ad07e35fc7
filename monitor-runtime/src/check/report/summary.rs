//! The result of a search in which no schedule failed.

use super::{Failure, FailureKind};
use std::fmt;
use std::io::Write;
use std::time::Duration;

/// How much of a scenario was checked, without a failure.
///
/// ```
/// let summary = monitor_runtime::check::explore(|| {}).unwrap();
/// assert!(summary.is_exhaustive(), "{summary}");
/// assert_eq!(summary.schedules(), 1);
/// ```
#[derive(Clone, Debug)]
pub struct Summary {
    pub(crate) coverage: Coverage,
    pub(crate) schedules: u64,
    pub(crate) threads: usize,
    pub(crate) elapsed: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    Exhaustive,
    PerObject,
    Polling,
    ScheduleLimit,
    TimeLimit,
    Random { seed: u64 },
    Replay,
}

impl Summary {
    /// Whether every schedule was covered. It is false after a limit has stopped the search or
    /// cut a polling loop short, and for a random sample or a replay.
    pub fn is_exhaustive(&self) -> bool {
        matches!(self.coverage, Coverage::Exhaustive | Coverage::PerObject)
    }

    /// How many schedules the search went through. The scenario ran somewhat more often.
    pub fn schedules(&self) -> u64 {
        self.schedules
    }

    /// How long the search took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    pub(crate) fn into_proof(self) -> Result<Self, Failure> {
        let remedy = match self.coverage {
            Coverage::Exhaustive | Coverage::PerObject => return Ok(self),
            Coverage::Polling => "Let the thread wait instead of polling, or raise the limits",
            Coverage::ScheduleLimit | Coverage::TimeLimit => {
                "Raise the limit, build with `--release`, or use fewer threads and calls"
            }
            Coverage::Random { .. } | Coverage::Replay => "Search without `random`",
        };
        let message = format!("not proved: {self}. {remedy}; or accept this with `explore`");
        Err(Failure::without_schedule(
            FailureKind::NotExhaustive,
            message,
        ))
    }

    /// A test that only unwraps the result would pass without a word. This bypasses its harness.
    pub(crate) fn warn_if_out_of_time(&self) {
        if self.coverage == Coverage::TimeLimit {
            let _ = writeln!(std::io::stderr(), "{self}");
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |is_one| if is_one { "" } else { "s" };
        write!(
            f,
            "no failure in {} schedule{} of {} thread{} ({:.2?}): ",
            self.schedules,
            plural(self.schedules == 1),
            self.threads,
            plural(self.threads == 1),
            self.elapsed
        )?;
        match self.coverage {
            Coverage::Exhaustive => f.write_str("exhaustive"),
            Coverage::PerObject => f.write_str("exhaustive, assuming no races"),
            Coverage::Polling => f.write_str(
                "partial, because a thread that kept retrying was made to let others run \
                 (`max_retries`, `max_steps`)",
            ),
            Coverage::ScheduleLimit => f.write_str("partial, stopped by `max_schedules`"),
            Coverage::TimeLimit => f.write_str("partial, stopped by `max_time`"),
            Coverage::Random { seed } => write!(f, "partial, a random sample with seed {seed}"),
            Coverage::Replay => f.write_str("partial, a replay"),
        }
    }
}
