//! The dining philosophers as a monitor, with one condition for each seat.
//!
//! `test` lets a hungry philosopher eat if neither neighbour does. Nobody ever holds one fork, so
//! there is no deadlock. There can be starvation: see `philosophers_starvation`.

pub(crate) mod support;

use State::{Eating, Hungry, Thinking};
use monitor_dsl::textbook::monitor;
use support::Rounds;

const N: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Thinking,
    Hungry,
    Eating,
}

monitor! {
    pub(crate) monitor Table: hoare {
        state: [State; N] = [Thinking; N];
        condition seat[N];

        entry fn pick_up(i: usize) {
            state[i] = Hungry;
            test(i);
            if state[i] != Eating { seat[i].wait(); }
        }

        entry fn put_down(i: usize) {
            state[i] = Thinking;
            test((i + N - 1) % N);
            test((i + 1) % N);
        }

        fn test(i: usize) {
            let (left, right) = ((i + N - 1) % N, (i + 1) % N);
            if state[i] == Hungry && state[left] != Eating && state[right] != Eating {
                state[i] = Eating;
                seat[i].signal();
            }
        }

        entry fn is_hungry(i: usize) -> bool { state[i] == Hungry }
    }
}

pub(crate) fn dinner(meals: Rounds) {
    let table = Table::new();
    support::philosophers::dine(N, meals, |i, eat| {
        table.pick_up(i);
        eat();
        table.put_down(i);
    });
}

pub(crate) fn main() {
    #[cfg(feature = "check")]
    support::exhaust(&support::Explorer::new().merge_states(), || {
        dinner(Rounds::Forever);
    });
    support::run(|| dinner(Rounds::Times(10)));
    println!("Five philosophers had ten meals each, and no two neighbours ate at once.");
}
