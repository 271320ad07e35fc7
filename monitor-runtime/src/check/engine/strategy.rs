//! Ways to choose the thread that runs next.

use super::End;
use crate::check::states::{Lasso, Snapshot, Tour};
use crate::observe::ThreadKey;

pub(crate) struct Choice<'a> {
    /// The threads that can run. The one chosen last comes first, and timeouts come last.
    pub(crate) ready: &'a [ThreadKey],
    /// Those of them that the limits on polling allow. It is not empty.
    pub(crate) allowed: &'a [ThreadKey],
    pub(crate) fingerprint: u64,
    /// Nothing if the states are not being worked out, or no longer.
    pub(crate) state: Option<Snapshot>,
    /// Whether the next steps of two threads have the same effect in either order.
    pub(crate) commute: &'a dyn Fn(ThreadKey, ThreadKey) -> bool,
}

#[derive(Clone)]
pub(crate) enum Strategy {
    DepthFirst(DepthFirst),
    Random(Random),
    Script(Script),
    Tour(Box<Tour>),
    Lasso(Box<Lasso>),
}

impl Default for Strategy {
    fn default() -> Self {
        Self::DepthFirst(DepthFirst::default())
    }
}

impl Strategy {
    pub(crate) fn random(seed: u64) -> Self {
        Self::Random(Random {
            at_start: seed,
            state: seed,
        })
    }

    /// `picks` has a thread for each step at which more than one can run.
    pub(crate) fn exactly(picks: Vec<ThreadKey>) -> Self {
        Self::script(picks, true)
    }

    /// `picks` has a thread for every step, and those that cannot run are skipped.
    pub(crate) fn roughly(picks: Vec<ThreadKey>) -> Self {
        Self::script(picks, false)
    }

    fn script(picks: Vec<ThreadKey>, exact: bool) -> Self {
        let picks = picks.into_iter();
        Self::Script(Script { picks, exact })
    }

    /// Fails if the scenario has left the path that the strategy knows, or if that has seen enough.
    pub(super) fn choose(&mut self, choice: &Choice<'_>) -> Result<ThreadKey, End> {
        match (self, &choice.state) {
            (Self::DepthFirst(search), _) => search.choose(choice).ok_or(End::Diverged),
            (Self::Random(random), _) => Ok(random.choose(choice)),
            (Self::Script(script), _) => script.choose(choice).ok_or(End::Diverged),
            (Self::Tour(tour), Some(state)) => tour.choose(state).ok_or(End::Cut),
            (Self::Lasso(lasso), Some(state)) => lasso.choose(state).ok_or(End::Cut),
            (Self::Tour(_) | Self::Lasso(_), None) => Err(End::Cut),
        }
    }

    /// Whether the schedule may end here.
    pub(super) fn may_end(&self) -> bool {
        match self {
            Self::DepthFirst(search) => search.depth == search.path.len(),
            Self::Random(_) | Self::Tour(_) | Self::Lasso(_) => true,
            Self::Script(script) => !script.exact || script.picks.len() == 0,
        }
    }

    /// Goes back to the start of a depth-first search's latest schedule.
    pub(crate) fn rewind(&mut self) {
        if let Self::DepthFirst(search) = self {
            (search.depth, search.is_redundant) = (0, false);
            search.asleep.clear();
        }
    }

    /// Moves on to the next schedule, if there is one.
    pub(crate) fn advance(&mut self) -> bool {
        self.rewind();
        match self {
            Self::DepthFirst(search) => search.advance(),
            Self::Random(random) => {
                random.at_start = random.next();
                random.state = random.at_start;
                true
            }
            Self::Tour(tour) => tour.advance(),
            Self::Script(_) | Self::Lasso(_) => false,
        }
    }

    /// The share of the schedules that lies behind, if all branches were of equal size.
    #[expect(clippy::cast_precision_loss)]
    pub(crate) fn progress(&self) -> f64 {
        let Self::DepthFirst(search) = self else {
            return 0.0;
        };
        let share = |below: f64, branch: &Branch| (branch.taken as f64 + below) / branch.of as f64;
        search.path.iter().rev().fold(0.0, share)
    }
}

/// Every schedule, depth first, except those that differ from an earlier one only in the order of
/// steps that commute (Godefroid's sleep sets).
#[derive(Clone, Default)]
pub(crate) struct DepthFirst {
    path: Vec<Branch>,
    depth: usize,
    /// Threads whose next step an earlier schedule took first, with only commuting steps since.
    asleep: Vec<ThreadKey>,
    /// Only such threads were left, so the rest of this schedule is nothing new.
    is_redundant: bool,
}

#[derive(Clone)]
struct Branch {
    taken: usize,
    of: usize,
    fingerprint: u64,
}

impl DepthFirst {
    fn advance(&mut self) -> bool {
        while let Some(branch) = self.path.last_mut() {
            branch.taken += 1;
            if branch.taken < branch.of {
                return true;
            }
            self.path.pop();
        }
        false
    }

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
}

/// A seeded sample of the schedules.
#[derive(Clone)]
pub(crate) struct Random {
    at_start: u64,
    state: u64,
}

impl Random {
    /// `SplitMix64`. It is written out so that a seed means the same in every release.
    fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.state;
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ bits >> 31
    }

    fn choose(&mut self, choice: &Choice<'_>) -> ThreadKey {
        // Some bugs need many switches, and others need one thread to get far ahead. So a schedule
        // draws at every step, or at one in 2, 4 or 8, and otherwise lets the thread run on.
        let patience = (1 << (self.at_start % 4)) - 1;
        let draw = self.next();
        let index = match draw & patience {
            0 => usize::try_from(draw >> 32).unwrap_or(0) % choice.allowed.len(),
            _ => 0,
        };
        choice.allowed[index]
    }
}

/// A given list of threads, and after its end the first that is allowed.
#[derive(Clone)]
pub(crate) struct Script {
    picks: std::vec::IntoIter<ThreadKey>,
    exact: bool,
}

impl Script {
    fn choose(&mut self, choice: &Choice<'_>) -> Option<ThreadKey> {
        if !self.exact || choice.ready.len() > 1 {
            for pick in &mut self.picks {
                if choice.ready.contains(&pick) {
                    return Some(pick);
                } else if self.exact {
                    return None;
                }
            }
        }
        Some(choice.allowed[0])
    }
}
