//! The cigarette smokers as a monitor.
//!
//! Each smoker has one ingredient. The agent lays out two, and the smoker with the third must take
//! both. Guards say just that, and nobody has to work out whom to signal.

mod support;

use monitor_dsl::monitor;
use support::{Log, thread};

const INGREDIENTS: [&str; 3] = ["tobacco", "paper", "matches"];

#[monitor]
#[derive(Default)]
struct Table {
    laid_out: [bool; 3],
    in_use: bool,
}

#[monitor]
impl Table {
    #[when(!self.in_use)]
    pub fn lay_out(&mut self, first: usize, second: usize) {
        self.laid_out[first] = true;
        self.laid_out[second] = true;
        self.in_use = true;
    }

    #[when(self.laid_out[(own + 1) % 3] && self.laid_out[(own + 2) % 3])]
    pub fn take_the_others(&mut self, own: usize) {
        self.laid_out = [false; 3];
    }

    pub fn finish_smoking(&mut self) {
        self.in_use = false;
    }
}

/// In each round, the agent holds one ingredient back.
fn scenario(held_back: &[usize]) -> Vec<usize> {
    let (table, smoked) = (&Table::default(), &Log::new());
    thread::scope(|scope| {
        for own in 0..3 {
            scope.spawn(move || {
                for _ in held_back.iter().filter(|&&missing| missing == own) {
                    table.take_the_others(own);
                    smoked.push(own);
                    table.finish_smoking();
                }
            });
        }
        for missing in held_back {
            table.lay_out((missing + 1) % 3, (missing + 2) % 3);
        }
    });
    assert_eq!(smoked.events(), held_back);
    smoked.events()
}

pub(crate) fn main() {
    for own in support::prove(|| scenario(&[2, 0, 0, 1])) {
        let [own, first, second] = [0, 1, 2].map(|i| INGREDIENTS[(own + i) % 3]);
        println!("The agent lays out {first} and {second}; the smoker with {own} smokes.");
    }
}
