//! Runs part of a test in a process of its own, because it aborts.

#[path = "this_program.rs"]
mod this_program;

const IS_CHILD: &str = "MONITOR_TEST_IS_DOOMED";

/// What the process wrote to standard error, past the test harness's capture.
pub struct LastWords(String);

impl LastWords {
    #[track_caller]
    pub fn assert_contain(&self, phrases: &[&str]) {
        for phrase in phrases {
            assert!(self.0.contains(phrase), "no {phrase:?} in:\n{}", self.0);
        }
    }
}

/// Runs the calling test again in a child process, where this calls `doomed`.
pub fn last_words(doomed: impl FnOnce()) -> LastWords {
    if std::env::var_os(IS_CHILD).is_some() {
        doomed();
        std::process::exit(0);
    }
    let test = std::thread::current();
    let output = this_program::command()
        .args([
            "--exact",
            test.name().expect("the harness names its threads"),
        ])
        .env(IS_CHILD, "1")
        .output()
        .unwrap();
    assert!(!output.status.success(), "the process survived");
    LastWords(String::from_utf8_lossy(&output.stderr).into_owned())
}
