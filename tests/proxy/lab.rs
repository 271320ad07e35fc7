//! A monitor to experiment on, under each discipline.

use crate::support::{until, watchdog};
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::thread::{self, JoinHandle, ThreadId};
use std::time::Duration;

pub const FOR_EVER: Duration = Duration::MAX;

pub fn here() -> ThreadId {
    thread::current().id()
}

#[derive(Default)]
pub struct Notes {
    pub is_open: bool,
    /// The invariant is that it is not.
    pub is_broken: bool,
    /// How many waits have begun.
    pub waits: usize,
}

/// One thing for a procedure to do.
pub enum Act {
    Wait(Duration),
    Guard(fn(&Notes) -> bool, Duration),
    Do(Box<dyn FnOnce(&mut Notes) + Send>),
    Outside(Box<dyn FnOnce() + Send>),
}

pub const WAIT: Act = Act::Wait(FOR_EVER);
pub const GUARD: Act = Act::Guard(|notes| notes.is_open, FOR_EVER);

pub fn act(action: impl FnOnce(&mut Notes) + Send + 'static) -> Act {
    Act::Do(Box::new(action))
}

/// For each act: the thread that it ended on, and whether it did so in time.
pub type Trail = Vec<(ThreadId, bool)>;

pub trait Lab: MonitorControl + Default + Sync + 'static {
    fn perform(&self, acts: Vec<Act>) -> Trail;
    /// Makes the guard true, and signals.
    fn open(&self);
    fn waits(&self) -> usize;
    fn waiters(&self) -> usize;
    fn take_condition(&self) -> Condition;
}

macro_rules! lab {
    ($name:ident: $($option:ident),*) => {
        #[monitor($($option,)* proxy, invariant = !self.notes.is_broken)]
        #[derive(Default)]
        pub struct $name {
            notes: Notes,
            changed: Condition,
        }

        #[monitor]
        impl Lab for $name {
            fn perform(&self, acts: Vec<Act>) -> Trail {
                let mut trail = Trail::new();
                for act in acts {
                    let mut is_in_time = true;
                    match act {
                        Act::Wait(timeout) => {
                            self.notes.waits += 1;
                            is_in_time = !self.changed.wait_timeout(timeout).timed_out();
                        }
                        Act::Guard(test, timeout) => {
                            self.notes.waits += 1;
                            is_in_time = wait_until!(test(&self.notes), timeout = timeout);
                        }
                        Act::Do(action) => action(&mut self.notes),
                        Act::Outside(work) => outside!(work()),
                    }
                    trail.push((here(), is_in_time));
                }
                trail
            }

            fn open(&self) {
                self.notes.is_open = true;
                self.changed.signal();
            }

            fn waits(&self) -> usize {
                self.notes.waits
            }

            fn waiters(&self) -> usize {
                self.changed.waiters()
            }

            fn take_condition(&self) -> Condition {
                std::mem::take(&mut self.changed)
            }
        }
    };
}

lab!(Hoare: hoare);
lab!(Mesa: mesa);
lab!(SignalAndExit: signal_and_exit);
lab!(NoBarging: no_barging);
lab!(NoPoison: hoare, no_poison);

pub fn with_lab<L: Lab>(test: impl FnOnce(&'static L) + Send + 'static) {
    watchdog(|| test(Box::leak(Box::default())));
}

/// Starts `call` on a new thread, and returns once it has begun a wait.
pub fn start_call<T: Send + 'static>(
    lab: &impl Lab,
    call: impl FnOnce() -> T + Send + 'static,
) -> JoinHandle<T> {
    let before = lab.waits();
    let thread = thread::spawn(call);
    until(|| lab.waits() > before);
    thread
}

pub fn start(lab: &'static impl Lab, acts: impl Into<Vec<Act>>) -> JoinHandle<Trail> {
    let acts = acts.into();
    start_call(lab, || lab.perform(acts))
}

#[track_caller]
pub fn assert_fails<T>(thread: JoinHandle<T>, words: &str) {
    let rethrow = |payload| std::panic::resume_unwind(payload);
    let message = crate::support::panic_message(|| thread.join().unwrap_or_else(rethrow));
    assert!(message.contains(words), "no {words:?} in {message:?}");
}

/// Makes one test for each discipline out of a generic `fn(&'static impl Lab)`.
macro_rules! under_every_discipline {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use crate::lab::{self, with_lab};

            #[test]
            fn hoare() {
                with_lab::<lab::Hoare>(super::$test);
            }

            #[test]
            fn mesa() {
                with_lab::<lab::Mesa>(super::$test);
            }

            #[test]
            fn signal_and_exit() {
                with_lab::<lab::SignalAndExit>(super::$test);
            }

            #[test]
            fn no_barging() {
                with_lab::<lab::NoBarging>(super::$test);
            }
        }
    )*};
}
pub(crate) use under_every_discipline;
