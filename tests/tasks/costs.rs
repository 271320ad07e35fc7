//! Allocations, sizes, and many waiters.

use crate::allocator::ALLOCATIONS;
use crate::by_hand::{Task, waker};
use crate::inbox::Inbox;
use crate::support::watchdog;
use monitor_dsl::{Condition, monitor};
use std::pin::pin;
use std::sync::mpsc;
use std::task::{Context, Waker};

#[monitor(mesa)]
#[derive(Default)]
struct Counter {
    count: u32,
    raised: Condition,
}

#[monitor]
impl Counter {
    pub fn raise(&mut self) {
        self.count += 1;
        self.raised.signal();
    }

    #[on_cancel(self.count = 0)]
    pub async fn lower(&mut self) {
        while self.count == 0 {
            self.raised.wait().await;
        }
        self.count -= 1;
    }

    #[when(self.count >= amount)]
    pub async fn lower_by(&mut self, amount: u32) {
        self.count -= amount;
    }

    #[when(self.count >= *amount)]
    pub async fn lower_by_reference(&mut self, amount: &u32) {
        self.count -= amount;
    }
}

#[test]
fn a_wait_and_a_cancellation_allocate_nothing_in_steady_state() {
    fn allocations<F: Future>(counter: &Counter, call: impl Fn() -> F) -> usize {
        let context = &mut Context::from_waker(Waker::noop());
        let mut round = || {
            let (mut served, mut cancelled) = (pin!(call()), pin!(call()));
            assert!(served.as_mut().poll(context).is_pending());
            assert!(cancelled.as_mut().poll(context).is_pending());
            counter.raise();
            assert!(served.poll(context).is_ready());
        };
        (0..10).for_each(|_| round());
        let before = ALLOCATIONS.get();
        (0..1000).for_each(|_| round());
        ALLOCATIONS.get() - before
    }
    watchdog(|| {
        let counter = &Counter::default();
        assert_eq!(allocations(counter, || counter.lower()), 0);
        assert_eq!(allocations(counter, || counter.lower_by(1)), 0);
        assert_eq!(allocations(counter, || counter.lower_by_reference(&1)), 0);
    });
}

#[test]
#[cfg(target_pointer_width = "64")]
fn async_procedures_add_nothing_to_the_size() {
    #[monitor(mesa)]
    #[allow(dead_code, reason = "it is only measured")]
    struct Plain {
        count: u32,
        raised: Condition,
    }
    assert_eq!(size_of::<Counter>(), size_of::<Plain>());
    assert!(size_of::<monitor_dsl::Monitor<()>>() <= 48 && size_of::<Condition>() <= 16);
}

/// If a step took linear time, the watchdog would end this.
#[test]
fn a_hundred_thousand_tasks_are_signalled_and_cancelled_in_random_order() {
    const TASKS: usize = 100_000;
    watchdog(|| {
        let (inbox, mut random) = (Inbox::new(), fastrand::Rng::with_seed(14));
        let (log, woken) = mpsc::channel();
        let ranks: Vec<i64> = (0..TASKS).map(|_| random.i64(0..1000)).collect();
        let suspend = |index: usize| {
            let (mut task, log) = (Task::new(inbox.take_ranked(ranks[index])), log.clone());
            task.poll_with(&waker(move || log.send(index).unwrap()));
            Some(task)
        };
        let mut tasks: Vec<_> = (0..TASKS).map(suspend).collect();
        let mut victims: Vec<usize> = (0..TASKS).collect();
        random.shuffle(&mut victims);
        let mut latest = None;
        for victim in victims {
            inbox.put(());
            // It may be the one that has just been signalled.
            tasks[victim] = None;
            let Some(index) = woken.try_iter().last().filter(|&it| it != victim) else {
                break;
            };
            let mut task = tasks[index].take().unwrap();
            assert_eq!(task.poll_with(Waker::noop()), Some(()));
            assert!(latest.replace((ranks[index], index)) < latest);
        }
        assert!(tasks.iter().all(Option::is_none));
        assert_eq!((inbox.waiters(), inbox.stock()), (0, 1));
    });
}
