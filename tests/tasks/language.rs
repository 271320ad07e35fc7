//! Async procedures with the rest of the language.

use monitor_dsl::{Condition, MonitorControl, monitor};
use std::collections::VecDeque;
use std::fmt::Display;
use std::future::{pending, ready};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

pub fn poll<F: Future>(call: &mut Pin<Box<F>>) -> Poll<F::Output> {
    call.as_mut().poll(&mut Context::from_waker(Waker::noop()))
}

/// `call`, polled until it waits. It must be fit for `tokio::spawn`, but for its lifetime.
#[track_caller]
pub fn begun<F: Future + Send>(call: F) -> Pin<Box<F>> {
    let mut call = Box::pin(call);
    assert!(poll(&mut call).is_pending());
    call
}

/// The result of a call that need not wait any more.
#[track_caller]
pub fn now<F: Future>(call: F) -> F::Output {
    match poll(&mut Box::pin(call)) {
        Poll::Ready(result) => result,
        Poll::Pending => panic!("the call waits"),
    }
}

#[monitor(mesa, invariant = self.len() <= 9)]
#[derive(Debug, Default)]
struct Queue<T> {
    items: VecDeque<T>,
    #[condition(holds = self.len() > 0)]
    filled: Condition,
    lanes: [Condition; 2],
}

#[monitor]
impl<T> Queue<T> {
    pub fn put(&mut self, item: T) {
        self.items.push_back(item);
        self.filled.signal();
        self.lanes.iter().for_each(Condition::signal);
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub async fn take(&mut self) -> T {
        loop {
            if let Some(item) = self.items.pop_front() {
                return item;
            }
            self.nap().await;
        }
    }

    pub async fn take_ranked(&mut self, rank: i8, limit: impl Future) -> Option<T> {
        if self.items.is_empty() && self.filled.wait(rank, or = limit).await.timed_out() {
            return None;
        }
        self.items.pop_front()
    }

    pub async fn take_in_lane(&mut self, lane: usize) -> T {
        while self.items.is_empty() {
            let lane = &self.lanes[lane];
            lane.wait().await;
        }
        self.take().await
    }

    pub async fn take_by_handle(self: Arc<Self>) -> T {
        self.take().await
    }

    pub async fn take_last_of(&mut self, count: usize) -> T {
        let item = self.take().await;
        match count {
            1 => item,
            _ => Box::pin(self.take_last_of(count - 1)).await,
        }
    }

    pub async fn take_lazily(&mut self) -> impl Iterator<Item = T> + use<T> {
        std::iter::once(self.take().await)
    }

    pub async fn take_as<U: From<T>>(&mut self) -> U {
        self.take().await.into()
    }

    pub async fn take_after(&mut self, count: impl Future<Output = usize>) -> T {
        self.take_last_of(outside!(count.await)).await
    }

    pub async fn take_by_macro(&mut self) -> T {
        macro_rules! call {
            ($name:ident) => {
                self.$name().await
            };
        }
        call!(take)
    }

    #[when(self.len() >= count)]
    pub async fn len_from(&self, count: usize) -> usize {
        self.len()
    }

    pub async fn fills_before(&mut self, limit: impl Future) -> bool {
        wait_until!(self.len() > 0, or = limit).await
    }

    pub async fn put_all(&mut self, items: [impl Future<Output = Option<T>>; 3]) -> Option<()> {
        for item in items {
            let item = outside!(item.await?);
            self.put(item);
        }
        Some(())
    }

    async fn nap(&mut self) {
        self.filled.wait().await;
    }

    async fn ping(&mut self, count: usize) -> T {
        self.take().await;
        Box::pin(self.pong(count)).await
    }
}

#[monitor]
impl<T> Queue<T> {
    pub async fn take_elsewhere(&mut self) -> T {
        while self.len() == 0 {
            self.nap().await;
        }
        self.take().await
    }

    pub async fn pong(&mut self, count: usize) -> T {
        match count {
            0 => self.next().await,
            _ => self.ping(count - 1).await,
        }
    }
}

#[monitor]
impl<T: Display> Queue<T> {
    #[tracing::instrument(skip(self), ret)]
    pub async fn label(&mut self, prefix: &str) -> String {
        let item = self.traced(1).await;
        format!("{prefix}{item}")
    }

    #[tracing::instrument(skip(self))]
    async fn traced(&mut self, count: usize) -> T {
        self.take_last_of(count).await
    }
}

trait Source<T> {
    async fn next(&self) -> T;
    async fn second(&self) -> T;
}

#[monitor]
impl<T> Source<T> for Queue<T> {
    async fn next(&self) -> T {
        self.take().await
    }

    async fn second(&self) -> T {
        self.next().await;
        Self::next(self).await
    }
}

trait SharedSource {
    type Item;
    fn pair(&self) -> impl Future<Output = [Self::Item; 2]> + Send;
}

#[monitor]
impl<T: Send> SharedSource for Queue<T> {
    type Item = T;

    #[when(self.len() > 0)]
    async fn pair(&self) -> [Self::Item; 2] {
        [self.take().await, self.next().await]
    }
}

/// Puts 1 to `puts`, each once `call` waits, and returns its result.
fn feed<R>(queue: &Queue<u8>, puts: u8, call: impl Future<Output = R> + Send) -> R {
    let mut call = Box::pin(call);
    for item in 1..=puts {
        assert!(poll(&mut call).is_pending());
        queue.put(item);
    }
    now(call)
}

#[test]
fn calls_are_awaited_across_blocks_traits_and_recursion() {
    let queue = &Queue::default();
    assert_eq!(feed(queue, 1, queue.take_elsewhere()), 1);
    assert_eq!(feed(queue, 1, queue.take_by_macro()), 1);
    assert_eq!(feed(queue, 2, queue.second()), 2);
    assert_eq!(feed(queue, 2, queue.pair()), [1, 2]);
    assert_eq!(feed(queue, 3, queue.take_last_of(3)), 3);
    assert_eq!(feed(queue, 3, queue.pong(2)), 3);
    assert_eq!(feed(queue, 2, queue.take_after(ready(2))), 2);
}

#[test]
fn signatures_are_those_of_any_async_function() {
    let queue = &Arc::new(Queue::default());
    assert_eq!(feed(queue, 1, Arc::clone(queue).take_by_handle()), 1);
    assert_eq!(feed(queue, 1, queue.take_lazily()).next(), Some(1));
    assert_eq!(feed(queue, 1, queue.take_as::<u64>()), 1);
    assert_eq!(feed(queue, 1, queue.take_in_lane(1)), 1);
    assert_eq!(feed(queue, 1, queue.label(&String::from("#"))), "#1");
    assert_eq!(feed(queue, 2, queue.len_from(2)), 2);
}

#[test]
fn the_lowest_priority_is_signalled_first() {
    let queue = Queue::default();
    let mut late = begun(queue.take_ranked(5, pending::<()>()));
    let urgent = begun(queue.take_ranked(-5, pending::<()>()));
    queue.put('a');
    assert!(poll(&mut late).is_pending());
    assert_eq!(now(urgent), Some('a'));
}

#[test]
fn a_future_ends_a_wait() {
    let queue = &Queue::default();
    assert_eq!(now(queue.take_ranked(0, ready(()))), None);
    assert!(!now(queue.fills_before(ready(()))));
    assert!(feed(queue, 1, queue.fills_before(pending::<()>())));
}

#[test]
fn a_jump_out_of_outside_enters_again() {
    let queue = Queue::default();
    let items = [Some(1), None, Some(3)].map(ready);
    assert_eq!(now(queue.put_all(items)), None);
    assert_eq!((queue.len(), queue.is_poisoned()), (1, false));
}

#[test]
fn state_that_is_not_send_works_on_a_local_executor() {
    let (executor, queue) = (smol::LocalExecutor::new(), Rc::new(Queue::default()));
    let taker = executor.spawn(Rc::clone(&queue).take_shared());
    while executor.try_tick() {}
    queue.put(Rc::new(7));
    while executor.try_tick() {}
    assert_eq!(*now(taker), 7);
}

#[monitor]
impl<T> Queue<Rc<T>> {
    pub async fn take_shared(self: Rc<Self>) -> Rc<T> {
        self.take().await
    }
}

/// Guards and signals in tasks, beside a thread that waits on a condition.
macro_rules! stock_tests {
    ($($name:ident: $($option:ident),*;)*) => {$(
        #[test]
        fn $name() {
            #[monitor($($option),*)]
            #[derive(Default)]
            struct Stock {
                count: u32,
                sold: u32,
                has_sold: Condition,
            }

            #[monitor]
            impl Stock {
                pub fn add(&mut self, amount: u32) {
                    self.count += amount;
                }

                #[when(self.count >= amount)]
                pub async fn sell(&mut self, amount: u32) {
                    self.count -= amount;
                    self.book(amount);
                }

                pub async fn sell_any_of(&mut self, amounts: &[u32]) {
                    wait_until!(amounts.contains(&self.count)).await;
                    self.sell(self.count).await;
                }

                pub fn await_sales(&mut self, amount: u32) -> u32 {
                    while self.sold < amount {
                        self.has_sold.wait();
                    }
                    self.count
                }

                pub fn is_watched(&self) -> bool {
                    self.has_sold.has_waiters()
                }

                fn book(&mut self, amount: u32) {
                    self.sold += amount;
                    self.has_sold.signal();
                }
            }

            crate::support::watchdog(|| {
                let stock = Stock::default();
                std::thread::scope(|scope| {
                    let watcher = scope.spawn(|| stock.await_sales(5));
                    crate::support::until(|| stock.is_watched());
                    let (mut three, some) = (begun(stock.sell(3)), begun(stock.sell_any_of(&[2])));
                    stock.add(2);
                    assert!(poll(&mut three).is_pending());
                    now(some);
                    stock.add(4);
                    now(three);
                    assert_eq!(watcher.join().unwrap(), 1);
                });
            });
        }
    )*};
}

stock_tests! {
    guards_under_hoare: hoare;
    guards_under_mesa: mesa;
    guards_under_signal_and_exit: signal_and_exit;
    guards_under_no_barging: no_barging;
    guards_under_hoare_by_proxy: hoare, proxy;
    guards_under_mesa_by_proxy: mesa, proxy;
    guards_under_signal_and_exit_by_proxy: signal_and_exit, proxy;
    guards_under_no_barging_by_proxy: no_barging, proxy;
}
