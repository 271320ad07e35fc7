//! Suspending a task in a monitor. It is never handed the monitor: it is woken, and enters again.
//!
//! Nothing here points into a future, so leaking one is harmless. Every function is for the owner.
#![allow(unsafe_code)]

use super::alerts::{REVIEW, TASKS};
use super::condition_queue::{Queue, Waiting};
use super::hand_off::Departure;
use super::node::Notice;
use super::task_guards::{ErasedVisit, GuardedTasks, SharedGuard};
use super::wakes::Wakes;
use super::{RawMonitor, Signal, Wait, guards, panics, reports};
use crate::blocking::QueueTicket;
use crate::observe::{ConditionName, Fate, Mark, Reach, Site};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

/// The `#[on_cancel]` of a call that was dropped by a thread inside. It borrows nothing.
pub(crate) type Undo = Box<dyn FnOnce(ErasedVisit) + Send>;

/// What only a monitor with async procedures needs.
pub(super) struct Tasks {
    wakes: Arc<Wakes>,
    /// How many wakers were ever kept for a task, wrapping. Each is added to `wakes` in the end.
    kept: Cell<usize>,
    guarded: RefCell<GuardedTasks>,
    undos: RefCell<VecDeque<Undo>>,
}

/// Where a suspended task waits.
pub(crate) enum Berth {
    Condition {
        queue: Arc<Queue>,
        ticket: QueueTicket,
        condition: ConditionName,
        site: Site,
        /// [`RawMonitor::evictions`] when the wait began.
        evictions: u64,
    },
    Guard {
        number: u64,
        site: Site,
    },
}

impl Berth {
    pub(crate) fn site(&self) -> Site {
        let (Self::Condition { site, .. } | Self::Guard { site, .. }) = self;
        site
    }

    /// Whether it waits on a condition, and has not been signalled. It then keeps `waker`. This
    /// alone needs no ownership.
    pub(crate) fn awaits_signal(&self, waker: &Waker) -> bool {
        let Self::Condition { queue, ticket, .. } = self else {
            return false;
        };
        // Most polls follow a signal, and need no clone.
        queue.still_waits(*ticket, &mut None)
            && queue.still_waits(*ticket, &mut Some(waker.clone()))
    }
}

impl RawMonitor {
    fn tasks(&self) -> &Tasks {
        self.annex().tasks.get_or_init(|| {
            Box::new(Tasks {
                wakes: Arc::new(Wakes::new()),
                kept: Cell::new(0),
                guarded: RefCell::default(),
                undos: RefCell::default(),
            })
        })
    }

    pub(super) fn wakes(&self) -> &Arc<Wakes> {
        &self.tasks().wakes
    }

    #[cold]
    pub(super) fn hold_back_wakes(&self) {
        self.wakes().hold_back();
    }

    /// Before the entry is released. Returns the wakes, if they must then be delivered.
    pub(super) fn stop_holding_back_wakes(&self) -> Option<&Wakes> {
        let tasks = self.alerts.any(TASKS).then(|| self.tasks())?;
        let keeps_some = tasks.kept.get() != tasks.wakes.added();
        self.alerts.set(TASKS, keeps_some);
        tasks.wakes.let_go().then_some(&tasks.wakes)
    }

    fn count_waker(&self) {
        let tasks = self.tasks();
        tasks.kept.set(tasks.kept.get().wrapping_add(1));
        tasks.wakes.hold_back();
        self.alerts.set(TASKS, true);
    }

    fn send(&self, waker: Option<Waker>, is_wanted: bool) {
        if let Some(waker) = waker {
            // A reservation holds nothing back until it is used.
            self.hold_back_wakes();
            let _ = self.wakes().add(waker, is_wanted);
        }
    }

    pub(crate) fn evictions(&self) -> u64 {
        self.annex().evictions.get()
    }

    /// Joins the condition's queue, and keeps the monitor for now.
    pub(crate) fn join_as_task(&self, wait: &Wait<'_>, waker: Waker, task: Mark) -> QueueTicket {
        self.heed_poison(wait.monitor);
        let me = Waiting::Task(Some(waker), task);
        let ticket = wait.join(self, me);
        let ticket = ticket.unwrap_or_else(|misuse| panics::misused(misuse, wait.condition.label));
        self.count_waker();
        ticket
    }

    /// Joins the guarded tasks, or stays in the place that it has there.
    pub(crate) fn guard_as_task(
        &self,
        place: Option<u64>,
        guard: Option<SharedGuard>,
        waker: Waker,
        (text, site): (&'static str, Site),
    ) -> u64 {
        self.count_waker();
        self.alerts.set(REVIEW, true);
        let mut guarded = self.tasks().guarded.borrow_mut();
        let number = if let Some(number) = place.filter(|&number| guarded.get(number).is_some()) {
            self.send(guarded.sleep_on(number, waker), false);
            number
        } else {
            guarded.join(guard, waker)
        };
        drop(guarded);
        reports::awaiting(self, text, site);
        number
    }

    /// Gives up the monitor for a task that has found its berth. Never unwinds.
    pub(crate) fn leave_as_task(&self) {
        self.leave(Departure::Returns);
    }

    /// Makes this thread, which is not inside, the owner for a task. Never unwinds.
    pub(crate) fn return_as_task(&self) {
        self.take_entry();
    }

    /// Gives up `berth`. Returns how its wait has ended, if that was on a condition.
    fn vacate(&self, berth: &Berth) -> Fate {
        match berth {
            Berth::Condition { queue, ticket, .. } => queue.withdraw(*ticket),
            Berth::Guard { number, .. } => {
                let waker = self.tasks().guarded.borrow_mut().leave(*number);
                self.send(waker, false);
                Fate::GuardTrue
            }
        }
    }

    /// Ends the wait of a task that is inside again, and returns whether it was signalled.
    pub(crate) fn end_wait_as_task(&self, monitor: &str, berth: &Berth) -> bool {
        let fate = self.vacate(berth);
        let Berth::Condition {
            condition,
            site,
            evictions,
            ..
        } = berth
        else {
            return false;
        };
        // Poison that woke it may have been cleared since, and must not pass for a signal.
        let notice = (*evictions != self.evictions()).then(|| Notice::Poisoned {
            procedure: self.annex().failed_procedure.get(),
        });
        let is_doomed = notice.is_some() || self.is_poisoned();
        reports::task_resumed(self, site, if is_doomed { Fate::Failed } else { fate });
        self.end_wait(monitor, condition.label, fate, notice)
    }

    /// Ends the wait of a task that will not go on, and passes on a signal that it had. Never
    /// unwinds.
    pub(crate) fn abandon_berth(&self, berth: &Berth) {
        let fate = self.vacate(berth);
        if let Berth::Condition {
            queue,
            ticket,
            condition,
            site,
            ..
        } = berth
            && fate == Fate::Signalled
            && !queue.was_emptied_since(*ticket)
        {
            // If the condition has moved to another monitor, its waiters there are owed nothing.
            let _ = Self::signal_and_continue(&Signal {
                queue,
                condition: *condition,
                reach: Reach::First,
                site,
            });
        }
    }

    /// Leaves `undo` for the visit in progress to run.
    pub(crate) fn put_off(&self, undo: Undo) {
        self.tasks().undos.borrow_mut().push_back(undo);
        self.alerts.set(REVIEW, true);
    }

    #[inline]
    pub(crate) fn needs_review(&self) -> bool {
        self.alerts.any(REVIEW)
    }

    /// Runs what was put off, if it `may_undo`, and returns whether there was any. Then it wakes each
    /// task whose guard is true, or may be, with the owner counted among the waiters of `queue`. A
    /// task that is woken may never be polled, so it cannot be left to wake the next.
    ///
    /// # Safety
    ///
    /// `visit` must be the owner's, and have no borrow of the state.
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn review(
        &self,
        visit: ErasedVisit,
        may_undo: bool,
        queue: Option<&Queue>,
    ) -> bool {
        let tasks = self.tasks();
        let next = || may_undo.then(|| tasks.undos.borrow_mut().pop_front())?;
        let has_undone = std::iter::from_fn(next).map(|undo| undo(visit)).count() > 0;
        let _counted = queue.map(Queue::count_one_more);
        let some_sleep = self.wake_guarded(|guard| {
            // SAFETY: by the contract.
            let mut test = || unsafe { (guard.evaluate)(guard, visit) };
            // The task will meet the same panic on its own thread.
            guards::evaluate(&mut test, 0).unwrap_or_else(|notice| {
                if let Notice::GuardPanicked(payload) = notice {
                    panics::discard(payload);
                }
                true
            })
        });
        let has_undos = !tasks.undos.borrow().is_empty();
        self.alerts.set(REVIEW, some_sleep || has_undos);
        has_undone
    }

    /// For an owner that cannot evaluate guards.
    pub(super) fn rouse_guarded_tasks(&self) {
        if self.needs_review() {
            self.wake_guarded(|_| true);
        }
    }

    /// Returns whether it has left any asleep.
    fn wake_guarded(&self, is_true: impl Fn(&SharedGuard) -> bool) -> bool {
        let (guarded, mut some_sleep) = (&self.tasks().guarded, false);
        guarded.borrow_mut().line_up();
        for number in (0..).map_while(|at| guarded.borrow().sleeper(at)) {
            let guard = guarded.borrow_mut().get(number).map(|task| task.guard);
            if guard.flatten().is_some_and(|guard| !is_true(&guard)) {
                some_sleep = true;
            } else {
                let waker = (guarded.borrow_mut().get(number)).and_then(|it| it.waker.take());
                self.send(waker, true);
            }
        }
        some_sleep
    }
}
