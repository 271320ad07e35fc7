//! What a body may hold and name, under each discipline, and still be finished by another thread.

use crate::lab::here;
use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::thread;

macro_rules! hall_tests {
    ($($discipline:ident),*) => {$(
        mod $discipline {
            use super::*;

            /// Its state is `Send` and not `Sync`, so no borrow of it may stay in a body.
            #[monitor($discipline, proxy, allow(wait_outside_loop))]
            #[derive(Default)]
            struct Hall {
                sleepers: Cell<usize>,
                woken: Vec<i8>,
                bell: Condition,
                rooms: BTreeMap<u8, Condition>,
            }

            #[monitor]
            impl Hall {
                pub fn sleep_ranked(&mut self, rank: i8) {
                    self.sleepers.set(self.sleepers.get() + 1);
                    self.bell.wait(rank);
                    self.woken.push(rank);
                }

                pub fn ring(&mut self) {
                    self.bell.signal();
                }

                pub fn ring_for_all(&mut self) {
                    self.bell.broadcast();
                }

                pub fn sleep_in(&mut self, number: u8) -> thread::ThreadId {
                    let sleepers = &self.sleepers;
                    sleepers.set(sleepers.get() + 1);
                    self.rooms.entry(number).or_default();
                    if let Some(room) = self.rooms.get(&number) {
                        room.wait();
                    }
                    here()
                }

                pub fn wake_a_room(&mut self) {
                    if let Some(room) = self.rooms.values().find(|it| it.has_waiters()) {
                        room.signal();
                    }
                }

                pub fn status(&self) -> (usize, Vec<i8>) {
                    (self.sleepers.get(), self.woken.clone())
                }
            }

            #[test]
            fn signals_and_broadcasts_go_by_priority() {
                watchdog(|| {
                    let hall = &Hall::default();
                    thread::scope(|scope| {
                        for (count, rank) in (1..).zip([3, -1, 2, 0]) {
                            scope.spawn(move || hall.sleep_ranked(rank));
                            until(|| hall.status().0 == count);
                        }
                        hall.ring();
                        until(|| !hall.status().1.is_empty());
                        assert_eq!(hall.status().1, [-1]);
                        hall.ring_for_all();
                    });
                    let mut woken = hall.status().1;
                    if stringify!($discipline) == "mesa" {
                        woken.sort_unstable();
                    }
                    assert_eq!(woken, [-1, 0, 2, 3]);
                });
            }

            #[test]
            fn conditions_are_reached_through_variables_and_searches() {
                watchdog(|| {
                    let hall = Hall::default();
                    thread::scope(|scope| {
                        let sleeper = scope.spawn(|| hall.sleep_in(7));
                        until(|| hall.status().0 == 1);
                        hall.wake_a_room();
                        assert_eq!(sleeper.join().unwrap(), here());
                    });
                });
            }
        }
    )*};
}

hall_tests!(hoare, mesa, signal_and_exit, no_barging);

/// Neither its invariant nor its `Drop` can have the bounds that its entries get.
#[monitor(hoare, proxy, invariant = self.len() <= 2)]
struct Bin<'a, T> {
    items: Vec<T>,
    #[condition(holds = self.len() > 0)]
    filled: Condition,
    #[outside]
    left_over: &'a Mutex<usize>,
}

#[monitor]
impl<'a, T> Bin<'a, T> {
    pub fn new(left_over: &'a Mutex<usize>, items: Vec<T>) -> Self {
        Self { items, left_over }
    }

    pub fn put(&mut self, item: Option<T>) {
        self.items.extend(item);
        self.filled.signal();
    }

    #[tracing::instrument(skip(self))]
    pub fn take(&mut self) -> (Option<T>, thread::ThreadId) {
        if self.len() == 0 {
            self.filled.wait();
        }
        (self.items.pop(), here())
    }

    pub fn has_taker(&self) -> bool {
        self.filled.has_waiters()
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    fn close(&mut self) {
        self.filled.broadcast();
        *self.left_over.lock().unwrap() = self.len();
    }
}

#[monitor]
impl<T> Drop for Bin<'_, T> {
    fn drop(&mut self) {
        self.close();
    }
}

#[test]
fn the_drop_of_a_generic_monitor_calls_its_procedures() {
    let left_over = Mutex::new(0);
    let bin = Bin::new(&left_over, vec!['a', 'b']);
    assert_eq!(bin.len(), 2);
    drop(bin);
    assert_eq!(*left_over.lock().unwrap(), 2);
}

#[test]
fn a_procedure_that_another_macro_rewrites_stays_on_its_thread() {
    watchdog(|| {
        let left_over = Mutex::new(0);
        let bin = Bin::new(&left_over, Vec::new());
        thread::scope(|scope| {
            let taker = scope.spawn(|| bin.take());
            until(|| bin.has_taker());
            bin.put(Some('a'));
            let home = taker.thread().id();
            assert_eq!(taker.join().unwrap(), (Some('a'), home));
        });
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "promises are not checked")]
fn a_broken_promise_fails_the_signaller() {
    watchdog(|| {
        let left_over = Mutex::new(0);
        let bin = Bin::<u8>::new(&left_over, Vec::new());
        thread::scope(|scope| {
            let taker = scope.spawn(|| panic_message(|| bin.take()));
            until(|| bin.has_taker());
            let message = panic_message(|| bin.put(None));
            assert!(message.contains("self.len() > 0"), "{message}");
            assert!(taker.join().unwrap().contains("poisoned") && bin.is_poisoned());
        });
    });
}
