//! Async calls on a thread that has a `hold`.

use crate::by_hand::Task;
use crate::inbox::Inbox;
use crate::support::watchdog;
use monitor_dsl::MonitorControl;
use std::future::pending;
use std::thread;

fn is_free(inbox: &Inbox<u8>) -> bool {
    thread::scope(|scope| scope.spawn(|| inbox.try_enter().is_some()).join().unwrap())
}

#[test]
fn a_hold_keeps_the_monitor_and_its_wake_ups() {
    watchdog(|| {
        let inbox = Inbox::new();
        let waiter = Task::suspended(inbox.take());
        let held = inbox.hold();
        inbox.put_all([1, 2]);
        assert_eq!(Task::new(inbox.take()).poll(), Some(1));
        assert!(!is_free(&inbox) && !waiter.is_woken());
        drop(held);
        assert_eq!(waiter.finish(), 2);
    });
}

/// Or else this `put` would keep the monitor, and the wake-up for which the holder waits.
#[test]
fn a_hold_lapses_while_its_thread_runs_other_tasks() {
    watchdog(|| {
        let inbox = Inbox::new();
        let held = inbox.hold();
        let task = Task::suspended(inbox.take());
        inbox.put(1);
        assert!(is_free(&inbox));
        assert_eq!(task.finish(), 1);
        assert!(!is_free(&inbox));
        drop(held);
        assert!(is_free(&inbox));
    });
}

#[test]
fn a_hold_is_in_force_again_after_a_cancellation() {
    watchdog(|| {
        let inbox = Inbox::new();
        let _held = inbox.hold();
        let waits = || Task::suspended(async { _ = inbox.take().await });
        let steps_out = || Task::suspended(inbox.put_result_of(pending()));
        for call in [&waits as &dyn Fn() -> _, &steps_out] {
            let task = call();
            assert!(is_free(&inbox));
            drop(task);
            assert!(!is_free(&inbox));
        }
    });
}

#[test]
fn a_call_may_outlive_the_hold_or_leave_its_thread() {
    watchdog(|| {
        let inbox = Inbox::new();
        let held = inbox.hold();
        let [moves, stays] = [(); 2].map(|()| Task::suspended(inbox.take()));
        inbox.put_all([1, 2]);
        thread::scope(|scope| _ = scope.spawn(|| moves.finish()));
        drop(held);
        assert_eq!(stays.finish(), 2);
        assert!(is_free(&inbox));
    });
}
