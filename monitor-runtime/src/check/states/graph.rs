//! The states that a search has seen, and the steps between them.

use crate::observe::{Digest, ThreadKey};
use std::collections::{HashMap, VecDeque};
use std::hash::BuildHasherDefault;
use std::ops::{BitAnd, BitOr, Not, Range};

pub(crate) const MAX_THREADS: usize = 64;

/// A set of threads. It leaves out those from [`MAX_THREADS`] on, which end a search by state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Threads(u64);

impl Threads {
    pub(crate) fn has(self, thread: ThreadKey) -> bool {
        thread < MAX_THREADS && self.0 >> thread & 1 != 0
    }

    pub(crate) fn add(&mut self, thread: ThreadKey) {
        if thread < MAX_THREADS {
            self.0 |= 1 << thread;
        }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = ThreadKey> {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.checked_sub(1)?));
        (rests.take_while(|&rest| rest != 0)).map(|rest| rest.trailing_zeros() as usize)
    }
}

impl FromIterator<ThreadKey> for Threads {
    fn from_iter<I: IntoIterator<Item = ThreadKey>>(threads: I) -> Self {
        let mut set = Self::default();
        threads.into_iter().for_each(|thread| set.add(thread));
        set
    }
}

impl BitOr for Threads {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Threads {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Threads {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// What has come to an end in one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Endings {
    /// The threads whose outermost blocking call has.
    pub(crate) calls: Threads,
    /// Those whose outermost `until` has.
    pub(crate) untils: Threads,
    /// Some `until`, round of `forever` or thread has.
    pub(crate) is_progress: bool,
    /// The step does not count as its thread's turn: it lost a race that it cannot lose for ever.
    pub(crate) is_futile: bool,
}

/// Where the threads stand in a state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    /// Those that a fair schedule does not pass over for ever.
    pub(crate) owed: Threads,
    /// Those that could starve, in a blocking call and in an `until`.
    pub(crate) in_call: Threads,
    pub(crate) in_until: Threads,
    /// Under `ordered_time`, those whose sleep or timeout cannot end yet.
    pub(crate) early: Threads,
}

/// A schedule at one of its choices.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Snapshot {
    pub(crate) digest: Digest,
    pub(crate) allowed: Threads,
    pub(crate) standing: Standing,
    /// Of the step that led here.
    pub(crate) endings: Endings,
    /// A thread has begun a `forever` or an `until`, so the schedule may have no end.
    pub(crate) has_loops: bool,
    /// A panic is on its way, and has neither been caught nor ended its thread.
    pub(crate) is_panicking: bool,
    /// How long its story is.
    pub(crate) steps: usize,
}

pub(super) type StateId = u32;
pub(super) type EdgeId = u32;

/// The target of a step that has not been tried, and of one that ends the scenario.
pub(super) const UNTRIED: StateId = StateId::MAX;
pub(super) const END: StateId = StateId::MAX - 1;
pub(super) const ROOT: StateId = 0;

#[derive(Clone)]
pub(super) struct State {
    pub(super) edges: Range<EdgeId>,
    pub(super) standing: Standing,
    /// The last step of the shortest way here that is known, and that way's length at most.
    parent: EdgeId,
    depth: u32,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub(super) from: StateId,
    pub(super) to: StateId,
    thread: u8,
    pub(super) endings: Endings,
}

impl Edge {
    pub(super) fn thread(&self) -> ThreadKey {
        self.thread.into()
    }

    /// Whether it is known to lead to a state.
    pub(super) fn goes_on(&self) -> bool {
        self.to < END
    }
}

#[derive(Clone, Default)]
pub(crate) struct Graph {
    states: Vec<State>,
    edges: Vec<Edge>,
    ids: HashMap<Digest, StateId, BuildHasherDefault<Digest>>,
}

/// The number of the next element of `all`.
fn next_id<T>(all: &[T]) -> u32 {
    u32::try_from(all.len()).expect("the limit on memory keeps the graph smaller")
}

impl Graph {
    pub(super) fn state(&self, id: StateId) -> &State {
        &self.states[id as usize]
    }

    pub(super) fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id as usize]
    }

    pub(crate) fn states(&self) -> StateId {
        next_id(&self.states)
    }

    /// At most `limit`, and never more than the ids can count.
    pub(crate) fn fits_in(&self, limit: usize) -> bool {
        // The table has spare room, and the searches in the graph keep some words for each state.
        let per_state = size_of::<State>() + 3 * size_of::<(Digest, StateId)>();
        let bytes = self.states.len() * per_state + self.edges.len() * size_of::<Edge>();
        bytes <= limit && self.edges.len() < (END / 2) as usize
    }

    /// Notes that the step `taken`, or else the start, has led to `seen`. Returns nothing if it has
    /// led elsewhere before.
    pub(super) fn arrive(&mut self, taken: Option<EdgeId>, seen: &Snapshot) -> Option<StateId> {
        let known = self.ids.get(&seen.digest).copied();
        let expected = match taken {
            Some(edge) => self.edge(edge).to,
            None if self.states.is_empty() => UNTRIED,
            None => ROOT,
        };
        if expected != UNTRIED && known != Some(expected) {
            return None;
        }
        let id = known.unwrap_or_else(|| self.add(seen));
        if let Some(taken) = taken {
            let edge = &mut self.edges[taken as usize];
            (edge.to, edge.endings) = (id, seen.endings);
            let depth = self.states[edge.from as usize].depth + 1;
            let state = &mut self.states[id as usize];
            if depth < state.depth {
                (state.parent, state.depth) = (taken, depth);
            }
        }
        Some(id)
    }

    /// The same for a step that has ended the scenario. Returns whether it always has.
    pub(super) fn end(&mut self, taken: EdgeId) -> bool {
        std::mem::replace(&mut self.edges[taken as usize].to, END) >= END
    }

    fn add(&mut self, seen: &Snapshot) -> StateId {
        let (id, first) = (self.states(), next_id(&self.edges));
        self.edges.extend(seen.allowed.iter().map(|thread| Edge {
            from: id,
            to: UNTRIED,
            thread: u8::try_from(thread).expect("it is below `MAX_THREADS`"),
            endings: Endings::default(),
        }));
        self.states.push(State {
            edges: first..next_id(&self.edges),
            standing: seen.standing,
            parent: 0,
            depth: if id == ROOT { 0 } else { u32::MAX },
        });
        self.ids.insert(seen.digest, id);
        id
    }

    /// A way from the start to `state`, last step first.
    pub(super) fn way_back(&self, mut state: StateId) -> Vec<EdgeId> {
        let mut way = Vec::new();
        while state != ROOT {
            way.push(self.state(state).parent);
            state = self.edge(self.state(state).parent).from;
        }
        way
    }

    /// The shortest way from `start`, over steps that are `open`, whose last step `is_goal`.
    pub(super) fn shortest_way(
        &self,
        start: StateId,
        open: impl Fn(&Edge) -> bool,
        is_goal: impl Fn(EdgeId, &Edge) -> bool,
    ) -> Option<Vec<EdgeId>> {
        let mut reached_by = vec![None; self.states.len()];
        let mut queue = VecDeque::from([start]);
        while let Some(state) = queue.pop_front() {
            for id in self.state(state).edges.clone() {
                let edge = self.edge(id);
                if !open(edge) {
                    continue;
                }
                if is_goal(id, edge) {
                    let before = |&step: &EdgeId| reached_by[self.edge(step).from as usize];
                    let mut way: Vec<_> = std::iter::successors(Some(id), before).collect();
                    way.reverse();
                    return Some(way);
                } else if edge.goes_on()
                    && edge.to != start
                    && reached_by[edge.to as usize].is_none()
                {
                    reached_by[edge.to as usize] = Some(id);
                    queue.push_back(edge.to);
                }
            }
        }
        None
    }

    pub(super) fn threads_of(&self, way: &[EdgeId]) -> Vec<ThreadKey> {
        way.iter().map(|&edge| self.edge(edge).thread()).collect()
    }
}
