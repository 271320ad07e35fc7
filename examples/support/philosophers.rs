//! The workload of the dining philosophers.

use super::{Resource, Rounds, judge, thread};

/// `have_meal` gets a philosopher's number, and a function to call while it holds both forks, which
/// asserts that no neighbour is eating.
pub fn dine(seats: usize, meals: Rounds, have_meal: impl Fn(usize, &dyn Fn()) + Sync) {
    let forks: Vec<_> = (0..seats).map(|_| Resource::default()).collect();
    let (forks, have_meal) = (&forks, &have_meal);
    thread::scope(|scope| {
        for i in 0..seats {
            let eat = move || Resource::use_all(&[&forks[i], &forks[(i + 1) % seats]]);
            let life = move || meals.repeat(|| have_meal(i, &eat));
            let philosopher = thread::Builder::new().name(format!("philosopher {i}"));
            philosopher.spawn_scoped(scope, life).unwrap();
        }
    });
}

/// A `have_meal` for [`dine`] that owns its forks.
pub type Meal = Box<dyn Fn(usize, &dyn Fn()) + Sync>;

/// Asserts that a solution for tables of any size keeps neighbours apart, and does not deadlock.
pub fn examine(lay_table: fn(usize) -> Meal) {
    // A meal that takes no time shares no data, which lets the checker cover a larger table.
    #[cfg(feature = "check")]
    super::exhaust(&super::Explorer::new().assume_no_races(), move || {
        let have_meal = lay_table(3);
        dine(3, Rounds::Times(1), |i, _| have_meal(i, &|| {}));
    });
    judge(None, move |meals| dine(2, meals, lay_table(2)));
    super::run(move || dine(5, Rounds::Times(5), lay_table(5)));
}
