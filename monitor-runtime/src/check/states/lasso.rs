//! Runs a lead-in and a loop, and judges what it sees by itself. So a cycle that is reported has
//! been gone round, and a replay needs no graph.

use super::graph::{Snapshot, Threads};
use crate::observe::{Digest, ThreadKey};

/// A schedule without end, with a thread for every step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loop {
    pub(crate) lead_in: Vec<ThreadKey>,
    /// It is not empty.
    pub(crate) round: Vec<ThreadKey>,
    /// Nothing for a livelock.
    pub(crate) starving: Option<ThreadKey>,
}

#[derive(Clone)]
pub(crate) struct Lasso {
    pub(crate) course: Loop,
    rounds: usize,
    steps: usize,
    start: Digest,
    /// The index in the story of the loop's first step.
    pub(crate) loop_from: usize,
    owed: Threads,
    ran: Threads,
    in_call: Threads,
    in_until: Threads,
    has_progress: bool,
    has_closed: bool,
}

impl Lasso {
    /// To go round so many times.
    pub(crate) fn new(course: Loop, rounds: usize) -> Self {
        Self {
            course,
            rounds,
            steps: 0,
            start: Digest::default(),
            loop_from: 0,
            owed: Threads::default(),
            ran: Threads::default(),
            in_call: !Threads::default(),
            in_until: !Threads::default(),
            has_progress: false,
            has_closed: false,
        }
    }

    /// Nothing after the last round, or if the scenario does not follow.
    pub(crate) fn choose(&mut self, seen: &Snapshot) -> Option<ThreadKey> {
        let Loop { lead_in, round, .. } = &self.course;
        let step = self.steps;
        self.steps += 1;
        let thread = match step.checked_sub(lead_in.len()) {
            None => lead_in[step],
            Some(0) => {
                (self.start, self.loop_from) = (seen.digest, seen.steps);
                round[0]
            }
            Some(done) => {
                let (standing, ended) = (seen.standing, seen.endings);
                if !ended.is_futile {
                    self.ran.add(round[(done - 1) % round.len()]);
                }
                self.owed = self.owed | standing.owed;
                self.in_call = self.in_call & standing.in_call & !ended.calls;
                self.in_until = self.in_until & standing.in_until & !ended.untils;
                self.has_progress |= ended.is_progress;
                if done.is_multiple_of(round.len()) && seen.digest != self.start {
                    return None;
                } else if done == self.rounds * round.len() {
                    self.has_closed = true;
                    return None;
                }
                round[done % round.len()]
            }
        };
        seen.allowed.has(thread).then_some(thread)
    }

    /// Nothing unless the loop has closed, was fair, and was what it was said to be. Otherwise all
    /// the threads that starve in it, which for a livelock are none.
    pub(crate) fn verdict(&self) -> Option<Vec<ThreadKey>> {
        if !self.has_closed || !(self.owed & !self.ran).is_empty() {
            return None;
        }
        let Some(thread) = self.course.starving else {
            return (!self.has_progress).then(Vec::new);
        };
        let mut kinds = [self.in_call, self.in_until].into_iter();
        Some(kinds.find(|stuck| stuck.has(thread))?.iter().collect())
    }
}
