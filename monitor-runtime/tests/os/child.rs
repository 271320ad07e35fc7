//! Child processes: copies of this binary that run one test in another role.

use crate::support::until;
use monitor_runtime::sync::os::{NamedMutex, NamedSemaphore};
use std::cell::RefCell;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

const NAME_VARIABLE: &str = "MONITOR_TEST_OBJECT";

/// The name of a test's objects, which are unlinked when it is dropped.
pub struct Name {
    object: String,
    test: String,
}

impl Name {
    pub fn new() -> Self {
        let test = thread::current().name().unwrap().to_owned();
        let object = format!("test-{}-{test}", process::id());
        Self { object, test }
    }

    /// In a child, runs `role` and exits. In the parent, returns a fresh name.
    pub fn with_child_role(role: impl FnOnce(&str)) -> Self {
        if let Ok(name) = env::var(NAME_VARIABLE) {
            role(&name);
            process::exit(0);
        }
        Self::new()
    }

    pub fn mutex_file(&self) -> PathBuf {
        format!("/dev/shm/monitor-dsl.mutex.{}", self.object).into()
    }

    pub fn semaphore_file(&self) -> PathBuf {
        let prefix = if cfg!(target_env = "musl") {
            ""
        } else {
            "sem."
        };
        format!("/dev/shm/{prefix}{}", self.object).into()
    }

    pub fn spawn_child(&self) -> Child {
        Child(RefCell::new(self.child_command().spawn().unwrap()))
    }

    pub fn child_command(&self) -> Command {
        let mut command = crate::this_program::command();
        command.args(["--exact", &self.test, "--nocapture"]);
        command.env(NAME_VARIABLE, &self.object);
        command.stdin(Stdio::piped()).stdout(Stdio::null());
        command
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.object
    }
}

impl Drop for Name {
    fn drop(&mut self) {
        let _ = (NamedMutex::unlink(self), NamedSemaphore::unlink(self));
    }
}

/// Killed when dropped.
pub struct Child(RefCell<process::Child>);

impl Child {
    pub fn assert_succeeds(self) {
        until(|| self.0.borrow_mut().try_wait().unwrap().is_some());
        assert!(self.0.borrow_mut().wait().unwrap().success());
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = (self.0.get_mut().kill(), self.0.get_mut().wait());
    }
}

/// Blocks a child until it is killed, or its parent is gone.
pub fn linger() {
    let _ = std::io::stdin().read_line(&mut String::new());
}

/// Where the kernel describes the calling thread.
pub fn own_stat_file() -> PathBuf {
    fs::canonicalize("/proc/thread-self").unwrap().join("stat")
}

/// Field `number` of a `stat` file, as proc(5) counts them.
pub fn stat_field(file: &Path, number: usize) -> String {
    let stat = fs::read_to_string(file).unwrap();
    let (_, after_name) = stat.rsplit_once(") ").unwrap();
    after_name.split(' ').nth(number - 3).unwrap().to_owned()
}

/// Spawns `body` and returns once its thread sleeps in the kernel.
pub fn spawn_until_asleep<'scope, R: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    body: impl FnOnce() -> R + Send + 'scope,
) -> thread::ScopedJoinHandle<'scope, R> {
    let (sender, receiver) = std::sync::mpsc::channel();
    let thread = scope.spawn(move || {
        sender.send(own_stat_file()).unwrap();
        body()
    });
    let file = receiver.recv().unwrap();
    until(|| stat_field(&file, 3) == "S");
    thread
}

/// Checks that `wait` lasts for its timeout, and sleeps through it instead of polling.
///
/// The count of sleeps includes those on the locks of the kernel or an emulator, which other tests
/// contend for. They only add to it, so one quiet attempt settles the matter.
#[track_caller]
pub fn assert_sleeps_through(wait: impl Fn(Duration) -> bool) {
    const TIMEOUT: Duration = Duration::from_millis(100);
    let sleeps = || -> u32 {
        let status = fs::read_to_string("/proc/thread-self/status").unwrap();
        let (_, rest) = status.split_once("\nvoluntary_ctxt_switches:").unwrap();
        rest.split_whitespace().next().unwrap().parse().unwrap()
    };
    let mut counts = Vec::new();
    while !counts.last().is_some_and(|count| (1..20).contains(count)) {
        assert!(counts.len() < 50, "it slept {counts:?} times");
        let (before, start) = (sleeps(), Instant::now());
        assert!(!wait(TIMEOUT) && start.elapsed() >= TIMEOUT);
        counts.push(sleeps() - before);
    }
}
