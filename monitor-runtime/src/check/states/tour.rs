//! Chooses steps so that each step from each state is tried, in few schedules.
//!
//! A thread's stack cannot be copied, so a state can be had only by running up to it. A schedule
//! that comes to a known state therefore does not stop: it takes a step that is still untried
//! there, or walks on to a state nearby that has one. Threads that loop for ever thus cover most of
//! their graph in one schedule.
//!
//! Each step that is taken again must lead where it led before. That exposes most of what the
//! digests miss, such as data that is shared behind the checker's back.

use super::graph::{EdgeId, Graph, Snapshot, StateId, UNTRIED};
use crate::observe::{Digest, ThreadKey};
use std::hash::Hasher;

/// The first schedules wander, whatever has been tried. They find shallow bugs in a graph without
/// end, and put many rounds of each loop to the test.
const WALKS: u64 = 12;
const WALK_STEPS: usize = 400;
/// A schedule that may have no end goes this far beyond the known states, so that the search also
/// comes back to the early ones.
const STRIDE: usize = 2_000;
/// How many states it looks at for an untried step, before it prefers a new schedule.
const LOOKAHEAD: usize = 200;
/// A switch of threads costs more than a step, so a thread keeps the turn for up to this many.
const SLICE: usize = 8;

#[derive(Clone, Copy, Default)]
struct Notes {
    /// No untried step can be reached from the state.
    is_spent: bool,
    /// The latest schedule that was there.
    schedule: u64,
    /// The latest look ahead that has reached it.
    look: u64,
}

#[derive(Clone, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent")]
pub(crate) struct Tour {
    pub(crate) graph: Graph,
    notes: Vec<Notes>,
    /// No state before this one has an untried step.
    frontier: StateId,
    schedules: u64,
    looks: u64,
    max_steps: usize,
    /// Some schedule could have gone on for ever. Others are not cut short, which would take
    /// unwinding.
    may_be_endless: bool,
    /// The steps that this schedule takes next, last first.
    plan: Vec<EdgeId>,
    taken: Option<EdgeId>,
    steps: usize,
    stride_ends: usize,
    /// It looks no more for untried steps, and only heads for its end.
    is_coasting: bool,
    /// A step has led elsewhere than before.
    pub(crate) has_mismatch: bool,
    /// An untried step lies beyond `max_steps`.
    pub(crate) is_too_deep: bool,
}

impl Tour {
    pub(crate) fn new(max_steps: usize) -> Self {
        Self {
            max_steps,
            ..Self::default()
        }
    }

    /// Whether the schedules that wander are over.
    pub(crate) fn has_warmed_up(&self) -> bool {
        self.schedules >= WALKS
    }

    /// Plans the next schedule, if any step is untried.
    pub(crate) fn advance(&mut self) -> bool {
        self.schedules += 1;
        (self.taken, self.steps, self.is_coasting) = (None, 0, false);
        self.plan.clear();
        if self.is_walking() {
            self.stride_ends = WALK_STEPS;
            return true;
        }
        while self.frontier < self.graph.states() {
            if self.untried(self.frontier).next().is_some() {
                self.plan = self.graph.way_back(self.frontier);
                self.stride_ends = 2 * self.plan.len() + STRIDE;
                if !self.may_be_endless || self.plan.len() + 2 < self.max_steps {
                    return true;
                }
                self.is_too_deep = true;
            }
            self.frontier += 1;
        }
        false
    }

    fn is_walking(&self) -> bool {
        self.schedules <= WALKS
    }

    /// Nothing if the schedule is to go no further.
    pub(crate) fn choose(&mut self, seen: &Snapshot) -> Option<ThreadKey> {
        let Some(state) = self.graph.arrive(self.taken, seen) else {
            self.has_mismatch = true;
            return None;
        };
        (self.notes).resize(self.graph.states() as usize, Notes::default());
        let visitor = &mut self.notes[state as usize].schedule;
        let is_back = std::mem::replace(visitor, self.schedules) == self.schedules;
        self.may_be_endless |= seen.has_loops || is_back;
        // Cutting a schedule short would swallow a panic that is on its way.
        let may_stop = self.may_be_endless && !seen.is_panicking;
        self.steps += 1;
        if may_stop && self.steps >= self.stride_ends.min(self.max_steps) {
            return None;
        }
        let edges = self.graph.state(state).edges.clone();
        let edge = if self.is_walking() {
            self.wander(edges)
        } else {
            match self.next_useful(state) {
                None if may_stop => return None,
                useful => useful.or_else(|| self.in_turn(edges, SLICE)),
            }
        };
        self.taken = edge;
        Some(self.graph.edge(edge?).thread())
    }

    /// The scenario has ended.
    pub(crate) fn finish(&mut self) {
        self.has_mismatch |= match self.taken {
            Some(edge) => !self.graph.end(edge),
            None => self.graph.states() > 0,
        };
    }

    /// The threads of the shortest known way to the latest step, with that step.
    pub(crate) fn shortcut(&self) -> Option<Vec<ThreadKey>> {
        let latest = self.taken?;
        let way = (self.graph).shortest_way(0, |_| true, |edge, _| edge == latest)?;
        Some(self.graph.threads_of(&way))
    }

    fn untried(&self, state: StateId) -> impl Iterator<Item = EdgeId> + Clone {
        let edges = self.graph.state(state).edges.clone();
        edges.filter(|&edge| self.graph.edge(edge).to == UNTRIED)
    }

    /// The first walk goes round the threads, so that each soon has an alias for what it uses.
    fn wander(&self, mut edges: std::ops::Range<EdgeId>) -> Option<EdgeId> {
        let draw = Digest::of((self.schedules, self.steps)).finish();
        let slice = 1 << (self.schedules % 4);
        if self.schedules == 1 {
            self.in_turn(edges, 1)
        } else if (draw >> 32).is_multiple_of(slice) {
            edges.nth(usize::from(draw.to_le_bytes()[0]) % edges.len())
        } else {
            self.in_turn(edges, usize::MAX)
        }
    }

    /// Round robin, with up to `slice` steps for a thread.
    fn in_turn(
        &self,
        mut edges: impl Iterator<Item = EdgeId> + Clone,
        slice: usize,
    ) -> Option<EdgeId> {
        let last = self.taken.map_or(0, |edge| self.graph.edge(edge).thread());
        let first = last + usize::from(self.steps.is_multiple_of(slice));
        let is_due = |&edge: &EdgeId| self.graph.edge(edge).thread() >= first;
        edges.clone().find(is_due).or_else(|| edges.next())
    }

    /// A step that is untried, or that leads to one.
    fn next_useful(&mut self, state: StateId) -> Option<EdgeId> {
        if let Some(edge) = (self.plan.pop()).or_else(|| self.in_turn(self.untried(state), SLICE)) {
            return Some(edge);
        } else if !self.is_coasting {
            self.look_ahead(state);
        }
        self.is_coasting = self.plan.is_empty();
        self.plan.pop()
    }

    /// Plans the way to the nearest state with an untried step, if that is near.
    fn look_ahead(&mut self, start: StateId) {
        self.looks += 1;
        // Each state with the step that reached it, and the index of the state before.
        let mut reached = vec![(start, 0, 0)];
        self.notes[start as usize].look = self.looks;
        for index in 0..LOOKAHEAD {
            let Some(&(state, ..)) = reached.get(index) else {
                for (state, ..) in reached {
                    self.notes[state as usize].is_spent = true;
                }
                return;
            };
            for id in self.graph.state(state).edges.clone() {
                let edge = self.graph.edge(id);
                if edge.to == UNTRIED {
                    let mut at = index;
                    while at > 0 {
                        self.plan.push(reached[at].1);
                        at = reached[at].2;
                    }
                    return;
                } else if let Some(notes) = self.notes.get_mut(edge.to as usize)
                    && !notes.is_spent
                    && std::mem::replace(&mut notes.look, self.looks) != self.looks
                {
                    reached.push((edge.to, id, index));
                }
            }
        }
    }
}
