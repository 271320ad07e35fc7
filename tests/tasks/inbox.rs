//! The monitor that most of these tests use.
#![forbid(unsafe_code)]

use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;

#[monitor(mesa)]
pub struct Inbox<T> {
    items: VecDeque<T>,
    takers: usize,
    arrived: Condition,
}

#[monitor]
impl<T> Inbox<T> {
    pub const fn new() -> Self {
        Self {
            items: VecDeque::new(),
            takers: 0,
        }
    }

    pub fn put(&mut self, item: T) {
        self.items.push_back(item);
        self.arrived.signal();
    }

    pub fn put_all(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.arrived.broadcast();
    }

    #[on_cancel(self.takers -= 1)]
    pub async fn take(&mut self) -> T {
        self.takers += 1;
        self.await_item().await;
        self.takers -= 1;
        self.items.pop_front().expect("the loop saw an item")
    }

    pub async fn take_ranked(&mut self, priority: i64) -> T {
        while self.items.is_empty() {
            self.arrived.wait(priority).await;
        }
        self.items.pop_front().expect("the loop saw an item")
    }

    pub fn take_blocking(&mut self, priority: i64) -> T {
        while self.items.is_empty() {
            self.arrived.wait(priority);
        }
        self.items.pop_front().expect("the loop saw an item")
    }

    pub async fn take_or(&mut self, limit: impl Future) -> Option<T> {
        if self.items.is_empty() {
            self.arrived.wait_or(limit).await;
        }
        self.items.pop_front()
    }

    #[when(self.items.len() >= count)]
    pub async fn take_many(&mut self, count: usize) -> Vec<T> {
        self.items.drain(..count).collect()
    }

    pub async fn put_result_of(&mut self, work: impl Future<Output = T>) {
        let item = outside!(work.await);
        self.put(item);
    }

    pub fn takers(&self) -> usize {
        self.takers
    }

    pub fn waiters(&self) -> usize {
        self.arrived.waiters()
    }

    pub fn stock(&self) -> usize {
        self.items.len()
    }

    /// Runs `code` inside the monitor.
    pub fn within<R>(&self, code: impl FnOnce() -> R) -> R {
        code()
    }

    async fn await_item(&mut self) {
        while self.items.is_empty() {
            self.arrived.wait().await;
        }
    }
}
