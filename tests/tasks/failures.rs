//! Panics, invariants, poison, and conditions that go away.
#![forbid(unsafe_code)]

use crate::by_hand::Task;
use crate::support::{panic_message, watchdog};
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::future::pending;
use tokio::sync::oneshot;

macro_rules! hidden_await {
    ($future:expr) => {
        $future.await
    };
}

macro_rules! stage {
    ($name:ident $(, $option:ident)?) => {
        #[monitor(mesa, invariant = self.level >= 0 $(, $option)?)]
        #[derive(Default)]
        struct $name {
            level: i32,
            cue: Condition,
        }

        #[monitor]
        #[allow(dead_code, reason = "each monitor is tested for what sets it apart")]
        impl $name {
            #[on_cancel(self.level += undo)]
            pub async fn wait(&mut self, change: i32, undo: i32) {
                self.level += change + undo - undo;
                while self.level < 5 {
                    self.cue.wait().await;
                }
            }

            #[when(100 / (self.level - 3) > 0)]
            pub async fn guard(&mut self) {}

            pub async fn add(&mut self, change: i32, errand: impl Future) {
                outside!(errand.await);
                self.level += change;
            }

            pub async fn await_inside(&mut self) {
                hidden_await!(pending::<()>());
            }

            pub fn set(&mut self, level: i32) {
                self.level = level;
                self.cue.broadcast();
            }

            pub fn set_and_fail(&mut self, level: i32) {
                self.level = level;
                panic!("on purpose");
            }

            pub fn replace_cue(&mut self) -> Condition {
                std::mem::take(&mut self.cue)
            }

            pub fn drop_cue(&mut self) {
                self.cue = Condition::new();
            }
        }
    };
}

stage!(Stage);
stage!(Tolerant, no_poison);

#[track_caller]
fn assert_panics<T>(phrase: &str, action: impl FnOnce() -> T) {
    let message = panic_message(action);
    assert!(message.contains(phrase), "{message}");
}

#[test]
#[cfg(debug_assertions)]
fn the_invariant_is_checked_wherever_a_task_gives_up_the_monitor() {
    watchdog(|| {
        let [waits, returns, cancels] = [(); 3].map(|()| Stage::default());
        assert_panics("false when a procedure waits", || {
            Task::new(waits.wait(-1, 0)).poll()
        });
        assert_panics("false when a procedure leaves", || {
            Task::new(returns.add(-1, async {})).poll()
        });
        let task = Task::suspended(cancels.wait(0, -1));
        assert_panics("false when a procedure leaves", || drop(task));
        assert!([waits, returns, cancels].iter().all(Stage::is_poisoned));
    });
}

#[test]
fn poison_wakes_every_task_and_each_panics() {
    watchdog(|| {
        let (stage, (done, errand)) = (Stage::default(), oneshot::channel::<()>());
        let tasks = [
            Task::suspended(stage.wait(0, 0)),
            Task::suspended(stage.guard()),
            Task::suspended(stage.add(1, errand)),
        ];
        let dropped = Task::suspended(stage.wait(0, 0));
        panic_message(|| stage.set_and_fail(0));
        drop((done, dropped));
        for mut task in tasks {
            assert!(task.is_woken());
            assert_panics("poisoned: a thread panicked in `set_and_fail`", || {
                task.poll()
            });
        }
        assert_panics("poisoned", || Task::new(stage.guard()).poll());
        stage.clear_poison();
        let task = Task::suspended(stage.wait(0, 0));
        stage.set(5);
        task.finish();
    });
}

#[test]
fn poison_that_is_cleared_does_not_pass_for_a_signal() {
    watchdog(|| {
        let stage = Stage::default();
        let mut task = Task::suspended(stage.wait(0, 0));
        panic_message(|| stage.set_and_fail(5));
        stage.clear_poison();
        assert_panics("panicked in `set_and_fail`", || task.poll());
    });
}

#[test]
fn a_tasks_panic_poisons_also_from_outside() {
    watchdog(|| {
        let stage = Stage::default();
        let waiter = Task::suspended(stage.wait(0, 0));
        let mut task = Task::new(stage.add(1, async { panic!("on an errand") }));
        assert_panics("on an errand", || task.poll());
        assert!(stage.is_poisoned() && waiter.is_woken());
    });
}

#[test]
fn without_poison_tasks_wait_on_and_see_what_the_panic_left() {
    watchdog(|| {
        let stage = Tolerant::default();
        let (waiter, guarded) = (
            Task::suspended(stage.wait(0, 0)),
            Task::suspended(stage.guard()),
        );
        panic_message(|| stage.set_and_fail(4));
        guarded.finish();
        assert!(!waiter.is_woken());
        stage.set(5);
        waiter.finish();
    });
}

#[test]
fn a_guards_panic_goes_to_its_own_task() {
    watchdog(|| {
        let stage = Tolerant::default();
        let mut task = Task::suspended(stage.guard());
        stage.set(3);
        assert!(task.is_woken());
        assert_panics("divide by zero", || task.poll());
        assert!(stage.try_enter().is_some());
    });
}

#[test]
fn a_condition_that_is_dropped_fails_its_tasks() {
    let inside: fn(&Tolerant) = Tolerant::drop_cue;
    for drop_cue in [inside, |stage| drop(stage.replace_cue())] {
        watchdog(move || {
            let stage = Tolerant::default();
            let [mut polled, dropped] = [(); 2].map(|()| Task::suspended(stage.wait(0, 0)));
            drop_cue(&stage);
            assert!(polled.is_woken() && dropped.is_woken());
            assert_panics("`cue` of monitor `Tolerant` was dropped", || polled.poll());
        });
    }
}

#[test]
fn an_await_that_a_macro_hides_panics_and_frees_the_monitor() {
    watchdog(|| {
        let stage = Tolerant::default();
        let mut task = Task::new(stage.await_inside());
        assert_panics("`await_inside` awaits a future inside monitor", || {
            task.poll()
        });
        assert!(stage.try_enter().is_some());
    });
}

#[test]
fn a_poll_inside_the_calls_own_monitor_panics() {
    watchdog(|| {
        let inbox = crate::inbox::Inbox::new();
        let mut task = Task::suspended(inbox.take());
        inbox.put(1);
        assert_panics("re-entered: `take`", || inbox.within(|| task.poll()));
    });
}
