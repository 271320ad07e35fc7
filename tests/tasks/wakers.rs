//! Wakers that do more than note a wake-up. Each would panic or hang inside the monitor.

use crate::by_hand::{OnDrop, Task, waker};
use crate::inbox::Inbox;
use crate::support::{until, watchdog};
use monitor_dsl::{MonitorControl, monitor};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::task::Waker;

type Call = fn(&'static Inbox<u8>) -> Task<'static, u8>;

/// A wait on a condition, and one for a guard.
const CALLS: [Call; 2] = [
    |inbox| Task::new(inbox.take()),
    |inbox| Task::new(async { inbox.take_many(1).await[0] }),
];

fn for_each_call(test: fn(&'static Inbox<u8>, Call)) {
    for call in CALLS {
        watchdog(move || test(Box::leak(Box::new(Inbox::new())), call));
    }
}

#[test]
fn a_waker_may_run_its_task_at_once() {
    for_each_call(|inbox, call| {
        let shared = Arc::new(Mutex::new((call(inbox), None)));
        let run = Arc::clone(&shared);
        let inline = waker(move || {
            let (task, result) = &mut *run.lock().unwrap();
            *result = task.poll();
        });
        assert_eq!(shared.lock().unwrap().0.poll_with(&inline), None);
        inbox.put(7);
        assert_eq!(shared.lock().unwrap().1, Some(7));
    });
}

#[monitor]
#[derive(Default)]
struct Race {
    has_begun: bool,
    finishers: u32,
}

#[monitor]
impl Race {
    #[when(self.has_begun)]
    pub async fn run(&mut self) {
        self.finishers += 1;
    }

    pub fn start_and_await_winner(&mut self) {
        self.has_begun = true;
        wait_until!(self.finishers > 0);
    }

    pub fn finishers(&self) -> u32 {
        self.finishers
    }
}

/// Polls `task` now, and again within each wake.
fn run_inline(task: &Arc<Mutex<Task<'static, ()>>>) {
    let again = Arc::clone(task);
    let inline = waker(move || run_inline(&again));
    task.lock().unwrap().poll_with(&inline);
}

/// The first task hands the monitor to the thread that is still to wake the second.
#[test]
fn a_thread_that_begins_to_wait_may_wake_tasks_that_run_at_once() {
    watchdog(|| {
        let race: &Race = Box::leak(Box::default());
        for _ in 0..2 {
            run_inline(&Arc::new(Mutex::new(Task::new(race.run()))));
        }
        race.start_and_await_winner();
        until(|| race.finishers() == 2);
    });
}

#[test]
fn a_waker_that_panics_harms_neither_the_signaller_nor_the_next_task() {
    for_each_call(|inbox, call| {
        let (mut first, mut second) = (call(inbox), call(inbox));
        // Even the payload panics.
        let panics = waker(|| std::panic::panic_any(OnDrop(|| panic!("a payload"))));
        assert_eq!((first.poll_with(&panics), second.poll()), (None, None));
        // A payload that reached the harness would hang it.
        let puts = catch_unwind(AssertUnwindSafe(|| inbox.put_all([1, 2])));
        assert!(puts.map_err(std::mem::forget).is_ok());
        assert!(!inbox.is_poisoned());
        assert_eq!((second.finish(), first.poll()), (1, Some(2)));
    });
}

#[test]
fn a_waker_may_drop_its_own_future() {
    for_each_call(|inbox, call| {
        let (first, mut second) = (Arc::new(Mutex::new(Some(call(inbox)))), call(inbox));
        let victim = Arc::clone(&first);
        let drops = waker(move || drop(victim.lock().unwrap().take()));
        first.lock().unwrap().as_mut().unwrap().poll_with(&drops);
        second.poll();
        inbox.put(7);
        assert!(first.lock().unwrap().is_none());
        assert_eq!((second.finish(), inbox.takers()), (7, 0));
    });
}

/// The monitor has its only copy, whose destructor puts a 9.
fn suspend_with_last_copy(inbox: &'static Inbox<u8>, call: Call) -> Task<'static, u8> {
    let (mut task, enters) = (call(inbox), OnDrop(|| inbox.put(9)));
    assert_eq!(task.poll_with(&waker(move || _ = &enters)), None);
    task
}

#[test]
fn a_waker_is_dropped_outside_when_its_call_is() {
    for_each_call(|inbox, call| {
        drop(suspend_with_last_copy(inbox, call));
        assert_eq!(inbox.stock(), 1);
    });
    for_each_call(|inbox, call| {
        let task = suspend_with_last_copy(inbox, call);
        inbox.within(|| drop(task));
        assert_eq!(inbox.stock(), 1);
    });
}

#[test]
fn a_waker_is_dropped_outside_when_another_replaces_it() {
    for_each_call(|inbox, call| {
        let mut task = suspend_with_last_copy(inbox, call);
        assert_eq!(task.poll(), None);
        assert_eq!(task.finish(), 9);
    });
}

#[test]
fn no_waker_is_kept_once_its_call_has_ended() {
    for_each_call(|inbox, call| {
        let (mut task, token) = (call(inbox), Arc::new(()));
        let kept = Arc::clone(&token);
        task.poll_with(&waker(move || _ = &kept));
        inbox.put(1);
        assert_eq!(task.poll_with(Waker::noop()), Some(1));
        assert_eq!(Arc::strong_count(&token), 1);
    });
}
