//! Less usual ways to write a call, which mean what they do on a plain struct.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::collections::HashMap;
use std::thread;
use std::time::Duration;

#[monitor(mesa)]
#[derive(Default)]
struct Doors {
    open: bool,
    doors: [Condition; 2],
    tickets: Vec<usize>,
}

#[monitor]
impl Doors {
    pub fn pass(&mut self, door: usize) {
        while !self.open {
            Condition::wait(&self.doors[door]);
        }
    }

    pub fn waiters(&self) -> usize {
        self.doors.iter().map(Condition::waiters).sum()
    }

    pub fn open(&mut self) {
        self.open = true;
        self.doors.iter().for_each(Condition::broadcast);
    }

    pub fn tickets_when_the_timeout_is_evaluated(&mut self) -> usize {
        self.tickets = vec![0, 1];
        let left;
        self.doors[self.tickets.pop().unwrap()].wait_timeout({
            left = self.tickets.len();
            Duration::ZERO
        });
        left
    }
}

#[test]
fn a_wait_or_a_signal_can_be_named_by_its_path() {
    watchdog(|| {
        let doors = Doors::default();
        thread::scope(|scope| {
            scope.spawn(|| doors.pass(0));
            scope.spawn(|| doors.pass(1));
            until(|| doors.waiters() == 2);
            doors.open();
        });
    });
}

#[test]
fn a_wait_evaluates_its_condition_before_its_argument() {
    assert_eq!(Doors::default().tickets_when_the_timeout_is_evaluated(), 1);
}

#[monitor]
#[derive(Default)]
struct Counters {
    stock: u32,
    #[condition(holds = self.stock > 0)]
    served: HashMap<u8, Condition>,
    closed: Condition,
}

#[monitor]
impl Counters {
    pub fn queue(&mut self) {
        self.served.entry(0).or_default().wait();
    }

    pub fn has_queue(&self) -> bool {
        !self.served.is_empty()
    }

    pub fn call(&mut self, is_open: bool) {
        let chosen = if is_open {
            &self.served[&0]
        } else {
            &self.closed
        };
        chosen.signal();
    }
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "promises are not checked")]
fn a_promise_is_checked_for_a_condition_chosen_from_a_map() {
    watchdog(|| {
        let counters = Counters::default();
        thread::scope(|scope| {
            scope.spawn(|| panic_message(|| counters.queue()));
            until(|| counters.has_queue());
            let message = panic_message(|| counters.call(true));
            assert!(message.contains("self.stock > 0"), "{message}");
        });
    });
}

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Turns {
    turns: [Condition; 2],
}

#[monitor]
impl Turns {
    pub fn wait(&mut self, turn: usize) {
        self.turns[turn].wait();
    }

    pub fn next(&mut self) -> Option<usize> {
        if let Some(turn) = self.awaited().next() {
            self.turns[turn].signal();
            return Some(turn);
        }
        None
    }

    pub fn call(&mut self, turn: usize) -> bool {
        self.turns.get(turn).map(Condition::signal).is_some()
    }

    fn awaited(&self) -> impl Iterator<Item = usize> {
        (0..2).filter(|&turn| self.turns[turn].has_waiters())
    }
}

#[test]
fn an_iterator_may_be_dropped_after_a_final_signal() {
    watchdog(|| {
        let turns = Turns::default();
        thread::scope(|scope| {
            scope.spawn(|| turns.wait(1));
            until(|| turns.next() == Some(1));
            assert!(turns.call(0) && !turns.call(2));
        });
    });
}

trait Shelf {
    fn len(&self) -> usize;
    fn is_empty(&self) -> bool;
    fn width(&self) -> u32;
    fn area(&self, depth: u32) -> u32;
    fn total(&self) -> u32;
    fn take(&self) -> u32;
    fn widths(&self) -> [u32; 3];
}

mod shop {
    use super::Shelf;
    use monitor_dsl::monitor;

    #[monitor]
    pub struct Rack {
        depths: Vec<u32>,
        side: u32,
    }

    #[monitor]
    impl Rack {
        pub fn new(depths: Vec<u32>) -> Self {
            Self { depths, side: 2 }
        }

        fn width(&self) -> u32 {
            self.side
        }

        #[deprecated = "use `total`"]
        pub fn old_total(&self) -> u32 {
            self.total()
        }

        #[expect(deprecated, reason = "a call on `self` must warn too")]
        pub fn twice_the_total(&self) -> u32 {
            self.old_total() * 2
        }
    }

    #[monitor]
    impl Shelf for Rack {
        fn len(&self) -> usize {
            self.depths.len()
        }

        fn is_empty(&self) -> bool {
            self.len() == 0
        }

        fn width(&self) -> u32 {
            self.side * 100
        }

        fn area(&self, depth: u32) -> u32 {
            self.side.pow(2) * depth
        }

        fn total(&self) -> u32 {
            self.depths.iter().map(|&depth| self.area(depth)).sum()
        }

        #[when(!self.is_empty())]
        fn take(&self) -> u32 {
            self.depths.pop().unwrap()
        }

        fn widths(&self) -> [u32; 3] {
            [
                self.width(),
                Shelf::width(self),
                <Self as Shelf>::width(self),
            ]
        }
    }
}

#[test]
fn trait_methods_that_read_through_each_other_are_readers() {
    let rack = shop::Rack::new(vec![1, 2]);
    assert_eq!((rack.twice_the_total(), rack.take()), (24, 2));
}

#[test]
fn a_trait_method_is_told_from_an_internal_procedure_of_its_name() {
    let rack = shop::Rack::new(Vec::new());
    assert_eq!((rack.width(), rack.widths()), (200, [2, 200, 200]));
}

#[monitor]
#[derive(Default)]
struct Fork {
    left: Condition,
    right: Condition,
}

#[monitor]
#[deny(non_snake_case)]
impl Fork {
    pub fn take(&mut self, left: bool) {
        (if left { &self.left } else { &self.right }).wait();
    }

    pub fn offer(&mut self, left: bool) {
        (if left { &self.left } else { &self.right }).signal();
    }

    pub fn rights_after(&self, steps: u32) -> usize {
        if steps == 0 {
            self.in_()
        } else {
            self.rights_after(steps - 1)
        }
    }

    fn in_(&self) -> usize {
        self.right.waiters()
    }
}

#[test]
fn a_branch_may_choose_the_condition() {
    watchdog(|| {
        let fork = Fork::default();
        thread::scope(|scope| {
            scope.spawn(|| fork.take(false));
            until(|| fork.rights_after(2) == 1);
            fork.offer(true);
            assert_eq!(fork.rights_after(0), 1);
            fork.offer(false);
        });
    });
}
