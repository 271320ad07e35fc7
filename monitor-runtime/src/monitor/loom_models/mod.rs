//! loom models of the monitor. Run them with `cargo loom models`.
//!
//! loom checks every access to the state, the queues and the nodes for a data race, and reports a
//! lost wake-up as a deadlock. `LOOM_MAX_PREEMPTIONS` overrides each model's bound; 2 takes minutes.

mod declared;
mod excursions;
mod holds;
mod proxy;
mod tasks;

use super::{Condition, Discipline, Hoare, MAX_OVERTAKES, Mesa, Monitor, MonitorControl};
use super::{Inside, NoBarging, Rules, SignalAndExit};
use loom::thread::{self, JoinHandle};
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

#[derive(Default)]
struct State {
    log: Vec<&'static str>,
    ready: bool,
    changed: Condition,
}

struct Fair<D>(PhantomData<D>);

impl<D: Discipline> Rules<State> for Fair<D> {
    type Discipline = D;
    const FAIR: bool = true;
}

type Shared<R> = Arc<Monitor<State, R>>;

/// loom's timed waits run out at any point of the schedule, whatever their length.
const A_WHILE: Duration = Duration::from_secs(1);

fn explore(preemptions: usize, scenario: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.check(scenario);
}

fn model<R: Rules<State> + 'static>(preemptions: usize, scenario: fn(&Shared<R>)) {
    explore(preemptions, move || scenario(&Arc::default()));
}

fn visit<R: Rules<State> + 'static, T: 'static>(
    monitor: &Shared<R>,
    procedure: impl FnOnce(&mut Inside<'_, State, R>) -> T + 'static,
) -> JoinHandle<T> {
    let monitor = Arc::clone(monitor);
    thread::spawn(move || monitor.enter(procedure))
}

fn join_all(threads: [JoinHandle<()>; 2]) {
    for thread in threads {
        thread.join().unwrap();
    }
}

fn log<R: Rules<State>>(monitor: &Shared<R>) -> Vec<&'static str> {
    monitor.enter(|inside| inside.log.clone())
}

fn wait_and_log<R: Rules<State>>(inside: &mut Inside<'_, State, R>) {
    inside.wait(|state| &state.changed);
    inside.log.push("waiter");
}

fn await_waiters<R: Rules<State>>(inside: &mut Inside<'_, State, R>, count: usize) {
    inside.wait_until(move |state| state.changed.waiters() == count);
}

fn exclusion<R: Rules<State> + 'static>(monitor: &Shared<R>) {
    let others = [(); 2].map(|()| visit(monitor, |inside| inside.log.push("other")));
    monitor.enter(|inside| inside.log.push("main"));
    join_all(others);
    assert_eq!(log(monitor).len(), 3);
}

#[test]
fn one_thread_is_inside_at_a_time() {
    model::<Hoare>(2, exclusion);
    model::<Fair<Hoare>>(2, exclusion);
}

#[test]
fn a_queued_thread_is_overtaken_only_so_often() {
    model::<Hoare>(2, |monitor| {
        let other = visit(monitor, |inside| inside.ready = true);
        let mut visits_while_queued = 0;
        for _ in 0..=MAX_OVERTAKES + 2 {
            monitor.enter(|_| visits_while_queued += monitor.entry_waiters());
        }
        other.join().unwrap();
        // The first of those visits may have begun before the other thread queued.
        assert!(visits_while_queued <= MAX_OVERTAKES + 1);
    });
}

fn entry_timeout<R: Rules<State> + 'static>(monitor: &Shared<R>) {
    let impatient = Arc::clone(monitor);
    let impatient = thread::spawn(move || {
        let reserved = impatient.enter_timeout(A_WHILE);
        reserved.map(|monitor| monitor.enter(|inside| inside.log.push("impatient")))
    });
    let patient = visit(monitor, |inside| inside.log.push("patient"));
    monitor.enter(|inside| inside.log.push("main"));
    patient.join().unwrap();
    let entered = impatient.join().unwrap().is_some();
    assert_eq!(log(monitor).len(), 2 + usize::from(entered));
}

#[test]
fn a_timeout_at_the_entry_strands_nobody() {
    model::<Hoare>(2, entry_timeout);
    model::<Fair<Hoare>>(2, entry_timeout);
}

/// The order of a signaller, its waiter and a newcomer that arrives at any moment.
fn order_after_signal<R: Rules<State> + 'static>(monitor: &Shared<R>) -> Vec<&'static str> {
    let waiter = visit(monitor, wait_and_log);
    let newcomer = visit(monitor, |inside| inside.log.push("newcomer"));
    monitor.enter(|inside| {
        await_waiters(inside, 1);
        inside.log.clear();
        inside.signal(|state| &state.changed);
        inside.log.push("signaller");
    });
    waiter.join().unwrap();
    newcomer.join().unwrap();
    log(monitor)
}

#[test]
fn hoare_runs_the_waiter_then_the_signaller_then_newcomers() {
    model::<Hoare>(1, |monitor| {
        assert_eq!(order_after_signal(monitor)[..2], ["waiter", "signaller"]);
    });
}

#[test]
fn signal_and_exit_runs_the_waiter_ahead_of_newcomers() {
    model::<SignalAndExit>(1, |monitor| {
        assert_eq!(order_after_signal(monitor)[..2], ["signaller", "waiter"]);
    });
}

#[test]
fn no_barging_runs_the_signaller_then_the_waiter_then_newcomers() {
    model::<NoBarging>(1, |monitor| {
        assert_eq!(order_after_signal(monitor)[..2], ["signaller", "waiter"]);
    });
}

#[test]
fn mesa_lets_the_signaller_continue() {
    fn scenario<R: Rules<State> + 'static>(monitor: &Shared<R>) {
        let order = order_after_signal(monitor);
        assert!(order[0] == "signaller" && order.contains(&"waiter"));
    }
    model::<Mesa>(1, scenario);
    model::<Fair<Mesa>>(1, scenario);
}

fn broadcast<R: Rules<State> + 'static>(monitor: &Shared<R>) {
    let waiters = [(); 2].map(|()| {
        visit(monitor, |inside| {
            if !inside.ready {
                inside.wait(|state| &state.changed);
            }
            assert!(inside.ready, "woke without a signal");
        })
    });
    monitor.enter(|inside| {
        inside.ready = true;
        inside.broadcast(|state| &state.changed);
    });
    join_all(waiters);
}

#[test]
fn no_wake_up_is_lost() {
    model::<Hoare>(1, broadcast);
    model::<Mesa>(1, broadcast);
    model::<SignalAndExit>(1, broadcast);
    model::<NoBarging>(1, broadcast);
}

/// A timed waiter stands before a patient one. A signal that finds it in the queue is its own,
/// whenever its time runs out; with no signal it leaves the patient one queued.
fn timeout_against_signal<R: Rules<State> + 'static>(monitor: &Shared<R>) {
    let patient = visit(monitor, |inside| {
        inside.wait_with_priority(|state| &state.changed, 1);
    });
    let timed = monitor.enter(|inside| {
        await_waiters(inside, 1);
        let timed = visit(monitor, |inside| {
            inside.wait_timeout(|state| &state.changed, A_WHILE)
        });
        await_waiters(inside, 2);
        inside.signal(|state| &state.changed);
        timed
    });
    assert!(!timed.join().unwrap().timed_out());
    monitor.enter(|inside| {
        let unsignalled = inside.wait_timeout(|state| &state.changed, A_WHILE);
        assert!(unsignalled.timed_out());
        assert_eq!(inside.changed.waiters(), 1);
        inside.signal(|state| &state.changed);
    });
    patient.join().unwrap();
}

#[test]
fn a_timeout_consumes_no_signal() {
    model::<Hoare>(1, timeout_against_signal);
    model::<Mesa>(1, timeout_against_signal);
    model::<Fair<Mesa>>(1, timeout_against_signal);
    model::<SignalAndExit>(1, timeout_against_signal);
}

/// The signaller goes on, so the time may run out before the signal or while it is urgent.
#[test]
fn a_timed_wait_with_a_priority_takes_a_no_barging_signal_or_leaves_it() {
    model::<NoBarging>(2, |monitor| {
        let timed = visit(monitor, |inside| {
            inside.wait_with_priority_timeout(|state| &state.changed, -1, A_WHILE)
        });
        let found = monitor.enter(|inside| {
            let found = inside.changed.min_priority();
            inside.signal(|state| &state.changed);
            found
        });
        let was_signalled = !timed.join().unwrap().timed_out();
        assert_eq!(found, was_signalled.then_some(-1));
    });
}

#[test]
fn a_timed_guard_reports_the_truth_and_strands_nobody() {
    model::<Hoare>(1, |monitor| {
        let timed = visit(monitor, |inside| {
            let came_true = inside.wait_until_timeout(|state| state.ready, A_WHILE);
            assert_eq!(came_true, inside.ready);
        });
        let patient = visit(monitor, |inside| inside.wait_until(|state| state.ready));
        monitor.enter(|inside| inside.ready = true);
        timed.join().unwrap();
        patient.join().unwrap();
    });
}

#[test]
fn a_deferred_guard_that_races_its_timeout_reports_the_truth() {
    model::<Hoare>(2, |monitor| {
        let open = Arc::new(Monitor::<bool>::new(false));
        let seen = Arc::clone(&open);
        let timed = visit(monitor, move |inside| {
            let guard = |state: &State| state.ready && seen.enter(|open| **open);
            assert!(!inside.wait_until_timeout(guard, A_WHILE));
        });
        open.enter(|_| monitor.enter(|inside| inside.ready = true));
        timed.join().unwrap();
        assert!(!monitor.is_poisoned() && !open.is_poisoned());
    });
}

/// Returns the message of the panic that ends its wait.
fn failing_waiter<R: Rules<State> + 'static>(monitor: &Shared<R>) -> JoinHandle<String> {
    let monitor = Arc::clone(monitor);
    thread::spawn(move || {
        let message = monitor.enter(|inside| {
            let failure = catch_unwind(AssertUnwindSafe(|| wait_and_log(inside)));
            inside.log.push("still inside");
            failure.expect_err("no signal was sent")
        });
        *message.downcast().unwrap()
    })
}

#[test]
fn poison_wakes_every_waiter_inside_the_monitor() {
    model::<Hoare>(1, |monitor| {
        let waiters = [(); 2].map(|()| failing_waiter(monitor));
        monitor.enter(|inside| {
            await_waiters(inside, 2);
            // What unwinding does before it leaves. loom cannot switch threads during a real panic.
            monitor.__door().raw.poison("enter");
        });
        for waiter in waiters {
            assert!(waiter.join().unwrap().contains("poisoned"));
        }
    });
}

#[test]
fn a_condition_dropped_outside_the_monitor_wakes_its_waiter() {
    model::<Hoare>(2, |monitor| {
        let waiter = failing_waiter(monitor);
        let condition = monitor.enter(|inside| {
            await_waiters(inside, 1);
            std::mem::take(&mut inside.changed)
        });
        drop(condition);
        assert!(waiter.join().unwrap().contains("dropped"));
    });
}
