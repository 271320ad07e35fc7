//! Three remedies for the deadlock of `philosophers_deadlock`. Each lays a table for `n`, and
//! returns what philosopher `i` does to have a meal.

mod support;

use monitor_dsl::sync::{Semaphore, SemaphoreSet};
use support::philosophers::{Meal, examine};

/// With one seat fewer than forks, somebody gets two.
fn four_seats(n: usize) -> Meal {
    let forks: Vec<_> = (0..n).map(|_| Semaphore::new(1)).collect();
    let seats = Semaphore::new(n - 1);
    Box::new(move |i, eat| {
        let _seat = seats.acquire();
        let _left = forks[i].acquire();
        let _right = forks[(i + 1) % n].acquire();
        eat();
    })
}

/// Nobody holds one fork while waiting for the other.
fn both_at_once(n: usize) -> Meal {
    let forks = SemaphoreSet::new(vec![1; n]);
    Box::new(move |i, eat| {
        let (left, right) = (i, (i + 1) % n);
        forks.sp(&[(left, 1, 1), (right, 1, 1)]);
        eat();
        forks.sv(&[(left, 1), (right, 1)]);
    })
}

/// Odd philosophers begin on the left and even ones on the right, so no circle can close.
fn odd_and_even(n: usize) -> Meal {
    let forks: Vec<_> = (0..n).map(|_| Semaphore::new(1)).collect();
    Box::new(move |i, eat| {
        let mut order = [i, (i + 1) % n];
        if i % 2 == 0 {
            order.reverse();
        }
        let _first = forks[order[0]].acquire();
        let _second = forks[order[1]].acquire();
        eat();
    })
}

pub(crate) fn main() {
    examine(four_seats);
    println!("Four seats for five: everybody ate, and never next to an eating neighbour.");
    examine(both_at_once);
    println!("Both forks at once: the same.");
    examine(odd_and_even);
    println!("Odd left first, even right first: the same.");
}
