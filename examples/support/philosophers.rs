//! The workload of the dining philosophers.

use super::{Resource, thread};

/// Philosopher `i` has `meals[i]` meals. `have_meal` gets `i`, and a function to call while it holds
/// both forks, which asserts that no neighbour is eating.
pub fn dine(meals: &[usize], have_meal: impl Fn(usize, &dyn Fn()) + Sync) {
    let forks: Vec<_> = meals.iter().map(|_| Resource::default()).collect();
    let (forks, have_meal) = (&forks, &have_meal);
    thread::scope(|scope| {
        for i in (0..meals.len()).filter(|&i| meals[i] > 0) {
            let eat = move || Resource::use_all(&[&forks[i], &forks[(i + 1) % forks.len()]]);
            let life = move || (0..meals[i]).for_each(|_| have_meal(i, &eat));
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
        dine(&[1; 3], |i, _| have_meal(i, &|| {}));
    });
    super::prove(move || dine(&[1; 2], lay_table(2)));
    super::run(move || dine(&[5; 5], lay_table(5)));
}
