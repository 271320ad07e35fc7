//! The order in which tasks and threads leave a condition's queue.

use crate::by_hand::Task;
use crate::inbox::Inbox;
use crate::support::{until, watchdog};
use monitor_dsl::MonitorControl;
use std::thread;
use tokio::sync::oneshot;

#[test]
fn nothing_happens_before_the_first_poll() {
    watchdog(|| {
        let inbox = Inbox::new();
        // To enter from here would panic.
        inbox.within(|| drop(inbox.take()));
        let mut task = Task::new(inbox.take());
        assert_eq!((inbox.takers(), inbox.waiters()), (0, 0));
        inbox.put(1);
        assert_eq!(inbox.stock(), 1);
        assert_eq!(task.poll(), Some(1));
    });
}

#[test]
fn threads_and_tasks_share_one_queue_by_priority_and_then_arrival() {
    watchdog(|| {
        let inbox = &Inbox::new();
        thread::scope(|scope| {
            let block = |priority| {
                let before = inbox.waiters();
                let thread = scope.spawn(move || inbox.take_blocking(priority));
                until(|| inbox.waiters() > before);
                thread
            };
            let third = Task::suspended(inbox.take_ranked(5));
            let fourth = block(5);
            let fifth = Task::suspended(inbox.take_ranked(5));
            let second = block(2);
            let first = Task::suspended(inbox.take_ranked(-1));
            inbox.put(1);
            assert_eq!(first.finish(), 1);
            inbox.put(2);
            assert_eq!(second.join().unwrap(), 2);
            assert!(!third.is_woken());
            inbox.put(3);
            assert_eq!(third.finish(), 3);
            inbox.put(4);
            assert_eq!(fourth.join().unwrap(), 4);
            assert!(!fifth.is_woken());
            inbox.put(5);
            assert_eq!(fifth.finish(), 5);
        });
    });
}

#[test]
fn a_broadcast_reaches_threads_and_tasks() {
    watchdog(|| {
        let inbox = Inbox::new();
        let tasks = [(); 3].map(|()| Task::suspended(inbox.take()));
        thread::scope(|scope| {
            scope.spawn(|| inbox.take_blocking(0));
            until(|| inbox.waiters() == 4);
            inbox.put_all([7; 4]);
        });
        assert_eq!(tasks.map(Task::finish), [7; 3]);
    });
}

#[test]
fn a_call_that_is_woken_and_never_polled_keeps_nobody_out() {
    watchdog(|| {
        let inbox = Inbox::new();
        let [neglected, second] = [(); 2].map(|()| Task::suspended(inbox.take()));
        inbox.put(1);
        assert!(neglected.is_woken() && inbox.try_enter().is_some());
        inbox.put(2);
        assert_eq!(second.finish(), 1);
        assert_eq!(neglected.finish(), 2);
    });
}

#[test]
fn a_poll_without_a_wake_up_keeps_the_place_and_changes_the_waker() {
    watchdog(|| {
        let inbox = Inbox::new();
        let [mut first, second] = [(); 2].map(|()| Task::suspended(inbox.take()));
        assert_eq!((first.poll(), first.poll()), (None, None));
        assert_eq!((inbox.takers(), inbox.waiters()), (2, 2));
        inbox.put(1);
        assert!(!second.is_woken());
        assert_eq!(first.finish(), 1);
    });
}

#[test]
fn a_call_goes_on_on_another_thread() {
    watchdog(|| {
        let inbox = Inbox::new();
        let task = Task::suspended(inbox.take());
        inbox.put(1);
        assert_eq!(
            thread::scope(|scope| scope.spawn(|| task.finish()).join().unwrap()),
            1
        );
    });
}

#[test]
fn a_wait_that_its_limit_ends_takes_no_signal() {
    watchdog(|| {
        let (inbox, (limit, ended)) = (Inbox::new(), oneshot::channel::<()>());
        let impatient = Task::suspended(inbox.take_or(ended));
        let patient = Task::suspended(inbox.take());
        drop(limit);
        assert_eq!(impatient.finish(), None);
        inbox.put(1);
        assert_eq!(patient.finish(), 1);
        assert_eq!(Task::new(inbox.take_or(async {})).poll(), Some(None));
        assert_eq!(inbox.waiters(), 0);
    });
}

#[test]
fn a_limit_runs_outside_the_monitor() {
    watchdog(|| {
        let inbox = Inbox::new();
        let mut task = Task::new(inbox.take_or(async { inbox.put(1) }));
        assert_eq!(task.poll(), Some(Some(1)));
    });
}
