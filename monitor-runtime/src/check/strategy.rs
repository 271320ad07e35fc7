//! Ways to choose the thread that runs next.

use crate::hooks::ThreadKey;

pub(super) struct Choice<'a> {
    /// The threads that can run. The one chosen last comes first, and timeouts come last.
    pub(super) ready: &'a [ThreadKey],
    /// Those of them that the limits on polling allow. It is not empty.
    pub(super) allowed: &'a [ThreadKey],
    pub(super) fingerprint: u64,
    /// Whether the next steps of two threads have the same effect in either order.
    pub(super) commute: &'a dyn Fn(ThreadKey, ThreadKey) -> bool,
}

pub(super) trait Strategy {
    /// Nothing if the scenario has left the path that the strategy knows.
    fn choose(&mut self, choice: &Choice<'_>) -> Option<ThreadKey>;

    /// Goes back to the start of the same schedule.
    fn rewind(&mut self);

    /// Whether the schedule may end here.
    fn may_end(&self) -> bool {
        true
    }
}

/// Every schedule, depth first, except those that differ from an earlier one only in the order of
/// steps that commute (Godefroid's sleep sets).
#[derive(Default)]
pub(super) struct DepthFirst {
    path: Vec<Branch>,
    depth: usize,
    /// Threads whose next step an earlier schedule took first, with only commuting steps since.
    asleep: Vec<ThreadKey>,
    /// Only such threads were left, so the rest of this schedule is nothing new.
    is_redundant: bool,
}

struct Branch {
    taken: usize,
    of: usize,
    fingerprint: u64,
}

impl DepthFirst {
    /// Moves on to the next schedule, if there is one.
    pub(super) fn advance(&mut self) -> bool {
        self.rewind();
        while let Some(branch) = self.path.last_mut() {
            branch.taken += 1;
            if branch.taken < branch.of {
                return true;
            }
            self.path.pop();
        }
        false
    }

    /// The share of the schedules that lies behind, if all branches were of equal size.
    #[expect(clippy::cast_precision_loss)]
    pub(super) fn progress(&self) -> f64 {
        let share = |below: f64, branch: &Branch| (branch.taken as f64 + below) / branch.of as f64;
        self.path.iter().rev().fold(0.0, share)
    }
}

impl Strategy for DepthFirst {
    fn choose(&mut self, choice: &Choice<'_>) -> Option<ThreadKey> {
        let awake = (choice.allowed.iter()).filter(|thread| !self.asleep.contains(thread));
        let (of, fingerprint) = (awake.clone().count(), choice.fingerprint);
        self.is_redundant |= of == 0;
        if self.is_redundant {
            return Some(choice.allowed[0]);
        }
        if self.depth == self.path.len() {
            self.path.push(Branch {
                taken: 0,
                of,
                fingerprint,
            });
        }
        let branch = &self.path[self.depth];
        self.depth += 1;
        if branch.of != of || branch.fingerprint != fingerprint {
            return None;
        }
        let chosen = *awake.clone().nth(branch.taken)?;
        let commutes = |thread: &ThreadKey| (choice.commute)(*thread, chosen);
        let tried: Vec<ThreadKey> = awake.copied().take(branch.taken).filter(commutes).collect();
        self.asleep.retain(commutes);
        self.asleep.extend(tried);
        Some(chosen)
    }

    fn rewind(&mut self) {
        (self.depth, self.is_redundant) = (0, false);
        self.asleep.clear();
    }

    fn may_end(&self) -> bool {
        self.depth == self.path.len()
    }
}

/// A seeded sample of the schedules.
pub(super) struct Random {
    at_start: u64,
    state: u64,
}

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            at_start: seed,
            state: seed,
        }
    }

    pub(super) fn advance(&mut self) {
        self.at_start = self.next();
        self.rewind();
    }

    /// `SplitMix64`. It is written out so that a seed means the same in every release.
    fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.state;
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ bits >> 31
    }
}

impl Strategy for Random {
    fn choose(&mut self, choice: &Choice<'_>) -> Option<ThreadKey> {
        // Some bugs need many switches, and others need one thread to get far ahead. So a schedule
        // draws at every step, or at one in 2, 4 or 8, and otherwise lets the thread run on.
        let patience = (1 << (self.at_start % 4)) - 1;
        let draw = self.next();
        let index = match draw & patience {
            0 => usize::try_from(draw >> 32).unwrap_or(0) % choice.allowed.len(),
            _ => 0,
        };
        Some(choice.allowed[index])
    }

    fn rewind(&mut self) {
        self.state = self.at_start;
    }
}

/// A given list of threads, and after its end the first that is allowed.
pub(super) struct Script<'a> {
    picks: &'a [ThreadKey],
    used: usize,
    exact: bool,
}

impl<'a> Script<'a> {
    /// `picks` has a thread for each step at which more than one can run.
    pub(super) fn exact(picks: &'a [ThreadKey]) -> Self {
        Self {
            picks,
            used: 0,
            exact: true,
        }
    }

    /// `picks` has a thread for every step, and those that cannot run are skipped.
    pub(super) fn lenient(picks: &'a [ThreadKey]) -> Self {
        Self {
            exact: false,
            ..Self::exact(picks)
        }
    }
}

impl Strategy for Script<'_> {
    fn choose(&mut self, choice: &Choice<'_>) -> Option<ThreadKey> {
        if !self.exact || choice.ready.len() > 1 {
            while let Some(pick) = self.picks.get(self.used) {
                self.used += 1;
                if choice.ready.contains(pick) {
                    return Some(*pick);
                } else if self.exact {
                    return None;
                }
            }
        }
        Some(choice.allowed[0])
    }

    fn rewind(&mut self) {
        self.used = 0;
    }

    fn may_end(&self) -> bool {
        !self.exact || self.used == self.picks.len()
    }
}
