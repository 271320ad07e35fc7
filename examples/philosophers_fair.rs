//! Dining philosophers who cannot starve.
//!
//! A hungry philosopher draws a number, keeps it until the meal is over, and defers to a neighbour
//! with a lower one. The lowest number of all can always eat, so there is no deadlock. A neighbour
//! who comes back draws a higher number, so each eats at most once while a philosopher waits.

mod support;

use monitor_dsl::monitor;

const N: usize = 5;

#[monitor]
#[derive(Default)]
struct Table {
    drawn: u64,
    numbers: [Option<u64>; N],
    meals: [u64; N],
}

#[monitor]
impl Table {
    pub fn pick_up(&mut self, i: usize) {
        let (left, right) = ((i + N - 1) % N, (i + 1) % N);
        self.drawn += 1;
        self.numbers[i] = Some(self.drawn);

        let before = self.meals;
        wait_until!(self.is_ahead(i, left) && self.is_ahead(i, right));
        let meals_missed = [left, right].map(|other| self.meals[other] - before[other]);
        assert!(meals_missed.iter().all(|&meals| meals <= 1));
    }

    pub fn put_down(&mut self, i: usize) {
        self.numbers[i] = None;
        self.meals[i] += 1;
    }

    fn is_ahead(&self, i: usize, other: usize) -> bool {
        self.numbers[other].is_none() || self.numbers[i] < self.numbers[other]
    }
}

fn dinner(meals: [usize; N]) {
    let table = Table::default();
    support::philosophers::dine(&meals, |i, eat| {
        table.pick_up(i);
        eat();
        table.put_down(i);
    });
}

pub(crate) fn main() {
    // Philosopher 0 tries for two meals while 2 keeps 1 waiting, as in `philosophers_starvation`.
    support::prove(|| dinner([2, 1, 1, 0, 0]));
    support::run(|| dinner([10; N]));
    println!("Five philosophers had ten meals each, and no two neighbours ate at once.");
    println!("While one waited, each neighbour finished at most one meal.");
}
