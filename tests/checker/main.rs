//! The checker on monitors that the macro made: it speaks in their names.

mod diagnoses;
#[cfg(feature = "trace")]
mod pages;
mod proxy;
mod states;
#[path = "../support/mod.rs"]
mod support;
mod tasks;
mod values;
mod without_unwinding;

use monitor_dsl::check::{FailureKind, explore, thread};
use monitor_dsl::{Condition, monitor};

#[monitor(invariant = self.level <= 2)]
struct Tank {
    level: u32,
    #[condition(holds = self.level > 0)]
    filled: Condition,
    taps: [Condition; 3],
}

#[monitor]
impl Tank {
    pub fn new() -> Self {
        Self { level: 0 }
    }

    pub fn fill(&mut self, amount: u32) {
        self.level += amount;
        self.filled.signal();
    }

    pub fn await_any(&mut self) {
        if self.level == 0 {
            self.filled.wait();
        }
    }

    #[when(self.level >= amount)]
    pub fn drain(&mut self, amount: u32) {
        self.level -= amount;
    }

    pub fn queue_at(&mut self, tap: usize) {
        self.taps[tap].wait(7);
    }
}

fn story(first: fn(&Tank), second: fn(&Tank), kind: FailureKind) -> String {
    let failure = explore(move || {
        let tank = Tank::new();
        thread::scope(|scope| {
            scope.spawn(|| first(&tank));
            scope.spawn(|| second(&tank));
        });
    });
    let failure = failure.unwrap_err();
    assert_eq!(failure.kind(), kind, "{failure}");
    failure.to_string()
}

#[test]
fn a_broken_invariant_is_found() {
    let overflow = |tank: &Tank| (0..2).for_each(|_| tank.fill(2));
    let story = story(|tank| tank.drain(2), overflow, FailureKind::Panic);
    assert!(
        story.contains("invariant `self.level <= 2` of monitor `Tank`"),
        "{story}"
    );
}

#[test]
fn a_broken_promise_is_found() {
    let story = story(
        Tank::await_any,
        |tank| (0..2).for_each(|amount| tank.fill(amount)),
        FailureKind::Panic,
    );
    assert!(story.contains("`holds = self.level > 0`"), "{story}");
    assert!(
        story.contains("thread 1 waits on `filled` in `await_any`  [tests/checker/main.rs:38]")
    );
}

#[test]
fn a_deadlock_names_guards_and_elements() {
    let story = story(
        |tank| tank.drain(1),
        |tank| tank.queue_at(2),
        FailureKind::Deadlock,
    );
    assert!(
        story.contains("waits for `self.level >= amount` in `drain`"),
        "{story}"
    );
    assert!(
        story.contains("waits on `taps[2]` in `queue_at`, with priority 7"),
        "{story}"
    );
}
