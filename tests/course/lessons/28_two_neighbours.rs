//! Lesson 28: a helper that signals, called twice
//!
//! The dining philosophers of the books wake both neighbours, which takes two signals.
//!
//! The schedule that would break it:
//! 1. Philosophers 0 and 2 wait, since 1 is eating.
//! 2. 1 puts down its forks and tests 0, whose signal hands the monitor over.
//! 3. 1 tests 2 from outside, while 0 is inside.
//!
//! Expected error: under `signal_and_exit`, `self` cannot be used after `test`, which signals
//!
//! Fix: This solution needs a signaller that comes back: use `hoare`.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Table: signal_and_exit {
        eating: [bool; 5] = [false; 5];
        condition seat[5];

        entry fn pick_up(i: usize) {
            if !may_eat(i) { seat[i].wait(); }
            assert!(may_eat(i));
            eating[i] = true;
        }

        entry fn put_down(i: usize) {
            eating[i] = false;
            test((i + 4) % 5);
            test((i + 1) % 5);
        }

        fn test(i: usize) { if may_eat(i) { seat[i].signal(); } }
        fn may_eat(i: usize) -> bool { !eating[(i + 4) % 5] && !eating[(i + 1) % 5] }
    }
}

fn main() {
    let table = &Table::new();
    thread::scope(|scope| {
        for i in 0..5 {
            scope.spawn(move || {
                table.pick_up(i);
                table.put_down(i);
            });
        }
    });
}
