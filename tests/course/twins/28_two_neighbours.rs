//! Lesson 28, corrected.
//!
//! This solution needs a signaller that comes back: use `hoare`.

use monitor_dsl::textbook::monitor;
use std::thread;

monitor! {
    monitor Table: hoare {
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

pub fn main() {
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
