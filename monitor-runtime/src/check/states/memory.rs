//! A thread's local state. A stack cannot be compared, but that of a deterministic thread follows
//! from what the thread has been told, so the digest of that history stands for it.
//!
//! A history only grows, and no state would ever recur. So it is cut back in three places, where
//! something shorter is known to decide the rest:
//!
//! | At | The thread is as it was | And knows |
//! |---|---|---|
//! | The end of a round | before the loop | nothing more |
//! | The end of a call | before the call | the result |
//! | A wait or a Hoare signal | before the call | where it is in the call, and the locals there |

use crate::observe::{Call, Digest, ObjectId, Obstacle};
use std::hash::Hash;

#[derive(Clone, Copy, Debug, Default)]
struct Past {
    history: Digest,
    /// How many of its steps were yields, timeouts or vain attempts.
    retries: usize,
}

#[derive(Default)]
pub(crate) struct Memory {
    past: Past,
    visits: Vec<Visit>,
    frames: Vec<Frame>,
    loops: Vec<(LoopKind, Past)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LoopKind {
    Forever,
    Until,
}

/// A call of a monitor.
struct Visit {
    call: Call,
    before: Past,
    /// The index of its first frame, if it comes to have one.
    frames: usize,
    /// Its arguments let nothing out.
    is_contained: bool,
    result: Option<Digest>,
    suspensions: usize,
}

/// A procedure that runs in a visit.
struct Frame {
    procedure: &'static str,
    /// The mark at which the frame below called it.
    called_at: Option<u32>,
    locals: Vec<(u32, Result<Digest, Obstacle>)>,
    mark: Option<u32>,
}

impl Memory {
    pub(super) fn history(&self) -> Digest {
        self.past.history
    }

    pub(crate) fn retries(&self) -> usize {
        self.past.retries
    }

    pub(crate) fn absorb(&mut self, news: impl Hash) {
        self.past.history = self.past.history.and(news);
    }

    pub(crate) fn note_retry(&mut self) {
        self.past.retries += 1;
    }

    fn go_back(&mut self, to: Past, knowing: impl Hash) {
        self.past = to;
        self.absorb(knowing);
    }

    /// The monitor of its innermost call.
    pub(super) fn monitor(&self) -> Option<ObjectId> {
        self.visits.last().map(|visit| visit.call.object.id)
    }

    pub(super) fn begin_visit(&mut self, call: Call) {
        self.absorb(b'v');
        self.visits.push(Visit {
            call,
            before: self.past,
            frames: self.frames.len(),
            is_contained: false,
            result: None,
            suspensions: 0,
        });
    }

    pub(super) fn contain_visit(&mut self) {
        if let Some(visit) = self.visits.last_mut() {
            visit.is_contained = true;
        }
    }

    pub(super) fn note_result(&mut self, result: Digest) {
        if let Some(visit) = self.visits.last_mut().filter(|visit| visit.is_contained) {
            visit.result = Some(result);
        }
    }

    /// `may_forget` is asked only if there is something to forget.
    pub(super) fn end_visit(&mut self, may_forget: impl FnOnce() -> bool) {
        if let Some(visit) = self.visits.pop()
            && let Some(result) = visit.result.filter(|_| may_forget())
        {
            self.go_back(visit.before, (b'r', result));
        }
    }

    pub(super) fn begin_frame(&mut self, procedure: &'static str) {
        let called_at = self.frames.last_mut().and_then(|frame| frame.mark.take());
        self.frames.push(Frame {
            procedure,
            called_at,
            locals: Vec::new(),
            mark: None,
        });
    }

    pub(super) fn end_frame(&mut self) {
        self.frames.pop();
    }

    pub(super) fn bind(&mut self, number: u32, value: Result<Digest, Obstacle>) {
        if let Some(frame) = self.frames.last_mut() {
            frame.reach(number);
            frame.locals.push((number, value));
        }
    }

    pub(super) fn mark(&mut self, mark: Option<u32>) {
        if let Some(frame) = self.frames.last_mut() {
            frame.mark = mark.inspect(|&number| frame.reach(number));
        }
    }

    /// Forgets what the call has seen, if its locals say all. Otherwise it returns why not, and how
    /// often the call has been suspended.
    pub(super) fn suspend(&mut self, is_pristine: bool) -> Result<(), (Obstacle, usize)> {
        let mark = self.frames.last_mut().and_then(|frame| frame.mark.take());
        let Some(visit) = self.visits.last_mut() else {
            return Ok(());
        };
        visit.suspensions += 1;
        let (before, count) = (visit.before, visit.suspensions);
        let frames = self.frames.get(visit.frames..).unwrap_or_default();
        let place = match visit.place(frames, mark) {
            Ok(_) if !is_pristine => Err(Obstacle::ThreadLocal),
            place => place,
        };
        self.go_back(before, (b's', place.map_err(|obstacle| (obstacle, count))?));
        Ok(())
    }

    pub(super) fn begin_loop(&mut self, kind: LoopKind) {
        self.absorb(b'l');
        self.loops.push((kind, self.past));
    }

    pub(super) fn begin_round_again(&mut self) {
        if let Some(&(_, start)) = self.loops.last() {
            self.past = start;
        }
    }

    /// The last round is not forgotten, since it may have left a result in a `Cell`.
    pub(super) fn end_loop(&mut self) {
        self.loops.pop();
        self.absorb(b'e');
    }

    pub(super) fn is_in_loop(&self) -> bool {
        !self.loops.is_empty()
    }

    pub(crate) fn is_in_until(&self) -> bool {
        self.loops.iter().any(|(kind, _)| *kind == LoopKind::Until)
    }
}

impl Visit {
    /// Where the call is, with the locals of each of its procedures.
    fn place(&self, frames: &[Frame], mark: Option<u32>) -> Result<Digest, Obstacle> {
        let entry = self.call.procedure;
        if frames.first().is_none_or(|first| first.procedure != entry) {
            return Err(Obstacle::Procedure(entry));
        }
        let marks = frames[1..].iter().map(|frame| frame.called_at);
        let mut place = Digest::default();
        for (frame, mark) in frames.iter().zip(marks.chain([mark])) {
            let mark = mark.ok_or(Obstacle::Procedure(frame.procedure))?;
            place = place.and((frame.procedure, mark, frame.locals.len()));
            for &(number, value) in &frame.locals {
                place = place.and((number, value?));
            }
        }
        (self.is_contained.then_some(place)).ok_or(Obstacle::Procedure(entry))
    }
}

impl Frame {
    /// Locals from this place in the source on are those of an earlier pass through a loop.
    fn reach(&mut self, number: u32) {
        self.locals.retain(|&(bound, _)| bound < number);
    }
}
