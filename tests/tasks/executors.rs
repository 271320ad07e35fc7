//! Threads and tasks in one monitor, on tokio and on smol.

use crate::inbox::Inbox;
use crate::support::watchdog;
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
