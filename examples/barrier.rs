//! A reusable barrier.
//!
//! A fast thread can be back for the next round before a slow one has left this one. So waiters
//! watch the round's number, which only grows, and not the count of arrivals, which starts again.

mod support;

use monitor_dsl::{Condition, monitor};
use support::{Log, thread};

#[monitor(mesa, invariant = self.arrived < self.parties)]
struct Barrier {
    parties: usize,
    arrived: usize,
    round: u64,
    all_here: Condition,
}

#[monitor]
impl Barrier {
    pub fn new(parties: usize) -> Self {
        Self {
            parties,
            arrived: 0,
            round: 0,
        }
    }

    pub fn arrive(&mut self) {
        let round = self.round;
        self.arrived += 1;
        if self.arrived == self.parties {
            self.arrived = 0;
            self.round += 1;
            self.all_here.broadcast();
        }
        while self.round == round {
            self.all_here.wait();
        }
    }
}

fn scenario(parties: usize, rounds: usize) -> Vec<usize> {
    let (barrier, work) = (Barrier::new(parties), Log::new());
    thread::scope(|scope| {
        for _ in 0..parties {
            scope.spawn(|| {
                for round in 0..rounds {
                    work.push(round);
                    barrier.arrive();
                }
            });
        }
    });
    assert!(work.events().is_sorted(), "a thread ran ahead");
    work.events()
}

pub(crate) fn main() {
    support::prove(|| scenario(3, 2));
    let work = support::run(|| scenario(4, 5));
    println!("Four threads worked in the rounds {work:?}.");
    println!("None began a round before all had finished the one before.");
}
