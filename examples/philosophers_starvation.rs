//! The monitor of `philosophers_monitor` can starve a philosopher.
//!
//! Philosophers 0 and 2 overlap their meals, so that one of them is always eating. Every round ends
//! in the state in which it began, so this could go on for ever, and 1 would never eat.
//! The checker finds such a loop by itself. `philosophers_fair` has the cure.

#[allow(dead_code, reason = "only its monitor and its dinner are used")]
#[path = "philosophers_monitor.rs"]
mod solution;

use solution::Table;
use solution::support::{self, thread, until};

const ROUNDS: usize = 100;

/// The main thread plays both neighbours. They never have to wait.
fn conspiracy() {
    let table = Table::new();
    table.pick_up(0);
    table.pick_up(2);
    thread::scope(|scope| {
        scope.spawn(|| {
            table.pick_up(1);
            table.put_down(1);
        });
        until(|| table.is_hungry(1));

        for _ in 0..ROUNDS {
            for neighbour in [0, 2] {
                table.put_down(neighbour);
                table.pick_up(neighbour);
            }
            assert!(table.is_hungry(1));
        }
        table.put_down(0);
        table.put_down(2);
    });
}

pub(crate) fn main() {
    support::judge(Some("philosopher"), solution::dinner);
    support::prove(conspiracy);
    println!("Philosophers 0 and 2 had {ROUNDS} meals each while 1 stayed hungry between them.");
    println!("The monitor is free of deadlock, but not of starvation.");
}
