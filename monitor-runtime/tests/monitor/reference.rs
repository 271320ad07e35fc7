//! Seeded random programs must give the same order of events on the runtime as in the textbook.

use crate::programs::{self, Board, Caller, Step, Subject, has_exited};
use crate::support::Fair;
use crate::textbook::{CONDITIONS, Discipline};
use monitor_runtime::{
    Condition, Hoare, Holdable, Inside, Mesa, Monitor, MonitorControl, NoBarging, Rules,
    SignalAndExit,
};
use std::time::Duration;

#[derive(Default)]
struct State {
    conditions: [Condition; CONDITIONS],
    board: Board,
}

impl State {
    fn note(&mut self, me: usize, index: usize) {
        self.board.note(me, index, &self.conditions);
    }
}

impl<R: Rules<State> + 'static> Subject for Monitor<State, R> {
    fn visit(&self, look: &mut dyn FnMut(&mut Board)) {
        self.enter(|inside| look(&mut inside.board));
    }
}

fn take_step<R: Rules<State>>(inside: &mut Inside<'_, State, R>, step: Step) {
    match step {
        Step::Wait(x, at) => inside.wait_with_priority(|s| &s.conditions[x], at),
        Step::TimedWait(x, at) => {
            inside.wait_with_priority_timeout(|s| &s.conditions[x], at, Duration::from_hours(1));
        }
        Step::Outside => {
            let released = inside.board.depart();
            inside.outside(|| released.recv().unwrap_err());
        }
        Step::Signal(x) => inside.signal(|s| &s.conditions[x]),
        Step::Broadcast(x) => inside.broadcast(|s| &s.conditions[x]),
        Step::Spend(x) => {
            inside.wait_until(|s| s.board.credit[x] > 0);
            inside.board.credit[x] -= 1;
        }
        Step::Credit(x, amount) => inside.board.credit[x] += amount,
    }
}

fn in_one_call<R: Rules<State>>(
    monitor: &Monitor<State, R>,
    me: usize,
    steps: &[Step],
    discipline: Discipline,
) {
    monitor.enter(|inside| {
        for (index, &step) in steps.iter().enumerate() {
            inside.note(me, index);
            take_step(inside, step);
        }
        if !has_exited(discipline, steps) {
            inside.note(me, steps.len());
        }
    });
}

/// Every other thread makes a call for each step, under a hold. Nobody should be able to tell.
fn some_under_a_hold<R: Rules<State>>(
    monitor: &Monitor<State, R>,
    me: usize,
    steps: &[Step],
    discipline: Discipline,
) where
    Monitor<State, R>: Holdable,
{
    if me.is_multiple_of(2) {
        return in_one_call(monitor, me, steps, discipline);
    }
    let held = monitor.hold();
    for (index, &step) in steps.iter().enumerate() {
        held.enter(|inside| inside.note(me, index));
        held.enter(|inside| take_step(inside, step));
    }
    held.enter(|inside| inside.note(me, steps.len()));
}

fn compare<R: Rules<State> + 'static>(discipline: Discipline, caller: Caller<Monitor<State, R>>) {
    programs::compare(discipline, R::FAIR, caller);
}

#[test]
fn hoare() {
    compare::<Hoare>(Discipline::Hoare, in_one_call);
    compare::<Fair<Hoare>>(Discipline::Hoare, in_one_call);
}

#[test]
fn mesa() {
    compare::<Fair<Mesa>>(Discipline::Mesa, in_one_call);
}

#[test]
fn signal_and_exit() {
    compare::<SignalAndExit>(Discipline::SignalAndExit, in_one_call);
    compare::<Fair<SignalAndExit>>(Discipline::SignalAndExit, in_one_call);
}

#[test]
fn no_barging() {
    compare::<NoBarging>(Discipline::NoBarging, in_one_call);
    compare::<Fair<NoBarging>>(Discipline::NoBarging, in_one_call);
}

#[test]
fn a_hold_acts_as_one_procedure() {
    compare::<Hoare>(Discipline::Hoare, some_under_a_hold);
    compare::<Fair<Mesa>>(Discipline::Mesa, some_under_a_hold);
    compare::<Fair<NoBarging>>(Discipline::NoBarging, some_under_a_hold);
}
