//! Procedures that wait in internal procedures, other blocks and traits, and those that cannot move.

use crate::support::{until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::thread::{self, ThreadId};

/// An item, and the thread that took it from the queue.
type Taken<T> = (T, ThreadId);

#[monitor(hoare, proxy)]
#[derive(Debug, Default)]
struct Queue<T> {
    items: VecDeque<T>,
    filled: Condition,
}

#[monitor]
impl<T> Queue<T> {
    pub fn put(&mut self, item: T) {
        self.items.push_back(item);
        self.filled.signal();
    }

    pub fn take(&mut self) -> Taken<T> {
        self.await_item();
        (self.items.pop_front().unwrap(), thread::current().id())
    }

    pub fn take_by_handle(self: Arc<Self>) -> Taken<T> {
        self.take()
    }

    pub fn take_last_of(&mut self, count: usize) -> Taken<T> {
        let taken = self.take();
        if count == 1 {
            taken
        } else {
            self.take_last_of(count - 1)
        }
    }

    pub fn take_lazily(&mut self) -> impl Iterator<Item = Taken<T>> + use<T> {
        std::iter::once(self.take())
    }

    pub fn takers(&self) -> usize {
        self.filled.waiters()
    }

    fn await_item(&mut self) {
        if self.is_empty() {
            self.filled.wait();
        }
    }

    fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    fn first(&self) -> Option<&T> {
        self.items.front()
    }
}

#[monitor]
impl<T: Clone> Queue<T> {
    pub fn take_elsewhere(&mut self) -> Option<Taken<T>> {
        if self.takers() > 5 {
            return None;
        }
        Some(self.take())
    }

    pub fn copy_first(&mut self) -> Taken<T> {
        self.await_item();
        (self.first().cloned().unwrap(), thread::current().id())
    }

    pub fn take_in_closure(&mut self) -> Vec<Taken<T>> {
        (0..1).map(|_| self.take()).collect()
    }

    pub fn take_through_closure(&mut self) -> Taken<T> {
        self.take();
        let (item, _) = self.take_in_closure().remove(0);
        (item, thread::current().id())
    }
}

trait Source<T> {
    fn next(&self) -> Taken<T>;
    fn second(&self) -> Taken<T>;
}

#[monitor]
impl<T> Source<T> for Queue<T> {
    fn next(&self) -> Taken<T> {
        self.take()
    }

    fn second(&self) -> Taken<T> {
        self.next();
        self.next()
    }
}

#[monitor]
impl<T> Extend<T> for Queue<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            self.put(item);
        }
    }
}

#[monitor]
impl<T> fmt::Display for Queue<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} takers", self.takers())
    }
}

/// Puts 1 to `puts`, each once `take` waits. Returns its item, and whether the putter took that.
fn feed(puts: u8, take: fn(&Arc<Queue<u8>>) -> Taken<u8>) -> (u8, bool) {
    watchdog(move || {
        let queue = Arc::new(Queue::default());
        thread::scope(|scope| {
            let taker = scope.spawn(|| take(&queue));
            for item in 1..=puts {
                until(|| queue.takers() == 1);
                queue.put(item);
            }
            let (item, runner) = taker.join().unwrap();
            (item, runner == thread::current().id())
        })
    })
}

#[test]
fn the_signaller_finishes_the_waiters_procedure() {
    assert_eq!(feed(1, |queue| queue.take()), (1, true));
    assert_eq!(
        feed(1, |queue| Arc::clone(queue).take_by_handle()),
        (1, true)
    );
}

#[test]
fn waits_move_across_blocks_traits_and_recursion() {
    assert_eq!(feed(1, |queue| queue.take_elsewhere().unwrap()), (1, true));
    assert_eq!(feed(2, |queue| queue.second()), (2, true));
    assert_eq!(feed(4, |queue| queue.take_last_of(4)), (4, true));
}

#[test]
fn what_cannot_be_a_future_stays_on_its_callers_thread() {
    assert_eq!(
        feed(1, |queue| queue.take_lazily().next().unwrap()),
        (1, false)
    );
    assert_eq!(feed(1, |queue| queue.copy_first()), (1, false));
    assert_eq!(feed(1, |queue| queue.take_in_closure()[0]), (1, false));
    assert_eq!(feed(2, |queue| queue.take_through_closure()), (2, false));
}

#[test]
fn traits_whose_arguments_are_not_send_still_work() {
    let mut queue = Queue::default();
    let shared = std::rc::Rc::new(7);
    queue.extend((0..2).map(move |item| item + *shared));
    assert_eq!((queue.take().0, queue.take().0), (7, 8));
    assert_eq!(queue.to_string(), "0 takers");
}
