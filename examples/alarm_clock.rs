//! The alarm clock: a priority wait keeps the sleepers sorted by the time that they asked for.
//!
//! `tick` looks at the earliest alarm with `min_priority`, so it never wakes anybody early.

mod support;

use monitor_dsl::{Condition, monitor};
use support::thread;

#[monitor(hoare)]
#[derive(Default)]
struct Clock {
    now: i64,
    alarm: Condition,
}

#[monitor]
impl Clock {
    /// Returns the time at which the caller woke.
    pub fn sleep(&mut self, ticks: i64) -> i64 {
        if ticks > 0 {
            self.alarm.wait(self.now + ticks);
        }
        self.now
    }

    pub fn tick(&mut self) {
        self.now += 1;
        while self.alarm.min_priority() == Some(self.now) {
            self.alarm.signal();
        }
    }

    /// Only for the demonstration.
    #[when(self.alarm.waiters() == sleepers)]
    pub fn await_sleepers(&self, sleepers: usize) {}
}

const ALARMS: [i64; 4] = [5, 2, 7, 2];

fn scenario() -> [i64; 4] {
    let clock = &Clock::default();
    let woken = thread::scope(|scope| {
        let sleepers = ALARMS.map(|ticks| scope.spawn(move || clock.sleep(ticks)));
        clock.await_sleepers(ALARMS.len());
        (0..10).for_each(|_| clock.tick());
        sleepers.map(|sleeper| sleeper.join().unwrap())
    });
    assert_eq!(woken, ALARMS);
    woken
}

pub(crate) fn main() {
    let woken = support::prove(scenario);
    println!("Four threads asked to sleep for {ALARMS:?} ticks, and woke at {woken:?}.");
}
