//! The state of a schedule at a choice, for a search that merges states.

use super::Grain;
use super::world::{Next, PanicFate, Readiness, World};
use crate::check::states::{Snapshot, Threads};
use crate::observe::{Digest, ThreadKey};
use std::mem::discriminant;

impl World {
    /// `allowed` are the threads that may be chosen.
    pub(super) fn snapshot(&mut self, allowed: &[ThreadKey]) -> Snapshot {
        let is_queued = |key: ThreadKey| matches!(self.threads[key].next, Next::Wake(sleep) if sleep.posted == 0);
        let mut seen = Snapshot {
            digest: self.knowledge.digest(&self.taken, is_queued),
            allowed: allowed.iter().copied().collect::<Threads>(),
            endings: std::mem::take(&mut self.knowledge.endings),
            has_loops: self.has_loops,
            is_panicking: self.unhandled_panic().is_some(),
            steps: self.steps.len(),
            ..Snapshot::default()
        };
        for (key, thread) in self.threads.iter().enumerate() {
            seen.digest = self.add_thread_to(seen.digest, key);
            if self.readiness(key) != Readiness::Blocked {
                seen.standing.owed.add(key);
            }
            if self.is_early(key) && !seen.allowed.has(key) {
                seen.standing.early.add(key);
            }
            if thread.is_server || matches!(thread.next, Next::Join { .. }) {
                continue;
            }
            let is_blocked = matches!(thread.next, Next::Wake(sleep) if sleep.wanted != 0);
            if thread.visits > 0 || is_blocked {
                seen.standing.in_call.add(key);
            }
            if self.knowledge.threads[key].is_in_until() {
                seen.standing.in_until.add(key);
            }
        }
        if self.grain.has(Grain::CLOCK) {
            seen.digest = seen.digest.and(self.clock.elapsed());
        }
        if self.grain.has(Grain::MONITOR_ORDER) {
            seen.digest = seen.digest.and(self.knowledge.order_of_monitors());
        }
        seen.digest = seen.digest.and(seen.allowed);
        seen
    }

    fn is_early(&self, key: ThreadKey) -> bool {
        let thread = &self.threads[key];
        self.grain.has(Grain::ORDERED_TIME)
            && matches!(thread.next, Next::Wake(sleep) if sleep.posted == 0)
            && thread.deadline > Some(self.clock.now())
    }

    fn add_thread_to(&self, digest: Digest, key: ThreadKey) -> Digest {
        let thread = &self.threads[key];
        let detail = match thread.next {
            Next::Wake(sleep) => u64::from(sleep.wanted) << 32 | u64::from(sleep.posted),
            Next::Join { thread, .. } => thread as u64,
            _ => 0,
        };
        let flags = [
            thread.deadline.is_some(),
            thread.panic.fate == PanicFate::Unclaimed,
            thread.panic.fate == PanicFate::Deferred,
        ];
        let flags = (flags.iter()).fold(0_u8, |bits, &flag| bits << 1 | u8::from(flag));
        let history = self.knowledge.history(key);
        let digest = digest.and((history, discriminant(&thread.next), detail, flags));
        match thread.deadline {
            Some(deadline)
                if self.grain.has(Grain::CLOCK) || self.grain.has(Grain::ORDERED_TIME) =>
            {
                digest.and(deadline.saturating_duration_since(self.clock.now()))
            }
            _ => digest,
        }
    }
}
