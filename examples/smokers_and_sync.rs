//! The cigarette smokers with AND-synchronization.
//!
//! With a plain semaphore for each ingredient, two smokers can take one each and wait for ever.
//! `sp` takes both or neither, and the agent need not know who smokes.

mod support;

use monitor_dsl::sync::SemaphoreSet;
use support::{Log, thread};

/// Semaphores 0 to 2 count the ingredients on the table; this one lets the agent go on.
const AGENT: usize = 3;

/// In each round, the agent holds one ingredient back.
fn scenario(held_back: &[usize]) -> Vec<usize> {
    let (table, log) = (&SemaphoreSet::new([0, 0, 0, 1]), &Log::new());
    let smoker = |own: usize| {
        for _ in 0..held_back.iter().filter(|&&missing| missing == own).count() {
            table.sp(&[((own + 1) % 3, 1, 1), ((own + 2) % 3, 1, 1)]);
            log.push(own);
            table.sv(&[(AGENT, 1)]);
        }
    };
    thread::scope(|scope| {
        for own in 0..3 {
            scope.spawn(move || smoker(own));
        }
        for missing in held_back {
            table.sp(&[(AGENT, 1, 1)]);
            table.sv(&[((missing + 1) % 3, 1), ((missing + 2) % 3, 1)]);
        }
    });
    assert_eq!(log.events(), held_back);
    log.events()
}

pub(crate) fn main() {
    support::prove(|| scenario(&[2]));
    let smokers = support::run(|| scenario(&[2, 0, 0, 1]));
    println!("Smokers {smokers:?} smoked: each time, the one who had what the agent held back.");
}
