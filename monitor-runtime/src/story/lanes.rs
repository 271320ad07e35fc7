//! Who is said to take the steps of an async call in a schedule of the checker.
//!
//! It is the thread, if that does nothing else until the call has ended. Otherwise the thread would
//! be in two places at once, so the call gets a lane of its own.

use super::{Step, What};
use crate::observe::{Action, Event, ObjectId, ThreadKey};
use std::collections::HashMap;

struct AsyncCall {
    thread: ThreadKey,
    monitor: ObjectId,
    latest: Action,
    /// Its thread has been to the monitor since the call stepped out.
    is_crossed: bool,
    has_lane: bool,
}

/// Each step comes with the thread that took it, and a signal with the key of the call it reached.
pub(crate) fn assign_lanes(steps: &mut [Step], names: &mut HashMap<ThreadKey, String>) {
    let calls = survey(steps);
    for (&key, call) in calls.iter().filter(|(_, call)| call.has_lane) {
        names.insert(key, format!("{}'s call", names[&call.thread]));
    }
    let lane = |key: ThreadKey| match calls.get(&key) {
        Some(call) if !call.has_lane => call.thread,
        _ => key,
    };
    // What a thread does while it runs a call's code is that call's doing.
    let mut running: HashMap<ThreadKey, Vec<ThreadKey>> = HashMap::new();
    for step in steps {
        let thread = step.thread;
        let actor = |key| lane(*running.get(&key).and_then(|it| it.last()).unwrap_or(&key));
        step.thread = actor(task_of(step).unwrap_or(thread));
        let What::Event(Event { call, action }) = &mut step.what else {
            continue;
        };
        if let Action::Signal {
            waiter: Some((waiter, _)),
            ..
        } = action
        {
            *waiter = actor(*waiter);
        }
        match (call.task(), *action) {
            (Some(key), Action::Enter | Action::Resume(_)) => {
                running.entry(thread).or_default().push(key);
            }
            (
                Some(_),
                Action::Leave
                | Action::Return
                | Action::StepOut
                | Action::Wait { .. }
                | Action::Await { .. },
            ) => {
                running.entry(thread).or_default().pop();
            }
            _ => {}
        }
    }
}

fn task_of(step: &Step) -> Option<ThreadKey> {
    step.event()?.call.task()
}

fn survey(steps: &[Step]) -> HashMap<ThreadKey, AsyncCall> {
    let mut calls: HashMap<ThreadKey, AsyncCall> = HashMap::new();
    let mut away: Vec<ThreadKey> = Vec::new();
    for step in steps
        .iter()
        .filter(|step| !matches!(step.what, What::Cancel(_)))
    {
        let (own, mut has_company) = (task_of(step), false);
        away.retain(|&key| Some(key) != own);
        for key in &away {
            let Some(other) = calls.get_mut(key).filter(|it| it.thread == step.thread) else {
                continue;
            };
            if other.latest == Action::StepOut {
                // It may have been cancelled there, so this counts only if it comes back.
                other.is_crossed |= step
                    .event()
                    .is_some_and(|it| it.call.object.id == other.monitor);
            } else {
                (other.has_lane, has_company) = (true, true);
            }
        }
        let Some((key, event)) = own.zip(step.event()) else {
            continue;
        };
        let call = calls.entry(key).or_insert(AsyncCall {
            thread: step.thread,
            monitor: event.call.object.id,
            latest: event.action,
            is_crossed: false,
            has_lane: false,
        });
        call.latest = event.action;
        call.has_lane |= has_company || call.is_crossed || call.thread != step.thread;
        if matches!(
            event.action,
            Action::StepOut | Action::Wait { .. } | Action::Await { .. }
        ) {
            away.push(key);
        }
    }
    calls
}
