//! Looks for a shorter schedule that fails in the same way.

use crate::check::engine::{Driver, End, Grain, Strategy};
use crate::check::report::Evidence;
use crate::observe::ThreadKey;

/// Limits on the effort, in schedules and in their steps. Time would make the result vary.
const MAX_SCHEDULES: usize = 3_000;
const MAX_STEPS: usize = 300_000;
/// A thread that is left behind counts as this many schedules.
const LEAK_COST: usize = 200;
const FRESH_STARTS: usize = 300;

struct Shrinker<'a> {
    driver: &'a mut Driver,
    grain: Grain,
    best: Evidence,
    schedules: usize,
    steps: usize,
}

/// `driver` has just run a schedule that came to `end`. The `shortcut` is likely to fail too.
pub(crate) fn shrink(
    driver: &mut Driver,
    grain: Grain,
    end: End,
    shortcut: Option<Vec<ThreadKey>>,
) -> Evidence {
    let mut best = Evidence::of(&driver.stage, end);
    // A monitor that outlives the schedule keeps what the failure did to it.
    if !matches!(end, End::Panic(_) | End::Deadlock) || best.survivor.is_some() {
        return best;
    }
    let end = driver.run(grain, &mut Strategy::roughly(best.threads_picked()));
    let again = Evidence::of(&driver.stage, end);
    best.repeats = again.fails_like(&best) && again.length() == best.length();
    best.survivor = again.survivor;
    if !best.repeats || best.survivor.is_some() {
        return best;
    }
    let mut shrinker = Shrinker {
        driver,
        grain,
        best,
        schedules: 0,
        steps: 0,
    };
    let mut random = Strategy::random(0);
    if let Some(picks) = shortcut {
        shrinker.attempt(&mut Strategy::roughly(picks));
    }
    while shrinker.improve() {}
    for _ in 0..FRESH_STARTS {
        random.advance();
        if shrinker.attempt(&mut random) {
            while shrinker.improve() {}
        }
    }
    shrinker.retell()
}

impl Shrinker<'_> {
    /// Tries the best schedule without one thread, without one step, and with one step moved
    /// next to the same thread's step before or after it.
    fn improve(&mut self) -> bool {
        let picks = self.best.threads_picked();
        let without_thread = (0..=picks.iter().copied().max().unwrap_or(0)).map(|thread| {
            picks
                .iter()
                .copied()
                .filter(|&pick| pick != thread)
                .collect()
        });
        let without_step = (0..picks.len()).map(|at| [&picks[..at], &picks[at + 1..]].concat());
        let joined = (0..picks.len()).flat_map(|at| {
            let gap = picks[at + 1..].iter().position(|&pick| pick == picks[at]);
            let gap = gap.filter(|&gap| gap > 0);
            gap.into_iter()
                .flat_map(|gap| {
                    let (mut later, mut earlier) = (picks.clone(), picks.clone());
                    later[at..=at + gap].rotate_left(1);
                    earlier[at + 1..=at + 1 + gap].rotate_right(1);
                    [later, earlier]
                })
                .collect::<Vec<_>>()
        });
        for candidate in without_thread.chain(without_step).chain(joined) {
            if self.is_spent() {
                break;
            } else if self.attempt(&mut Strategy::roughly(candidate)) {
                return true;
            }
        }
        false
    }

    /// Runs the best schedule once more for its values. A user's `Debug` may upset it.
    fn retell(self) -> Evidence {
        let stage = std::sync::Arc::clone(&self.driver.stage);
        stage.world.lock().wants_values = true;
        let mut script = Strategy::roughly(self.best.threads_picked());
        let end = self.driver.run(self.grain, &mut script);
        let told = Evidence::of(&stage, end);
        if told.fails_like(&self.best) && told.length() == self.best.length() {
            told
        } else {
            self.best
        }
    }

    fn is_spent(&self) -> bool {
        self.schedules >= MAX_SCHEDULES || self.steps >= MAX_STEPS
    }

    fn attempt(&mut self, strategy: &mut Strategy) -> bool {
        if self.is_spent() {
            return false;
        }
        let leash = 2 * self.best.threads_picked().len() + 20;
        self.driver.stage.turns.lock().leash = Some(leash);
        let end = self.driver.run(self.grain, strategy);
        self.schedules += 1 + LEAK_COST * self.driver.left_behind;
        self.steps += self.driver.stage.turns.lock().picks.len();
        if matches!(end, End::Finished | End::Cut) {
            return false;
        }
        let found = Evidence::of(&self.driver.stage, end);
        let is_better = found.fails_like(&self.best) && found.length() < self.best.length();
        if is_better {
            self.best = found;
        }
        is_better
    }
}
