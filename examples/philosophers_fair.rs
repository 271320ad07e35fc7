//! Dining philosophers who cannot starve.
//!
//! A hungry philosopher joins a line, stays in it until the meal is over, and defers to a neighbour
//! who is ahead. The first of all can always eat, so there is no deadlock. A neighbour who comes
//! back joins behind, so each eats at most once while a philosopher waits.

mod support;

use monitor_dsl::monitor;
use support::Rounds;

#[monitor]
#[derive(Default)]
struct Table {
    line: Vec<usize>,
}

#[monitor]
impl Table {
    pub fn pick_up(&mut self, i: usize, neighbours: [usize; 2]) {
        self.line.push(i);
        wait_until!(neighbours.iter().all(|&other| self.is_ahead(i, other)));
    }

    pub fn put_down(&mut self, i: usize) {
        self.line.retain(|&other| other != i);
    }

    fn is_ahead(&self, i: usize, other: usize) -> bool {
        self.line.iter().find(|&&it| it == i || it == other) == Some(&i)
    }
}

fn dinner(seats: usize, meals: Rounds) {
    let table = Table::default();
    support::philosophers::dine(seats, meals, |i, eat| {
        table.pick_up(i, [(i + seats - 1) % seats, (i + 1) % seats]);
        eat();
        table.put_down(i);
    });
}

pub(crate) fn main() {
    support::judge(None, |meals| dinner(5, meals));
    support::run(|| dinner(5, Rounds::Times(10)));
    println!("Five philosophers had ten meals each, and no two neighbours ate at once.");
    println!("Each waited only for neighbours who were hungry first.");
}
