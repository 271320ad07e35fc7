//! Differences between states that no field's text shows.

use super::{assert_tells, merging, together};
use monitor_dsl::check::atomic::{AtomicU32, Ordering::SeqCst};
use monitor_dsl::check::{Explorer, FailureKind, forever, thread, until};
use monitor_dsl::{Condition, monitor};
use std::fmt::Debug;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

/// A search that gives up merging has noticed a wrong merge, which takes luck.
#[track_caller]
fn assert_agrees<T: Ord + Debug + Send + 'static>(scenario: fn() -> T) {
    let (all, _) = Explorer::new().outcomes(scenario).unwrap();
    let (merged, summary) = merging().outcomes(scenario).unwrap();
    assert_eq!(merged, all, "{summary}");
    assert!(summary.states().is_some(), "a merge was wrong: {summary}");
}

fn pair<T: Send>(body: impl Fn(u32) -> T + Sync) -> [T; 2] {
    let body = &body;
    thread::scope(|scope| {
        let threads = [0, 1].map(|number| scope.spawn(move || body(number)));
        threads.map(|thread| thread.join().unwrap())
    })
}

#[derive(Debug, Default)]
struct Slot(Mutex<u32>);

#[derive(Debug, Default)]
struct Once(OnceLock<u32>);

#[derive(Debug)]
struct Receipt<'a>(&'a AtomicU32);

impl Drop for Receipt<'_> {
    fn drop(&mut self) {
        self.0.store(1, SeqCst);
    }
}

#[monitor(mesa)]
#[derive(Default)]
struct Counter {
    turn: u32,
    noted: u32,
    total: AtomicU32,
    is_open: bool,
    opened: Condition,
}

#[monitor]
impl Counter {
    pub fn next(&mut self) -> u32 {
        self.turn ^= 1;
        self.turn
    }

    pub fn next_into_slot(&mut self, slot: &Slot) {
        *slot.0.lock().unwrap() = self.next();
    }

    pub fn next_into_once(&mut self, once: &Once) {
        once.0.set(self.next()).unwrap();
    }

    pub fn note(&mut self, value: u32) -> u32 {
        std::mem::replace(&mut self.noted, value)
    }

    pub fn append(&mut self, digit: u32) {
        let total = self.total.get_mut();
        *total = *total % 100 * 10 + digit;
    }

    pub fn total(&self) -> u32 {
        self.total.load(SeqCst)
    }

    pub fn open(&mut self) {
        self.is_open = true;
        self.opened.broadcast();
    }

    #[allow(non_snake_case)]
    pub fn next_when_open(&mut self) -> u32 {
        let N = self.next();
        while !self.is_open {
            self.opened.wait();
        }
        N
    }

    pub fn pass(&mut self, receipt: Receipt<'_>) {
        if self.next() == 1 {
            std::mem::forget(receipt);
        }
        while !self.is_open {
            self.opened.wait();
        }
    }
}

#[test]
fn a_lock_within_an_argument_can_take_a_result_out() {
    assert_agrees(|| {
        let counter = Counter::default();
        pair(|_| {
            let slot = Slot::default();
            counter.next_into_slot(&slot);
            thread::yield_now();
            counter.note(slot.0.into_inner().unwrap())
        })
    });
}

#[test]
fn so_can_an_empty_once_lock() {
    assert_agrees(|| {
        let counter = Counter::default();
        pair(|_| {
            let once = Once::default();
            counter.next_into_once(&once);
            thread::yield_now();
            counter.note(once.0.into_inner().unwrap())
        })
    });
}

#[test]
fn an_atomic_that_is_changed_through_get_mut() {
    assert_agrees(|| {
        let counter = Counter::default();
        pair(|number| {
            counter.append(number + 1);
            thread::yield_now();
        });
        counter.total()
    });
    let proof = merging().prove(|| {
        let counter = Counter::default();
        forever(|| counter.append(1));
    });
    assert!(proof.unwrap().states() >= Some(4), "0, 1, 11 and 111");
}

#[test]
fn a_local_with_a_capital_letter() {
    assert_agrees(|| {
        let counter = Counter::default();
        thread::scope(|scope| {
            scope.spawn(|| counter.open());
            pair(|_| counter.next_when_open())
        })
    });
}

#[test]
fn a_value_with_a_destructor_that_one_path_has_given_away() {
    assert_agrees(|| {
        let counter = Counter::default();
        let marks = [0, 0].map(AtomicU32::new);
        // That names them, whoever passes first.
        for mark in &marks {
            mark.store(0, SeqCst);
        }
        thread::scope(|scope| {
            scope.spawn(|| counter.open());
            pair(|number| counter.pass(Receipt(&marks[number as usize])));
        });
        marks.map(AtomicU32::into_inner)
    });
}

#[monitor]
#[derive(Default)]
struct Lease {
    holder: Option<Arc<()>>,
}

#[monitor]
impl Lease {
    pub fn take(&mut self, token: &Arc<()>) {
        self.holder = Some(Arc::clone(token));
    }

    pub fn is_with(&self, token: &Arc<()>) -> bool {
        (self.holder.as_ref()).is_some_and(|holder| Arc::ptr_eq(holder, token))
    }
}

#[test]
fn a_procedure_that_compares_addresses_is_refused_by_name() {
    let (holders, _) = (merging().outcomes(|| {
        let (lease, tokens) = (Lease::default(), [(); 2].map(Arc::new));
        pair(|number| {
            lease.take(&tokens[number as usize]);
            thread::yield_now();
        });
        lease.is_with(&tokens[0])
    }))
    .unwrap();
    assert_eq!(holders, [false, true].into());
    let failure = merging().max_steps(1_000).prove(|| {
        let (lease, token) = (Lease::default(), Arc::new(()));
        forever(|| assert!(!lease.is_with(&token)));
    });
    assert_tells(&failure.unwrap_err(), &["`is_with`", "`ptr_eq`"]);
}

const TICK: Duration = Duration::from_millis(1);

#[test]
fn a_loop_that_stops_the_clock_proves_nothing() {
    let explorer = || merging().ordered_time().no_starvation();
    let late_failure: fn() = || {
        let counter = Counter::default();
        together(&[&|| forever(|| _ = counter.next()), &|| {
            thread::sleep(TICK);
            panic!("the time has come");
        }]);
    };
    let starvation: fn() = || {
        let counter = Counter::default();
        together(&[
            &|| forever(|| _ = counter.next()),
            &|| _ = counter.next_when_open(),
            &|| forever(|| thread::sleep(TICK)),
        ]);
    };
    let livelock: fn() = || {
        let counter = Counter::default();
        together(&[&|| until(|| counter.next() == 2), &|| thread::sleep(TICK)]);
    };
    for scenario in [late_failure, starvation, livelock] {
        let failure = explorer().prove(scenario).unwrap_err();
        assert_eq!(failure.kind(), FailureKind::NotExhaustive, "{failure}");
        assert_tells(&failure, &["`ordered_time`", "clock"]);
    }
}

#[test]
fn loops_that_sleep_let_the_clock_go_on() {
    let explorer = || merging().ordered_time().no_starvation();
    let sleepers = |counter: &Counter| {
        let every = |ticks| forever(|| thread::sleep(TICK * (ticks + counter.next())));
        together(&[&|| every(2), &|| every(3)]);
    };
    let proof = explorer().prove(move || sleepers(&Counter::default()));
    proof.unwrap();
    let failure = explorer().prove(move || {
        let counter = Counter::default();
        together(&[&|| sleepers(&counter), &|| _ = counter.next_when_open()]);
    });
    assert!(failure.unwrap_err().kind().is_starvation());
}

#[test]
fn a_spawn_beside_a_loop_is_not_blamed() {
    let failure = merging().max_schedules(14).prove(|| {
        let count = AtomicU32::new(0);
        let counting = || forever(|| _ = count.fetch_add(1, SeqCst));
        together(&[&counting, &|| {
            count.load(SeqCst);
            together(&[&|| ()]);
        }]);
    });
    assert_tells(&failure.unwrap_err(), &["A count that only grows"]);
}
