//! `proxy` and async procedures.

use crate::support::{until, watchdog};
use monitor_dsl::textbook::monitor;
use std::collections::VecDeque;
use std::future::{pending, ready};
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::thread::{self, ThreadId};

monitor! {
    monitor Slot<T>: hoare, proxy, invariant = size() <= 1 {
        item: Option<T> = None;
        condition filled;

        #[when(size() == 0)]
        entry fn put(value: T) { item = Some(value); signal(filled); }

        entry fn take() -> (Option<T>, ThreadId) {
            await_item();
            (item.take(), thread::current().id())
        }

        entry fn is_awaited() -> bool { filled.queue() }

        fn await_item() { if size() == 0 { wait(filled); } }

        fn size() -> usize { usize::from(item.is_some()) }
    }

    monitor Inbox: mesa {
        items: VecDeque<usize> = VecDeque::new();
        wanted: usize = 0;
        condition arrived, lane[2];

        entry fn put(item: usize) { items.push_back(item); signal(arrived); lane[1].signal(); }

        #[on_cancel(forget(count))]
        entry async fn take(count: usize) -> Vec<usize> {
            wanted += count;
            while items.len() < count { wait(arrived).await; }
            forget(count);
            items.drain(..count).collect()
        }

        async entry fn take_counted() -> Vec<usize> { take(next().await).await }

        entry async fn arrivals(limit: impl Future + Clone) -> [bool; 4] {
            [
                wait_or(arrived, limit.clone()).await.timed_out(),
                lane[1].wait_or(limit.clone()).await.timed_out(),
                wait(arrived, 3, or = limit.clone()).await.timed_out(),
                !wait_until!(items.len() > 2, or = limit).await,
            ]
        }

        #[on_cancel(wanted = 99)]
        #[when(items.len() > 5)]
        entry async fn backlog() -> usize { size().await }

        entry async fn put_later(item: impl Future<Output = usize>) {
            items.push_back(outside!(item.await));
        }

        entry fn demand() -> usize { wanted }

        async fn next() -> usize {
            while items.is_empty() { lane[1].wait(1).await; }
            items.pop_front().unwrap()
        }

        async fn size() -> usize { items.len() }

        fn forget(count: usize) { wanted -= count; }
    }
}

fn poll<F: Future>(call: std::pin::Pin<&mut F>) -> Poll<F::Output> {
    call.poll(&mut Context::from_waker(Waker::noop()))
}

#[test]
fn the_signaller_finishes_the_waiters_procedure() {
    watchdog(|| {
        let slot = Slot::new();
        thread::scope(|scope| {
            let taker = scope.spawn(|| slot.take());
            until(|| slot.is_awaited());
            slot.put(7);
            assert_eq!(taker.join().unwrap(), (Some(7), thread::current().id()));
        });
    });
}

#[test]
fn waits_and_calls_are_awaited_in_both_spellings() {
    let inbox = Inbox::new();
    let mut taker = pin!(inbox.take_counted());
    for item in [2, 8, 9] {
        assert!(poll(taker.as_mut()).is_pending());
        inbox.put(item);
    }
    assert_eq!(poll(taker), Poll::Ready(vec![8, 9]));
    assert_eq!(poll(pin!(inbox.put_later(ready(1)))), Poll::Ready(()));
}

#[test]
fn a_future_ends_each_kind_of_wait() {
    let inbox = Inbox::new();
    let timed_out = poll(pin!(inbox.arrivals(ready(()))));
    assert_eq!(timed_out, Poll::Ready([true; 4]));
    let mut watcher = pin!(inbox.arrivals(pending::<()>()));
    for item in 0..3 {
        assert!(poll(watcher.as_mut()).is_pending());
        inbox.put(item);
    }
    assert_eq!(poll(watcher), Poll::Ready([false; 4]));
}

#[test]
fn on_cancel_uses_bare_names() {
    let inbox = Inbox::new();
    let mut taker = Box::pin(inbox.take(3));
    assert!(poll(taker.as_mut()).is_pending());
    assert_eq!(inbox.demand(), 3);
    drop(taker);
    assert_eq!(inbox.demand(), 0);
    assert!(poll(pin!(inbox.backlog())).is_pending());
    assert_eq!(inbox.demand(), 99);
}
