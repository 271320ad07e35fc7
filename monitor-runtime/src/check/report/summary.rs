//! The result of a search in which no schedule failed.

use super::{Failure, FailureKind, Hindrance};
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
    pub(crate) states: Option<u64>,
    pub(crate) hindrance: Option<Hindrance>,
    pub(crate) threads: usize,
    pub(crate) elapsed: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    Exhaustive,
    PerObject,
    Merged,
    /// The states will never recur, for the summary's hindrance.
    Hopeless,
    MemoryLimit,
    StepLimit,
    /// Too many threads could not be unwound.
    Leaks,
    Polling,
    /// Under `ordered_time`, threads loop without sleeping while another waits for a time.
    StoppedClock,
    ScheduleLimit,
    TimeLimit,
    Random {
        seed: u64,
    },
    Replay,
}

impl Summary {
    /// Whether every schedule was covered. It is false after a limit has stopped the search or
    /// cut a polling loop short, and for a random sample or a replay.
    pub fn is_exhaustive(&self) -> bool {
        matches!(
            self.coverage,
            Coverage::Exhaustive | Coverage::PerObject | Coverage::Merged
        )
    }

    /// How many schedules the search went through. The scenario ran somewhat more often.
    pub fn schedules(&self) -> u64 {
        self.schedules
    }

    /// How many states it went through, if it [merged](crate::check::Explorer::merge_states) them.
    pub fn states(&self) -> Option<u64> {
        self.states
    }

    /// How long the search took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    pub(crate) fn into_proof(self) -> Result<Self, Failure> {
        let remedy = match self.coverage {
            Coverage::Exhaustive | Coverage::PerObject | Coverage::Merged => return Ok(self),
            Coverage::Random { .. } | Coverage::Replay => "Search without `random`",
            Coverage::Leaks => "Let the threads be unwound",
            Coverage::StoppedClock => {
                "Put a `sleep` in each such loop, or search without `ordered_time`"
            }
            _ if self.hindrance.is_some() => "Change that",
            Coverage::Polling => {
                "Let the thread wait instead of polling, poll with `until` under `merge_states`, \
                 or raise the limits"
            }
            _ if self.states.is_some() => {
                "A count that only grows, or a `loop` that is not a `forever`, makes new states \
                 without end. Otherwise raise the limit, build with `--release`, or use fewer threads"
            }
            _ => {
                "Try `merge_states`, raise the limit, build with `--release`, or use fewer threads \
                 and calls"
            }
        };
        let message = format!("not proved: {self}. {remedy}; or accept this with `explore`");
        Err(Failure::without_schedule(
            FailureKind::NotExhaustive,
            message,
        ))
    }

    /// A test that only unwraps the result would pass without a word. This bypasses its harness.
    pub(crate) fn warn_if_out_of_time(&self) {
        if matches!(
            self.coverage,
            Coverage::TimeLimit
                | Coverage::MemoryLimit
                | Coverage::Hopeless
                | Coverage::StoppedClock
        ) {
            let _ = writeln!(std::io::stderr(), "{self}");
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |is_one| if is_one { "" } else { "s" };
        f.write_str("no failure in ")?;
        if let Some(states) = self.states {
            write!(f, "{states} state{} and ", plural(states == 1))?;
        }
        write!(
            f,
            "{} schedule{} of {} thread{} ({:.2?}): ",
            self.schedules,
            plural(self.schedules == 1),
            self.threads,
            plural(self.threads == 1),
            self.elapsed
        )?;
        match self.coverage {
            Coverage::Exhaustive => f.write_str("exhaustive"),
            Coverage::PerObject => f.write_str("exhaustive, assuming no races"),
            Coverage::Merged => f.write_str("exhaustive, merging states"),
            Coverage::Hopeless => f.write_str("partial, because the search would never end"),
            Coverage::MemoryLimit => f.write_str("partial, stopped by `max_memory`"),
            Coverage::StepLimit => f.write_str("partial, stopped by `max_steps`"),
            Coverage::Leaks => f.write_str("partial, because too many threads were left behind"),
            Coverage::Polling => f.write_str(
                "partial, because a thread that kept retrying was made to let others run \
                 (`max_retries`, `max_steps`)",
            ),
            Coverage::StoppedClock => f.write_str(
                "partial, because a loop that never sleeps stops the clock while another thread \
                 waits for a time",
            ),
            Coverage::ScheduleLimit => f.write_str("partial, stopped by `max_schedules`"),
            Coverage::TimeLimit => f.write_str("partial, stopped by `max_time`"),
            Coverage::Random { seed } => write!(f, "partial, a random sample with seed {seed}"),
            Coverage::Replay => f.write_str("partial, a replay"),
        }?;
        let hindrance = self.hindrance.filter(|_| !self.is_exhaustive());
        hindrance.map_or(Ok(()), |hindrance| write!(f, ". {hindrance}"))
    }
}
