//! Records a run, and draws it or a checker's failure as one HTML page.
//!
//! ```
//! use monitor_runtime::Monitor;
//! use monitor_runtime::trace::Recorder;
//!
//! let counter: Monitor<u32> = Monitor::new(0);
//! let recording = Recorder::new().only(&counter).start();
//! counter.enter(|count| **count += 1);
//! let trace = recording.finish();
//!
//! assert_eq!(trace.len(), 2); // It entered and left.
//! println!("{trace}");
//! # if false {
//! trace.with_title("One visit").write_html("counter.html")?;
//! # }
//! # Ok::<(), std::io::Error>(())
//! ```

mod listing;
mod page;
mod recorder;

pub use recorder::{Recorder, Recording};

use crate::story::Story;
use std::path::Path;
use std::{fmt, io};

/// Records what all threads of the process do while `run` runs. [`Recorder`] has the options.
///
/// ```
/// use monitor_runtime::{Monitor, trace};
///
/// let counter: Monitor<u32> = Monitor::new(7);
/// let (count, trace) = trace::record(|| counter.enter(|count| **count));
/// assert_eq!(count, 7);
/// assert!(trace.to_string().contains("enters `Monitor`"));
/// ```
pub fn record<T>(run: impl FnOnce() -> T) -> (T, Trace) {
    let recording = Recorder::new().start();
    (run(), recording.finish())
}

/// A run, step by step. `Display` gives a sentence for each step. The [module](self) has an example.
#[derive(Clone)]
pub struct Trace {
    story: Story,
    title: Option<String>,
    /// What the checker found.
    verdict: Vec<String>,
    dropped: u64,
    /// It is of a real run, and nobody has asked for values.
    is_discreet: bool,
}

impl Trace {
    #[cfg(feature = "check")]
    pub(crate) fn of_failure(story: Story, verdict: Vec<String>) -> Self {
        Self {
            story,
            title: None,
            verdict,
            dropped: 0,
            is_discreet: false,
        }
    }

    /// The number of steps.
    pub fn len(&self) -> usize {
        self.story.lines.len()
    }

    /// Whether nothing happened.
    pub fn is_empty(&self) -> bool {
        self.story.lines.is_empty()
    }

    /// How many earlier steps did not fit in the recorder's [capacity](Recorder::capacity).
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// Sets the page's heading.
    #[must_use]
    pub fn with_title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// The page. It needs no other file and no network.
    pub fn to_html(&self) -> String {
        page::render(self)
    }

    /// Writes the page to `path`, replacing any file there.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn write_html(&self, path: impl AsRef<Path>) -> io::Result<()> {
        std::fs::write(path, self.to_html())
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.dropped > 0 {
            writeln!(f, "({} earlier steps were dropped)", self.dropped)?;
        }
        self.story.write_lines(f, usize::MAX)
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace")
            .field("len", &self.len())
            .field("dropped", &self.dropped)
            .finish_non_exhaustive()
    }
}
