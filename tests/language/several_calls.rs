//! Holds, the fourth discipline, and waits with two arguments, through the macro.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, MonitorControl, hold_both, monitor};
use std::thread;
use std::time::{Duration, Instant};

#[monitor(invariant = self.balance >= self.floor)]
#[derive(Default)]
struct Account {
    #[outside]
    floor: i32,
    balance: i32,
}

#[monitor]
impl Account {
    pub fn add(&mut self, amount: i32) -> i32 {
        self.balance += amount;
        self.balance
    }
}

#[test]
fn a_hold_is_one_procedure() {
    watchdog(|| {
        let (first, second) = (Account::default(), Account::default());
        let (from, to) = hold_both(&first, &second);
        assert_eq!([from.add(-1), to.add(1), from.add(1)], [-1, 1, 0]);
        assert!(thread::scope(|scope| scope
            .spawn(|| first.try_enter().is_none())
            .join()
            .unwrap()));
        drop((from, to));
        let overdraw = || first.hold().add(-1);
        if cfg!(debug_assertions) {
            assert!(panic_message(overdraw).contains("is false when a hold ends"));
        }
    });
}

#[monitor(no_barging)]
#[derive(Default)]
struct Line {
    order: Vec<i32>,
    is_open: bool,
    called: Condition,
}

#[monitor]
impl Line {
    pub fn join(&mut self, priority: i32, limit: Duration) -> bool {
        let is_called = !self.called.wait(priority, timeout = limit).timed_out();
        self.order.extend(is_called.then_some(priority));
        is_called
    }

    pub fn join_until(&mut self, end: Instant) -> [bool; 3] {
        [
            self.called.wait(1, deadline = end).timed_out(),
            self.called.wait(deadline = end).timed_out(),
            !wait_until!(self.is_open, deadline = end),
        ]
    }

    pub fn call_all(&mut self) {
        self.call();
        self.order.push(0);
    }

    pub fn waiting(&self) -> usize {
        self.called.waiters()
    }

    pub fn order(&self) -> Vec<i32> {
        self.order.clone()
    }

    fn call(&self) {
        self.called.broadcast();
    }
}

#[test]
fn without_barging_the_signaller_goes_on_and_waiters_precede_newcomers() {
    watchdog(|| {
        let line = &Line::default();
        thread::scope(|scope| {
            for priority in [3, 1, 2] {
                scope.spawn(move || assert!(line.join(priority, Duration::MAX)));
            }
            until(|| line.waiting() == 3);
            line.call_all();
            assert_eq!(line.order(), [0, 1, 2, 3]);
        });
    });
}

#[test]
fn every_wait_takes_a_limit() {
    watchdog(|| {
        let (line, end) = (Line::default(), Instant::now() + Duration::from_millis(2));
        assert_eq!(line.join_until(end), [true; 3]);
        assert!(Instant::now() >= end && !line.join(5, Duration::ZERO));
    });
}
