//! What a signal does under each discipline.

use crate::support::{until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use std::thread;

/// The bounded buffer, with `$test` as its `if` or `while`.
macro_rules! buffer_test {
    ($discipline:ident, $test:tt) => {
        #[test]
        fn $discipline() {
            #[monitor($discipline, invariant = self.items.len() <= self.capacity)]
            pub struct Buffer<T> {
                items: VecDeque<T>,
                capacity: usize,
                #[condition(holds = !self.is_full())]
                not_full: Condition,
                not_empty: Condition,
            }

            #[monitor]
            impl<T> Buffer<T> {
                pub fn new(capacity: usize) -> Self {
                    Self { items: VecDeque::new(), capacity }
                }

                pub fn put(&mut self, item: T) {
                    $test self.is_full() {
                        self.not_full.wait();
                    }
                    self.items.push_back(item);
                    self.not_empty.signal();
                }

                pub fn take(&mut self) -> T {
                    $test self.items.is_empty() {
                        self.not_empty.wait();
                    }
                    let item = self.items.pop_front().expect("a signal promises an item");
                    self.not_full.signal();
                    item
                }

                fn is_full(&self) -> bool {
                    self.items.len() == self.capacity
                }
            }

            let mut received = watchdog(|| {
                let buffer = &Buffer::new(2);
                thread::scope(|scope| {
                    for start in [0, 500, 1000] {
                        scope.spawn(move || (start..start + 500).for_each(|it| buffer.put(it)));
                    }
                    let take = || (0..500).map(|_| buffer.take()).collect::<Vec<_>>();
                    let consumers = [(); 3].map(|()| scope.spawn(take));
                    consumers.map(|consumer| consumer.join().unwrap()).concat()
                })
            });
            received.sort_unstable();
            assert_eq!(received, (0..1500).collect::<Vec<_>>());
        }
    };
}

mod buffer_delivers_each_item_once {
    use super::*;

    buffer_test!(hoare, if);
    buffer_test!(mesa, while);
    buffer_test!(signal_and_exit, if);
}

/// The order in which two waiters and their signaller run after `$resume`.
macro_rules! order {
    ($discipline:meta, $resume:ident) => {{
        #[monitor($discipline, allow(wait_outside_loop))]
        #[derive(Default)]
        struct Room {
            bell: Condition,
        }

        #[monitor]
        impl Room {
            pub fn sleep(&mut self, priority: i8, woke: impl FnOnce()) {
                self.bell.wait(priority);
                woke();
            }

            pub fn ring(&mut self, rang: impl FnOnce()) {
                self.bell.$resume();
                rang();
            }

            pub fn sleepers(&self) -> usize {
                self.bell.waiters()
            }
        }

        watchdog(|| {
            let (room, log) = (&Room::default(), &std::sync::Mutex::new(Vec::new()));
            let note = |who: &'static str| move || log.lock().unwrap().push(who);
            thread::scope(|scope| {
                for (count, priority, who) in [(1, 5, "late"), (2, -5, "urgent")] {
                    scope.spawn(move || room.sleep(priority, note(who)));
                    until(|| room.sleepers() == count);
                }
                room.ring(note("signaller"));
                until(|| room.sleepers() + log.lock().unwrap().len() == 3);
                room.ring(|| ());
            });
            log.lock().unwrap().clone()
        })
    }};
}

#[test]
fn hoare_runs_the_waiter_before_the_signaller_goes_on() {
    assert_eq!(order!(hoare, signal), ["urgent", "signaller", "late"]);
    assert_eq!(order!(hoare, broadcast), ["urgent", "late", "signaller"]);
}

#[test]
fn mesa_lets_the_signaller_finish() {
    assert_eq!(order!(mesa, signal), ["signaller", "urgent", "late"]);
    assert_eq!(order!(mesa, broadcast)[0], "signaller");
}

#[test]
fn signal_and_exit_runs_the_waiters_in_order_after_the_signaller() {
    let expected = ["signaller", "urgent", "late"];
    assert_eq!(order!(signal_and_exit, signal), expected);
    assert_eq!(order!(signal_and_exit, broadcast), expected);
}
