//! The async part of `forbidding.rs`.

use monitor_dsl::{Condition, monitor};
use std::future::{Future, ready};

/// Gives numbers.
pub trait Source {
    /// The next one.
    fn next(&self) -> impl Future<Output = usize> + Send;
}

/// An inbox.
#[monitor(mesa)]
#[derive(Debug, Default)]
pub struct Inbox {
    items: Vec<usize>,
    wanted: usize,
    filled: Condition,
}

#[monitor]
impl Inbox {
    /// Adds.
    #[when(self.size() < 9)]
    pub async fn put(&mut self, item: usize) {
        self.items.push(outside!(ready(item).await));
        self.filled.signal();
    }

    /// Removes.
    #[on_cancel(self.wanted -= count)]
    pub async fn take(&mut self, count: usize) -> usize {
        self.wanted += count;
        while !self.items.iter().any(|it| *it > self.wanted) {
            let lane = &self.filled;
            lane.wait().await;
        }
        self.wanted -= count;
        self.items.remove(0)
    }

    fn size(&self) -> usize {
        self.items.len()
    }
}

#[monitor]
impl Source for Inbox {
    async fn next(&self) -> usize {
        if self.filled.wait_or(ready(())).await.timed_out() {
            return self.size();
        }
        self.take(1).await
    }
}
