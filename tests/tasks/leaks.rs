//! A future that is leaked ends its borrows, and stays in its queue.
#![forbid(unsafe_code)]

use crate::by_hand::Task;
use crate::inbox::Inbox;
use crate::support::{until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::mem::forget;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

#[monitor(mesa)]
#[derive(Default)]
struct Gate {
    level: usize,
    opened: Condition,
}

#[monitor]
impl Gate {
    #[when(self.level > probe.fetch_add(1, SeqCst) + 100)]
    pub async fn probe(&mut self, probe: &AtomicUsize) {}

    pub async fn pass(&mut self) {
        while self.level == 0 {
            self.opened.wait().await;
        }
    }

    pub fn open(&mut self) {
        self.level += 1;
        self.opened.signal();
    }

    pub fn swap(&mut self, other: &mut Condition) {
        std::mem::swap(&mut self.opened, other);
    }
}

#[test]
fn nobody_evaluates_a_leaked_guard_that_borrows() {
    watchdog(|| {
        let (gate, mut probe) = (Gate::default(), Box::new(AtomicUsize::new(0)));
        forget(Task::suspended(gate.probe(&probe)));
        *probe.get_mut() = 0;
        gate.open();
        assert_eq!(probe.load(SeqCst), 0);
        drop(probe);
        gate.open();
    });
}

#[test]
fn a_monitor_with_leaked_calls_may_move() {
    watchdog(|| {
        let mut old = Box::new(Inbox::new());
        forget(Task::suspended(old.take()));
        forget(Task::suspended(old.take_many(2)));
        forget(Task::suspended(old.put_result_of(std::future::pending())));
        let new = std::mem::replace(&mut *old, Inbox::new());
        drop(old);
        thread::scope(|scope| {
            let taker = scope.spawn(|| new.take_blocking(0));
            until(|| new.waiters() == 2);
            // The first signal goes to the leaked call.
            new.put(1);
            new.put(2);
            assert_eq!(taker.join().unwrap(), 1);
        });
        assert_eq!(Task::new(new.take()).poll(), Some(2));
    });
}

#[test]
fn a_monitor_that_is_dropped_lets_go_of_the_wakers_of_leaked_calls() {
    watchdog(|| {
        let (inbox, token) = (Inbox::<u8>::new(), Arc::new(()));
        let kept = Arc::clone(&token);
        let waker = crate::by_hand::waker(move || _ = &kept);
        let (mut waits, mut guarded) = (Task::new(inbox.take()), Task::new(inbox.take_many(1)));
        waits.poll_with(&waker);
        guarded.poll_with(&waker);
        forget((waits, guarded));
        drop((inbox, waker));
        assert_eq!(Arc::strong_count(&token), 1);
    });
}

#[test]
fn a_condition_with_leaked_calls_may_outlive_their_monitor() {
    watchdog(|| {
        let (old, new, mut condition) = (Box::<Gate>::default(), Gate::default(), Condition::new());
        forget([(); 2].map(|()| Task::suspended(old.pass())));
        old.swap(&mut condition);
        drop(old);
        new.swap(&mut condition);
        new.open();
        new.swap(&mut condition);
        assert_eq!(condition.waiters(), 1);
    });
}
