//! The result of a search in which a schedule failed.

use crate::story::Story;
use std::fmt;

/// The most steps that a failure prints.
const PRINTED_STEPS: usize = 80;

/// A schedule under which the scenario fails. Both `Display` and `Debug` tell it as a story.
///
/// ```
/// use monitor_runtime::check::{FailureKind, explore, replay};
/// use monitor_runtime::{Condition, Monitor};
///
/// fn scenario() {
///     let bell: Monitor<_> = Monitor::new(Condition::new());
///     bell.enter(|inside| inside.wait(|bell| bell));
/// }
///
/// let failure = explore(scenario).unwrap_err();
/// assert_eq!(failure.kind(), FailureKind::Deadlock);
/// println!("{failure}");
/// assert!(replay(failure.schedule(), scenario).is_err());
/// ```
#[derive(Clone)]
pub struct Failure(pub(crate) Box<Details>);

#[derive(Clone)]
pub(crate) struct Details {
    pub(crate) kind: FailureKind,
    pub(crate) message: String,
    pub(crate) notes: Vec<String>,
    pub(crate) story: Story,
    pub(crate) schedule: String,
    pub(crate) schedules: u64,
}

/// What went wrong. [`Failure`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// A thread panicked, as on a failed assertion or a broken `invariant` or `holds`.
    Panic,
    /// No thread can run, and not all have finished.
    Deadlock,
    /// A deadlock in which a thread waits on a condition that was signalled just too early.
    LostSignal,
    /// A deadlock in which a thread waits in an inner monitor and keeps others out of an outer one.
    Lockout,
    /// A thread can stay in one blocking call for ever, although all get their turns. It takes
    /// [`no_starvation`](crate::check::Explorer::no_starvation).
    Starvation,
    /// Threads that all get their turns can go round for ever and get nothing done. It takes
    /// [`merge_states`](crate::check::Explorer::merge_states).
    Livelock,
    /// A schedule went on for more than [`max_steps`](crate::check::Explorer::max_steps).
    Endless,
    /// A thread blocked or looped where the checker cannot see it.
    Stalled,
    /// The scenario did different things under the same schedule, or used threads that the checker
    /// does not run.
    Nondeterministic,
    /// The replay string is malformed, of another version, or from another scenario.
    BadReplay,
    /// No schedule failed, but [`prove`](crate::check::prove) did not get to try them all.
    NotExhaustive,
}

impl FailureKind {
    /// Whether it is a deadlock of any of the three kinds.
    pub fn is_deadlock(self) -> bool {
        matches!(self, Self::Deadlock | Self::LostSignal | Self::Lockout)
    }

    /// Whether it is [`Starvation`](Self::Starvation).
    pub fn is_starvation(self) -> bool {
        self == Self::Starvation
    }

    /// Whether it is [`Livelock`](Self::Livelock).
    pub fn is_livelock(self) -> bool {
        self == Self::Livelock
    }
}

impl Failure {
    /// What went wrong.
    pub fn kind(&self) -> FailureKind {
        self.0.kind
    }

    /// What went wrong, in words, without the steps that led there.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The string with which [`replay`](crate::check::replay) runs this schedule again.
    pub fn schedule(&self) -> &str {
        &self.0.schedule
    }

    /// The schedule as a trace, which can be written as a page. It needs the feature `trace`.
    ///
    /// ```
    /// let failure = monitor_runtime::check::explore(|| panic!("oh no")).unwrap_err();
    /// assert!(failure.trace().to_html().contains("oh no"));
    /// ```
    #[cfg(feature = "trace")]
    pub fn trace(&self) -> crate::trace::Trace {
        let notes = std::iter::once(&self.0.message).chain(&self.0.notes);
        crate::trace::Trace::of_failure(self.0.story.clone(), notes.cloned().collect())
    }

    pub(crate) fn without_schedule(kind: FailureKind, message: String) -> Self {
        Self(Box::new(Details {
            kind,
            message,
            notes: Vec::new(),
            story: Story::default(),
            schedule: String::new(),
            schedules: 0,
        }))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = &self.0;
        f.write_str(&details.message)?;
        if !details.story.lines.is_empty() {
            f.write_str("\n\n")?;
            details.story.write_lines(f, PRINTED_STEPS)?;
        } else if details.schedules > 0 {
            writeln!(f)?;
        }
        for note in &details.notes {
            write!(f, "\n{note}\n")?;
        }
        if details.schedules > 0 {
            write!(f, "\nFound in schedule {}.", details.schedules)?;
        }
        let is_cycle = details.story.cycle.is_some();
        if details.kind == FailureKind::Panic || details.kind.is_deadlock() || is_cycle {
            let schedule = &details.schedule;
            f.write_str(if details.schedules > 0 { " " } else { "\n" })?;
            write!(
                f,
                "To run it again: check::replay(\"{schedule}\", scenario)"
            )?;
        }
        Ok(())
    }
}

/// The same as `Display`, because this is what `unwrap` prints.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
