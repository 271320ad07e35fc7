//! Replay strings that users have stored keep meaning the same schedule.
//!
//! Each line of `replays_v1.txt` has a scenario, a string that the first release printed for it,
//! and what the scenario logged under that schedule. Never regenerate the file.

use crate::support::{Fair, Log, State, lab, together, written};
use monitor_runtime::check::{Explorer, thread};
use monitor_runtime::sync::spin::SwapLock;
use monitor_runtime::sync::{
    BinarySemaphore, EventCount, Mutex, RwLock, Semaphore, SemaphoreSet, Sequencer,
};
use monitor_runtime::{Hoare, Mesa, MonitorControl, Rules, SignalAndExit};
use std::panic::catch_unwind;
use std::time::Duration;

const HOUR: Duration = Duration::from_hours(1);

type Scenario = fn(&Log);

/// Between them they reach every kind of point at which the search branches.
const SCENARIOS: [(&str, Scenario); 14] = [
    ("hoare", signals::<Hoare>),
    ("mesa", signals::<Mesa>),
    ("fair_mesa", signals::<Fair<Mesa>>),
    ("signal_and_exit", signals::<SignalAndExit>),
    ("guards", guards),
    ("attempts", attempts),
    ("entry_queue", entry_queue),
    ("nesting", nesting),
    ("poison", poison),
    ("plain_code", plain_code),
    ("joins", joins),
    ("semaphores", semaphores),
    ("locks", locks),
    ("eventcounts", eventcounts),
];

fn mark(log: &Log, succeeded: bool, id: char) {
    log.push(if succeeded { id } else { '-' });
}

fn signals<R: Rules<State>>(log: &Log) {
    let lab = lab::<R>();
    let wait = |id| {
        lab.enter(|inside| {
            log.push(id);
            let result = inside.wait_timeout(|state| &state.changed, HOUR);
            mark(log, !result.timed_out(), id);
        });
    };
    let wake_all = || {
        lab.enter(|inside| {
            inside.broadcast(|state| &state.changed);
            log.push('s');
        });
    };
    let visit = || lab.enter(|_| log.push('n'));
    together(&[&|| wait('a'), &|| wait('b'), &wake_all, &visit]);
}

fn guards(log: &Log) {
    let lab = lab::<Hoare>();
    let wait = |id, least| {
        lab.enter(|inside| {
            let came = inside.wait_until_timeout(move |state| state.value >= least, HOUR);
            mark(log, came, id);
        });
    };
    let add = || (0..2).for_each(|_| lab.enter(|state| (state.value += 1, log.push('+')).1));
    together(&[&|| wait('a', 2), &|| wait('b', 1), &add]);
}

fn attempts(log: &Log) {
    let lab = lab::<Hoare>();
    let visit = |id| lab.enter(|_| log.push(id));
    together(&[
        &|| visit('a'),
        &|| {
            lab.try_enter()
                .map_or_else(|| log.push('-'), |_| visit('t'));
        },
        &|| mark(log, lab.enter_timeout(HOUR).is_some(), 'w'),
    ]);
}

fn entry_queue(log: &Log) {
    let lab = lab::<Fair<Hoare>>();
    let visit = |id| lab.enter(|_| log.push(id));
    let count = || lab.enter(|_| log.push(['0', '1', '2'][lab.entry_waiters()]));
    together(&[&count, &|| visit('a'), &|| visit('b')]);
}

fn nesting(log: &Log) {
    let (outer, inner) = (lab::<Hoare>(), lab::<Mesa>());
    let visit = |id| inner.enter(|_| log.push(id));
    let nested = |id| outer.enter(|_| (log.push('('), visit(id), log.push(')')).2);
    together(&[&|| nested('a'), &|| nested('b'), &|| visit('x')]);
}

fn poison(log: &Log) {
    let lab = lab::<Hoare>();
    let wait = || lab.enter(|inside| inside.wait_timeout(|state| &state.changed, HOUR));
    together(&[
        &|| mark(log, catch_unwind(wait).is_ok(), 'w'),
        &|| mark(log, catch_unwind(|| lab.enter(|_| panic!())).is_err(), 'p'),
        &|| mark(log, lab.is_poisoned(), 'y'),
    ]);
}

fn plain_code(log: &Log) {
    let lock = SwapLock::new(());
    let pass = |id| {
        let _held = lock.lock();
        log.push(id);
        thread::yield_now();
    };
    thread::scope(|scope| {
        scope.spawn(|| pass('a'));
        scope.spawn(|| (log.push('b'), thread::sleep(HOUR), pass('c')));
        log.push('m');
    });
}

fn joins(log: &Log) {
    let lab = lab::<Hoare>();
    thread::scope(|scope| {
        let first = scope.spawn(|| lab.enter(|_| log.push('a')));
        scope.spawn(|| lab.enter(|_| log.push('b')));
        mark(log, first.is_finished(), 'f');
        first.join().unwrap();
        log.push('j');
    });
}

fn semaphores(log: &Log) {
    let (count, flag) = (Semaphore::new(0), BinarySemaphore::new(false));
    let set = SemaphoreSet::new([0]);
    together(&[
        &|| (count.signal(), mark(log, flag.wait_timeout(HOUR), 'a')).1,
        &|| {
            count.wait();
            flag.signal();
            log.push('b');
            set.sv(&[(0, 1)]);
        },
        &|| mark(log, set.try_sp(&[(0, 1, 1)]), 'c'),
    ]);
}

fn locks(log: &Log) {
    let (mutex, shared) = (Mutex::new(()), RwLock::new(()));
    together(&[
        &|| drop((mutex.lock(), shared.write(), log.push('a'))),
        &|| drop((shared.read(), log.push('r'))),
        &|| drop((mutex.lock(), log.push('m'))),
    ]);
}

fn eventcounts(log: &Log) {
    let (tickets, served) = (Sequencer::new(), EventCount::new());
    let pass = |id| {
        served.await_value(tickets.ticket());
        log.push(id);
        served.advance();
    };
    together(&[&|| pass('a'), &|| pass('b'), &|| pass('c')]);
}

#[test]
fn strings_of_version_1_replay_as_they_did() {
    let mut replayed = std::collections::HashSet::new();
    for line in include_str!("replays_v1.txt").lines() {
        let [name, string, expected] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("not three fields: {line}");
        };
        let (_, scenario) = *SCENARIOS.iter().find(|known| known.0 == name).unwrap();
        let failure = Explorer::new().replay(string, move || panic!("[{}]", written(scenario)));
        let failure = failure.unwrap_err();
        let log = format!("[{expected}]");
        assert!(failure.message().ends_with(&log), "{line}: {failure}");
        assert_eq!(failure.schedule(), string);
        replayed.insert(name);
    }
    assert_eq!(replayed.len(), SCENARIOS.len());
}
