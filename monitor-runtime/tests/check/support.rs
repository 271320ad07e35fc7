//! A monitor to experiment on, and shorthand for scenarios.

use monitor_runtime::check::{Explorer, Failure, explore, thread};
use monitor_runtime::{Condition, Discipline, Monitor, Rules};
use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::sync::Mutex;

#[derive(Debug, Default)]
pub struct State {
    pub value: u32,
    pub changed: Condition,
    pub other: Condition,
}

pub struct Fair<D>(PhantomData<D>);

impl<S, D: Discipline> Rules<S> for Fair<D> {
    type Discipline = D;
    const FAIR: bool = true;
}

pub fn lab<R: Rules<State>>() -> Monitor<State, R> {
    Monitor::default()
}

/// Shared data that the checker cannot see.
#[derive(Default)]
pub struct Log(Mutex<String>);

impl Log {
    pub fn push(&self, entry: char) {
        self.0.lock().unwrap().push(entry);
    }
}

/// Runs each of `bodies` on a thread of its own.
pub fn together(bodies: &[&(dyn Fn() + Sync)]) {
    thread::scope(|scope| {
        for body in bodies {
            scope.spawn(body);
        }
    });
}

/// Every log that `scenario` can write, in order.
pub fn logs(scenario: impl Fn(&Log) + Send + Sync + 'static) -> Vec<String> {
    logs_of(&Explorer::new(), scenario).into_iter().collect()
}

pub fn logs_of(
    explorer: &Explorer,
    scenario: impl Fn(&Log) + Send + Sync + 'static,
) -> BTreeSet<String> {
    let (logs, summary) = explorer.outcomes(move || written(&scenario)).unwrap();
    assert!(summary.is_exhaustive(), "{summary}");
    logs
}

pub fn written(scenario: impl FnOnce(&Log)) -> String {
    let log = Log::default();
    scenario(&log);
    log.0.into_inner().unwrap()
}

pub fn failure(scenario: impl Fn() + Send + Sync + 'static) -> Failure {
    explore(scenario).unwrap_err()
}

#[track_caller]
pub fn assert_tells(failure: &Failure, phrases: &[&str]) {
    let story = failure.to_string();
    for phrase in phrases {
        assert!(story.contains(phrase), "no {phrase:?} in:\n{story}");
    }
}

pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

pub fn engines() -> [Explorer; 2] {
    [Explorer::new(), Explorer::new().os_threads()]
}
