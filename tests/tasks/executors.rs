//! Threads and tasks in one monitor, on tokio and on smol.

use crate::inbox::Inbox;
use crate::support::{until, watchdog};
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::{Builder, Runtime};

fn runtimes() -> [Runtime; 2] {
    let (mut one, mut several) = (Builder::new_current_thread(), Builder::new_multi_thread());
    [&mut one, several.worker_threads(3)].map(|builder| builder.enable_time().build().unwrap())
}

#[test]
fn a_thread_feeds_tasks_on_tokio() {
    watchdog(|| {
        for runtime in runtimes() {
            let inbox = Arc::new(Inbox::new());
            let take = |index| {
                let inbox = Arc::clone(&inbox);
                runtime.spawn(async move {
                    match index % 2 {
                        0 => inbox.take().await + inbox.take().await,
                        _ => inbox.take_many(2).await.iter().sum(),
                    }
                })
            };
            let takers: Vec<_> = (0..500).map(take).collect();
            let feeder = Arc::clone(&inbox);
            std::thread::spawn(move || (0..1000).for_each(|item: u32| feeder.put(item)));
            let totals = takers.into_iter().map(|it| runtime.block_on(it).unwrap());
            assert_eq!(totals.sum::<u32>(), 999 * 500);
        }
    });
}

#[test]
fn an_executors_timer_ends_a_wait_or_cancels_a_call() {
    watchdog(|| {
        for runtime in runtimes() {
            static INBOX: Inbox<u8> = Inbox::new();
            let task = runtime.spawn(async {
                let moment = Duration::from_millis(1);
                assert_eq!(INBOX.take_or(tokio::time::sleep(moment)).await, None);
                assert!(tokio::time::timeout(moment, INBOX.take()).await.is_err());
                assert_eq!(INBOX.takers(), 0);
                let slowly = async {
                    tokio::time::sleep(moment).await;
                    7
                };
                tokio::join!(INBOX.take(), INBOX.put_result_of(slowly)).0
            });
            assert_eq!(runtime.block_on(task).unwrap(), 7);
        }
    });
}

#[test]
fn tasks_feed_a_thread_on_smol() {
    watchdog(|| {
        let (inbox, executor) = (&Inbox::new(), smol::Executor::new());
        let put = |item| {
            executor.spawn(inbox.put_result_of(async move {
                smol::future::yield_now().await;
                item
            }))
        };
        std::thread::scope(|scope| {
            let taker = scope.spawn(|| (0..100).map(|_| inbox.take_blocking(0)).sum::<u32>());
            until(|| inbox.waiters() == 1);
            let putters: Vec<_> = (0..100).map(put).collect();
            for putter in putters {
                smol::block_on(executor.run(putter));
            }
            assert_eq!(taker.join().unwrap(), 99 * 50);
        });
    });
}

#[test]
fn smols_timer_ends_a_wait_and_its_tasks_are_cancelled() {
    static INBOX: Inbox<u8> = Inbox::new();
    watchdog(|| {
        let timer = smol::Timer::after(Duration::from_millis(1));
        assert_eq!(smol::block_on(INBOX.take_or(timer)), None);
        let first = smol::spawn(INBOX.take());
        until(|| INBOX.takers() == 1);
        let second = smol::spawn(INBOX.take());
        until(|| INBOX.takers() == 2);
        assert_eq!(smol::block_on(first.cancel()), None);
        until(|| INBOX.takers() == 1);
        INBOX.put(7);
        assert_eq!(smol::block_on(second), 7);
    });
}

/// Each item goes to a task that is aborted as it arrives, or else to the one that stays.
#[test]
fn aborts_that_race_signals_lose_no_item() {
    watchdog(|| {
        for runtime in runtimes() {
            let inbox = Arc::new(Inbox::new());
            let spawn = || {
                let inbox = Arc::clone(&inbox);
                runtime.spawn(async move { inbox.take().await })
            };
            runtime.block_on(async {
                for item in 0..300 {
                    let (doomed, stays) = (spawn(), spawn());
                    while inbox.takers() < 2 {
                        tokio::task::yield_now().await;
                    }
                    inbox.put(item);
                    doomed.abort();
                    if doomed.await.is_ok() {
                        inbox.put(item);
                    }
                    assert_eq!(stays.await.unwrap(), item);
                }
            });
            assert_eq!((inbox.takers(), inbox.stock()), (0, 0));
        }
    });
}

#[test]
fn a_runtime_that_shuts_down_cancels_its_calls() {
    watchdog(|| {
        for runtime in runtimes() {
            let inbox = Arc::new(Inbox::<u8>::new());
            for inbox in std::iter::repeat_n(Arc::clone(&inbox), 20) {
                runtime.spawn(async move { inbox.take().await });
            }
            runtime.block_on(async {
                while inbox.takers() < 20 {
                    tokio::task::yield_now().await;
                }
            });
            drop(runtime);
            assert_eq!((inbox.takers(), inbox.waiters()), (0, 0));
        }
    });
}
