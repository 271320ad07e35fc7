//! A monitor to experiment on, and ways to order threads by what can be observed of it.

use monitor_runtime::{Condition, Discipline, Inside, Monitor, MonitorControl, Rules};
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

#[derive(Debug, Default)]
pub struct State {
    pub log: Vec<u32>,
    pub value: u32,
    pub visits: usize,
    pub changed: Condition,
    pub more: Vec<Condition>,
}

pub struct Options<D, const FAIR: bool, const POISON: bool>(PhantomData<D>);
pub type Fair<D> = Options<D, true, true>;
pub type NoPoison<D> = Options<D, false, false>;

impl<S, D: Discipline, const FAIR: bool, const POISON: bool> Rules<S> for Options<D, FAIR, POISON> {
    type Discipline = D;
    const NAME: &'static str = "Lab";
    const FAIR: bool = FAIR;
    const POISON: bool = POISON;
}

/// Its invariant is that `value` is even.
pub struct Even;

impl Rules<State> for Even {
    type Discipline = monitor_runtime::Hoare;
    const CHECKED: bool = true;

    fn invariant(state: &State) -> Result<(), &'static str> {
        state.value.is_multiple_of(2).then_some(()).ok_or("even")
    }
}

pub trait LabRules: Rules<State> + 'static {}
impl<R: Rules<State> + 'static> LabRules for R {}

pub type Lab<R> = &'static Monitor<State, R>;

/// Runs `test` on a fresh monitor, and fails if it has not ended after a minute.
pub fn with_lab<R: LabRules>(test: impl FnOnce(Lab<R>) + Send + 'static) {
    watchdog(|| test(Box::leak(Box::default())));
}

pub fn watchdog(test: impl FnOnce() + Send + 'static) {
    let (running, ended) = channel::<()>();
    let test = thread::spawn(move || {
        let _running = running;
        test();
    });
    let hung = ended.recv_timeout(Duration::from_mins(1)) == Err(RecvTimeoutError::Timeout);
    assert!(!hung, "the test hangs");
    test.join().unwrap_or_else(|panic| resume_unwind(panic));
}

pub fn until(mut observed: impl FnMut() -> bool) {
    while !observed() {
        thread::yield_now();
    }
}

/// Whether another thread can enter at once.
pub fn is_free<R: LabRules>(lab: Lab<R>) -> bool {
    thread::spawn(|| lab.try_enter().is_some()).join().unwrap()
}

/// Starts `procedure`, and returns once it has entered and given up the monitor again.
pub fn start<R: LabRules, T: Send + 'static>(
    lab: Lab<R>,
    procedure: impl FnOnce(&mut Inside<'_, State, R>) -> T + Send + 'static,
) -> JoinHandle<T> {
    let before = lab.enter(|inside| inside.visits);
    let thread = thread::spawn(move || {
        lab.enter(|inside| {
            inside.visits += 1;
            procedure(inside)
        })
    });
    until(|| lab.enter(|inside| inside.visits) > before);
    thread
}

/// Starts a thread that waits on `changed` and then logs `id`.
pub fn start_waiter<R: LabRules>(lab: Lab<R>, id: u32) -> JoinHandle<()> {
    start(lab, move |inside| {
        inside.wait(|state| &state.changed);
        inside.log.push(id);
    })
}

/// From inside the monitor: starts a thread that logs `id`, and returns once it is queued.
pub fn queue_newcomer<R: LabRules>(lab: Lab<R>, id: u32) -> JoinHandle<()> {
    let before = lab.entry_waiters();
    let thread = thread::spawn(move || lab.enter(|inside| inside.log.push(id)));
    until(|| lab.entry_waiters() > before);
    thread
}

pub fn log_after<R: LabRules>(
    lab: Lab<R>,
    threads: impl IntoIterator<Item = JoinHandle<()>>,
) -> Vec<u32> {
    threads.into_iter().for_each(|one| one.join().unwrap());
    lab.enter(|inside| inside.log.clone())
}

#[track_caller]
pub fn assert_fails<T>(result: thread::Result<T>, words: &[&str]) {
    let Err(panic) = result else {
        panic!("expected a panic with {words:?}");
    };
    let literal = panic.downcast_ref::<&str>().copied();
    let message = literal.unwrap_or_else(|| panic.downcast_ref::<String>().unwrap());
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

pub fn attempt<T>(call: impl FnOnce() -> T) -> thread::Result<T> {
    catch_unwind(AssertUnwindSafe(call))
}

/// Makes one test for each discipline out of a generic `fn(Lab<R>)`.
macro_rules! under_every_discipline {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use crate::support::with_lab;

            #[test]
            fn hoare() {
                with_lab::<monitor_runtime::Hoare>(super::$test);
            }

            #[test]
            fn mesa() {
                with_lab::<monitor_runtime::Mesa>(super::$test);
            }

            #[test]
            fn signal_and_exit() {
                with_lab::<monitor_runtime::SignalAndExit>(super::$test);
            }

            #[test]
            fn no_barging() {
                with_lab::<monitor_runtime::NoBarging>(super::$test);
            }
        }
    )*};
}
pub(crate) use under_every_discipline;
