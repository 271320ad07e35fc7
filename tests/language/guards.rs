//! `#[when]` and `wait_until!`.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::monitor;
use std::thread;
use std::time::Duration;

macro_rules! stock_tests {
    ($discipline:ident) => {
        mod $discipline {
            use super::*;

            #[monitor($discipline, no_poison)]
            #[derive(Default)]
            struct Stock {
                count: u32,
                arrivals: usize,
                served: Vec<usize>,
            }

            #[monitor]
            impl Stock {
                pub fn add(&mut self, amount: u32) {
                    self.count += amount;
                }

                #[when(self.has(amount))]
                pub fn take(&mut self, amount: u32) {
                    self.count -= amount;
                }

                #[when(self.count > 0)]
                #[when(self.count % 2 == 0)]
                pub fn even_count(&self) -> u32 {
                    self.count
                }

                pub fn queue_for(&mut self, amount: u32) {
                    let ticket = self.arrivals;
                    self.arrivals += 1;
                    wait_until!(self.count >= amount);
                    self.take(amount);
                    self.served.push(ticket);
                }

                pub fn has_within(&mut self, amount: u32, limit: Duration) -> bool {
                    self.arrivals += 1;
                    wait_until!(self.has(amount), timeout = limit)
                }

                pub fn divide_by_zero_later(&mut self) {
                    self.arrivals += 1;
                    wait_until!(10 / (1 - self.count) == 0);
                }

                pub fn arrivals(&self) -> usize {
                    self.arrivals
                }

                pub fn served(&self) -> Vec<usize> {
                    self.served.clone()
                }

                fn has(&self, amount: u32) -> bool {
                    self.count >= amount
                }
            }

            #[test]
            fn a_body_starts_with_its_guard_true() {
                watchdog(|| {
                    let stock = Stock::default();
                    thread::scope(|scope| {
                        scope.spawn(|| (0..200).for_each(|_| stock.take(3)));
                        (0..601).for_each(|_| stock.add(1));
                    });
                    thread::scope(|scope| {
                        let even = scope.spawn(|| stock.even_count());
                        stock.add(1);
                        assert_eq!(even.join().unwrap(), 2);
                    });
                });
            }

            #[test]
            fn true_guards_are_served_in_arrival_order() {
                watchdog(|| {
                    let stock = &Stock::default();
                    thread::scope(|scope| {
                        for (ticket, amount) in [9, 1, 1].into_iter().enumerate() {
                            scope.spawn(move || stock.queue_for(amount));
                            until(|| stock.arrivals() > ticket);
                        }
                        stock.add(2);
                        stock.add(9);
                    });
                    assert_eq!(stock.served(), [1, 2, 0]);
                });
            }

            #[test]
            fn a_timed_guard_says_whether_it_came_true() {
                watchdog(|| {
                    let stock = Stock::default();
                    assert!(!stock.has_within(1, Duration::ZERO));
                    thread::scope(|scope| {
                        let patient = scope.spawn(|| stock.has_within(1, Duration::MAX));
                        until(|| stock.arrivals() == 2);
                        stock.add(1);
                        assert!(patient.join().unwrap());
                    });
                });
            }

            #[test]
            fn a_panic_in_a_guard_goes_to_its_own_thread() {
                watchdog(|| {
                    let stock = Stock::default();
                    thread::scope(|scope| {
                        let victim = scope.spawn(|| panic_message(|| stock.divide_by_zero_later()));
                        until(|| stock.arrivals() == 1);
                        stock.add(1);
                        assert!(victim.join().unwrap().contains("divide by zero"));
                    });
                    stock.take(1);
                });
            }
        }
    };
}

stock_tests!(hoare);
stock_tests!(mesa);
stock_tests!(signal_and_exit);
