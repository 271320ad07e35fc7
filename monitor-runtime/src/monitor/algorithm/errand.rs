//! A call by proxy: what its body asks for when it suspends, and what it is told when it resumes.
#![allow(unsafe_code)]

use super::condition_queue::{Misuse, Queue};
use super::node::Notice;
use super::tether::{Tether, Whereabouts};
use super::{Rank, RawMonitor, guards, panics, poison};
use crate::blocking::QueueTicket;
use crate::observe::{self, ConditionName, Fate, Label, Reach, Site};
use crate::shim::Cell;
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::Arc;
use std::time::Instant;

pub(crate) type Payload = Box<dyn Any + Send>;

/// Why a body has suspended.
pub(crate) enum Request {
    Wait {
        queue: Arc<Queue>,
        condition: ConditionName,
        rank: Rank,
        deadline: Option<Instant>,
        site: Site,
    },
    Signal {
        queue: Arc<Queue>,
        condition: ConditionName,
        reach: Reach,
        site: Site,
    },
    Guard {
        text: &'static str,
        deadline: Option<Instant>,
        site: Site,
    },
    /// To go on waiting for a guard that was deferred, with so many ahead of it.
    GuardAgain(usize),
    /// To go on outside the monitor, on its caller's thread.
    StepOut(Site),
    /// To go on inside the monitor, on its caller's thread.
    ComeHome,
}

/// Why a body goes on, if that is not just what it asked for.
pub(super) enum Surprise {
    /// Its time is up, or its condition was dropped.
    Unsignalled(Fate, Label),
    Misuse(Misuse, Label),
    Notice(Notice),
}

/// What a body and the thread that polls it tell each other, in turns.
#[derive(Default)]
pub(super) enum Mail {
    #[default]
    Nothing,
    Request(Request),
    Surprise(Surprise),
    /// A suspended body evaluates its own guard, so nothing points into it.
    GuardAsked,
    Verdict(Result<bool, Payload>),
}

/// What the runtime keeps for a body by proxy. B1 guards it.
pub struct Exchange {
    pub(super) mail: Cell<Mail>,
    /// Its thread sleeps on a node, so the body must not block in the monitor, nor leave it.
    pub(crate) is_parked: Cell<bool>,
    /// It is called by code that blocks, and so must block too.
    pub(crate) is_confined: bool,
}

impl Exchange {
    #[inline]
    pub(crate) fn new(is_confined: bool) -> Self {
        Self {
            mail: Cell::new(Mail::Nothing),
            is_parked: Cell::new(false),
            is_confined,
        }
    }

    /// Whether the body waits and signals as a plain procedure does, on its own thread.
    pub(crate) fn blocks(&self) -> bool {
        self.is_confined || !self.is_parked.get() && !may_trade_work()
    }

    pub(crate) fn ask(&self, tether: &Tether, request: Request) {
        self.mail.set(Mail::Request(request));
        tether.attend(Whereabouts::Suspended);
    }

    /// Evaluates `guard` if this poll is only for that.
    pub(crate) fn answer_if_asked(&self, guard: impl FnOnce() -> bool) {
        let mail = match self.mail.take() {
            Mail::GuardAsked => Mail::Verdict(panic::catch_unwind(AssertUnwindSafe(guard))),
            other => other,
        };
        self.mail.set(mail);
    }

    pub(super) fn surprise(&self, surprise: Surprise) {
        self.mail.set(Mail::Surprise(surprise));
    }

    /// For a body that is inside again: panics if it must. Returns whether it has what it waited
    /// for, or else the place in the guard list from which it must evaluate its guard itself.
    #[inline]
    pub(crate) fn heed(&self, raw: &RawMonitor, monitor: &str) -> Result<bool, usize> {
        let notice = match self.mail.take() {
            Mail::Surprise(Surprise::Notice(notice)) => Some(notice),
            Mail::Surprise(Surprise::Misuse(misuse, label)) => panics::misused(misuse, label),
            Mail::Surprise(Surprise::Unsignalled(fate, label)) => {
                return Ok(raw.end_wait(monitor, label, fate, None));
            }
            _ => None,
        };
        match raw.heed_notice(monitor, notice) {
            Some(Notice::GuardDeferred { ahead }) => Err(ahead),
            _ => Ok(true),
        }
    }
}

impl std::fmt::Debug for Exchange {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Exchange").finish_non_exhaustive()
    }
}

thread_local! {
    static CLAIMS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// Counts a hold or a reservation of this thread, on any monitor. Those are the thread's own, so
/// its calls must not run elsewhere, and others' calls must not run here.
#[derive(Debug)]
pub(crate) struct Claim(usize);

impl Claim {
    pub(crate) fn new() -> Self {
        // The checker trades no work, and is slowed by a thread-local that changes.
        let weight = usize::from(!observe::in_checker());
        CLAIMS.set(CLAIMS.get() + weight);
        Self(weight)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        CLAIMS.set(CLAIMS.get() - self.0);
    }
}

/// Whether this thread may run other threads' procedures, and they its own. Observers know a call
/// by its thread.
pub(super) fn may_trade_work() -> bool {
    CLAIMS.get() == 0
        && guards::evaluation_depth() == 0
        && !poison::a_panic_would_abort()
        && !observe::is_heard()
}

/// What a parked call is doing.
#[derive(Default)]
pub(super) enum Stage {
    /// It is in the urgent queue.
    #[default]
    Ready,
    /// A thread is polling its body, which may give up the monitor meanwhile by blocking.
    Running,
    Waiting {
        queue: Arc<Queue>,
        ticket: QueueTicket,
        label: Label,
    },
    Guarding,
    /// It is in the urgent queue, and only its own thread may go on with it.
    Homing,
    /// No proxy has anything more to do for it.
    Over(Ending),
}

/// How a call stopped being parked.
pub(crate) enum Ending {
    /// Its procedure has returned or panicked, and has left the monitor.
    Finished(Result<(), Payload>),
    /// Its thread must go on with the body, which is there.
    Resumes(Whereabouts),
}

/// A parked call, on the stack of its thread. The monitor guards it, until it is `DISMISSED`.
pub(super) struct Errand<'a> {
    pub(super) call: &'a Parking<'a>,
    /// Polls the body, and returns whether the procedure has ended.
    pub(super) step: NonNull<dyn FnMut() -> bool + 'a>,
    pub(super) stage: Cell<Stage>,
    /// When the current wait ends.
    pub(super) deadline: Cell<Option<Instant>>,
    /// When its thread will wake by itself. Only that thread writes it, as the owner.
    pub(super) alarm: Cell<Option<Instant>>,
    /// A Mesa signal has put it in the urgent queue, where it has no right to be.
    pub(super) skips_entry: Cell<bool>,
}

/// What the runtime must know of a call to finish it by proxy.
pub(crate) struct Parking<'a> {
    pub(crate) monitor: &'static str,
    /// The procedure to blame, if its panic poisons the monitor.
    pub(crate) poison: Option<&'static str>,
    pub(crate) tether: &'a Tether,
    pub(crate) exchange: &'a Exchange,
}

impl Errand<'_> {
    /// For the owner. Returns whether the procedure has ended.
    pub(super) fn poll(&self, whereabouts: Whereabouts) -> Result<bool, Payload> {
        self.call.tether.attend(whereabouts);
        // SAFETY: alive and fit for this thread by the contract of `park`. It is not in use: a
        // body that is being polled is `Running` and in no queue, or is only evaluating its guard.
        let step = unsafe { &mut *self.step.as_ptr() };
        let result = panic::catch_unwind(AssertUnwindSafe(step));
        self.call.tether.let_go();
        result
    }

    /// For the owner.
    pub(super) fn evaluate_guard(&self) -> bool {
        let mail = &self.call.exchange.mail;
        mail.set(Mail::GuardAsked);
        match (self.poll(Whereabouts::Suspended), mail.take()) {
            (Ok(false), Mail::Verdict(Ok(is_true))) => is_true,
            (Ok(false), Mail::Verdict(Err(payload))) => panic::resume_unwind(payload),
            _ => panics::abort("a procedure has abandoned the guard that it waits for"),
        }
    }
}
