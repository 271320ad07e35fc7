//! Running the rest of a waiter's procedure on the thread that has the monitor.
//!
//! A hand-off leaves the monitor idle until one particular thread gets a CPU. Here the queues are
//! the same, but an owner that finds an [`Errand`] next polls its body instead. The waiter's thread
//! wakes once, for the result.
//!
//! # Invariants
//!
//! - **X1.** Only the monitor's owner begins a poll of a parked body, or touches its errand. None
//!   begins one while the errand is `Running`.
//! - **X2.** An errand that is `Over` is in no queue of the monitor but the entry's, which its own
//!   thread joins and leaves. `DISMISSED` is the last access to it by another thread.
//! - **X3.** A parked thread returns only once it is `DISMISSED`, or as the owner with its node in
//!   no queue.
#![allow(unsafe_code)]

use super::errand::{Ending, Errand, Mail, Parking, Request, Stage, Surprise, may_trade_work};
use super::hand_off::Departure;
use super::node::{
    ABANDONED, DISMISSED, GRANTED, Guard, INNER, List, Node, NodeRef, REARMED, RECALLED, RETRY,
};
use super::tether::Whereabouts;
use super::{Excursion, RawMonitor, Signal, Wait, panics, reports};
use crate::blocking::patience;
use crate::observe::{Fate, Label, Place};
use crate::shim::Cell;
use std::ptr::NonNull;
use std::time::Instant;

/// How many times a thread that gives up a monitor may resume other threads' procedures.
const LONGEST_SHIFT: u32 = if cfg!(loom) { 2 } else { 64 };

/// What a thread does for others as it gives up the monitor. Dropping it dismisses those whose
/// calls are over, which is best done after the monitor is given up.
pub(super) struct Shift {
    /// This thread's own node, while that is in a queue.
    own: Option<NodeRef>,
    latest: Departure,
    turns_left: u32,
    over: List<INNER>,
}

pub(super) enum Turn {
    /// This thread has taken it, and is still the owner.
    Over,
    /// The waiter's own thread must have the monitor.
    Theirs,
}

impl Shift {
    pub(super) fn new(departure: Departure) -> Self {
        Self {
            own: match departure {
                Departure::Waits(node) => Some(node),
                Departure::Returns => None,
            },
            latest: departure,
            turns_left: LONGEST_SHIFT,
            over: List::new(),
        }
    }

    /// That of the procedure which ran last.
    pub(super) fn latest(&self) -> Departure {
        self.latest
    }

    /// That of this thread.
    pub(super) fn departure(&self) -> Departure {
        self.own.map_or(Departure::Returns, Departure::Waits)
    }
}

impl Drop for Shift {
    fn drop(&mut self) {
        while let Some(node) = self.over.pop_front() {
            drop(node.post(DISMISSED));
        }
    }
}

impl RawMonitor {
    /// For the owner, whose body has suspended with a request. Returns when the procedure has ended,
    /// or must go on on this thread. Never unwinds.
    ///
    /// # Safety
    ///
    /// `step` polls the body and says whether the procedure has ended. It must be fit to run on any
    /// thread that owns the monitor.
    pub(crate) unsafe fn park(&self, call: &Parking<'_>, step: &mut dyn FnMut() -> bool) -> Ending {
        let errand = Errand {
            call,
            step: NonNull::from(step),
            stage: Cell::new(Stage::Ready),
            deadline: Cell::new(None),
            alarm: Cell::new(None),
            skips_entry: Cell::new(false),
        };
        let mut guard = || errand.evaluate_guard();
        let mut node = Node::new();
        node.errand = Some(NonNull::from(&errand).cast());
        // SAFETY: this only erases a lifetime, and the node does not outlive the borrow.
        node.guard = Some(unsafe {
            std::mem::transmute::<NonNull<dyn FnMut() -> bool + '_>, Guard>(NonNull::from(
                &mut guard,
            ))
        });
        call.tether.let_go();
        call.exchange.is_parked.set(true);
        // SAFETY: X3.
        let ending = unsafe { node.lend(|me| self.await_ending(me, &errand)) };
        call.exchange.is_parked.set(false);
        ending
    }

    fn await_ending(&self, me: NodeRef, errand: &Errand<'_>) -> Ending {
        let waiter = me.waiter();
        let mut shift = Shift::new(Departure::Waits(me));
        self.carry_out(me, errand, &mut shift);
        loop {
            self.end_shift(shift);
            if waiter.posted(DISMISSED) != 0 {
                break;
            }
            let alarm = errand.alarm.get();
            let events = waiter.wait(DISMISSED | GRANTED | RECALLED | ABANDONED | REARMED, alarm);
            if events & DISMISSED != 0 {
                patience::let_proxy_go_on();
                break;
            }
            if events & !REARMED != GRANTED {
                self.entry.acquire(me, None);
            }
            self.become_owner();
            waiter.clear(GRANTED | RETRY | RECALLED | ABANDONED | REARMED);
            shift = Shift::new(Departure::Waits(me));
            match errand.stage.take() {
                Stage::Homing => return Ending::Resumes(Whereabouts::Inside),
                Stage::Running => {
                    errand.stage.set(Stage::Running);
                    errand.alarm.set(None);
                }
                over @ Stage::Over(_) => {
                    errand.stage.set(over);
                    self.leave(Departure::Returns);
                    waiter.wait(DISMISSED, None);
                    break;
                }
                stage => {
                    if self.stops_waiting(me, errand, stage, alarm.filter(|_| events == 0)) {
                        self.resume(me, errand, &mut shift);
                    } else {
                        errand.alarm.set(errand.deadline.get());
                    }
                }
            }
        }
        match errand.stage.take() {
            Stage::Over(ending) => ending,
            _ => unreachable!("only a call that is over is dismissed"),
        }
    }

    /// For a parked thread that has become the owner, perhaps because its alarm has `rung`. A proxy
    /// may have taken its procedure to a later wait meanwhile.
    fn stops_waiting(
        &self,
        me: NodeRef,
        errand: &Errand<'_>,
        stage: Stage,
        rung: Option<Instant>,
    ) -> bool {
        let is_due = (errand.deadline.get().zip(rung)).is_some_and(|(due, now)| due <= now);
        let (fate, label) = match &stage {
            Stage::Waiting {
                queue,
                ticket,
                label,
            } if is_due || !queue.still_waits(*ticket, &mut None) => {
                (queue.withdraw(*ticket), *label)
            }
            Stage::Guarding if !List::<INNER>::is_linked(me) => return true,
            Stage::Guarding if is_due => {
                self.guards().remove(me);
                (Fate::TimedOut, Label::UNNAMED)
            }
            Stage::Waiting { .. } | Stage::Guarding => {
                errand.stage.set(stage);
                return false;
            }
            _ => return true,
        };
        if fate != Fate::Signalled {
            (errand.call.exchange).surprise(Surprise::Unsignalled(fate, label));
        }
        true
    }

    /// Whether a Mesa signal may put `waiter` in the urgent queue, which it then notes.
    pub(super) fn lets_skip_entry(&self, waiter: NodeRef) -> bool {
        let errand = (waiter.errand()).filter(|_| !self.entry.is_fair() && may_trade_work());
        errand.inspect(|it| it.skips_entry.set(true)).is_some()
    }

    /// For the owner, if the urgent queue's head has skipped the entry: a true guard goes ahead of it.
    pub(super) fn promote_guard_past_skippers(&self, head: NodeRef, departure: Departure) {
        let has_skipped = |node: NodeRef| node.errand().is_some_and(|it| it.skips_entry.get());
        if has_skipped(head) {
            self.promote_guard(departure);
            if let Some(ready) = self.urgent.back().filter(|&last| !has_skipped(last)) {
                self.urgent.remove(ready);
                self.urgent.insert(None, ready);
            }
        }
    }

    /// For the owner, which has taken `next` from the urgent queue.
    pub(super) fn stand_in(&self, next: NodeRef, shift: &mut Shift) -> Turn {
        let Some(errand) = next.errand() else {
            return Turn::Theirs;
        };
        let (stage, notice) = (errand.stage.take(), next.get().notice.take());
        // A procedure that is about to panic does so on its own thread.
        let is_routine = !matches!(stage, Stage::Homing) && notice.is_none() && !self.is_poisoned();
        next.get().notice.set(notice);
        let skips_entry = errand.skips_entry.replace(false);
        if is_routine && shift.turns_left > 0 && may_trade_work() {
            shift.turns_left -= 1;
            self.resume(next, errand, shift);
            return Turn::Over;
        }
        errand.stage.set(stage);
        if skips_entry {
            self.entry.recall(next);
            Turn::Over
        } else {
            Turn::Theirs
        }
    }

    /// For the owner: runs the procedure until it ends or suspends again.
    fn resume(&self, node: NodeRef, errand: &Errand<'_>, shift: &mut Shift) {
        let call = errand.call;
        if let Some(notice) = node.get().notice.take() {
            call.exchange.surprise(Surprise::Notice(notice));
        }
        if shift.own == Some(node) {
            reports::resumed(self, node.get(), Fate::Signalled);
        }
        errand.stage.set(Stage::Running);
        let result = match errand.poll(Whereabouts::Inside) {
            Ok(false) => return self.carry_out(node, errand, shift),
            ended => ended.map(drop),
        };
        call.tether.abort_unless_cut();
        if result.is_err() {
            self.note_failure(call.poison);
        }
        if shift.own == Some(node) {
            reports::leaving(self);
        }
        Self::dismiss(node, errand, Ending::Finished(result), shift);
    }

    fn dismiss(node: NodeRef, errand: &Errand<'_>, ending: Ending, shift: &mut Shift) {
        errand.stage.set(Stage::Over(ending));
        shift.over.push_back(node);
        shift.own.take_if(|own| *own == node);
        shift.latest = Departure::Returns;
    }

    /// For the owner: does what the suspended body has asked for, but for giving up the monitor.
    fn carry_out(&self, node: NodeRef, errand: &Errand<'_>, shift: &mut Shift) {
        let (monitor, exchange) = (errand.call.monitor, errand.call.exchange);
        let refuse = |misuse, label| {
            exchange.surprise(Surprise::Misuse(misuse, label));
            self.urgent.insert(None, node);
            (Stage::Ready, None)
        };
        let Mail::Request(request) = exchange.mail.take() else {
            panics::abort("a procedure has suspended, and has not said what for");
        };
        let (stage, deadline) = match request {
            Request::Wait {
                queue,
                condition,
                rank,
                deadline,
                site,
            } => {
                let (label, queue_ref) = (condition.label, &queue);
                let wait = Wait {
                    monitor,
                    queue: queue_ref,
                    condition,
                    rank,
                    deadline,
                    site,
                };
                match wait.join(self, node) {
                    Ok(ticket) => (
                        Stage::Waiting {
                            queue,
                            ticket,
                            label,
                        },
                        deadline,
                    ),
                    Err(misuse) => refuse(misuse, label),
                }
            }
            Request::Signal {
                queue,
                condition,
                reach,
                site,
            } => {
                let signal = Signal {
                    queue: &queue,
                    condition,
                    reach,
                    site,
                };
                let mut has_found = false;
                let send = |_: &Self, waiter| {
                    if std::mem::replace(&mut has_found, true) {
                        self.urgent.push_back(waiter);
                    } else {
                        self.urgent.insert(None, waiter);
                    }
                };
                match signal.take_waiters(Some(self), Place::Inside, send) {
                    Ok(()) if has_found => self.urgent.push_back(node),
                    Ok(()) => self.urgent.insert(None, node),
                    Err(misuse) => drop(refuse(misuse, condition.label)),
                }
                (Stage::Ready, None)
            }
            Request::Guard {
                text,
                deadline,
                site,
            } => {
                self.join_guards(node, None);
                reports::awaiting(self, text, site);
                (Stage::Guarding, deadline)
            }
            Request::GuardAgain(ahead) => {
                self.join_guards(node, Some(ahead));
                (Stage::Guarding, errand.deadline.get())
            }
            Request::StepOut(site) => {
                let away = Whereabouts::Away(Excursion::without_holds(site));
                return Self::dismiss(node, errand, Ending::Resumes(away), shift);
            }
            Request::ComeHome => {
                self.urgent.insert(None, node);
                (Stage::Homing, None)
            }
        };
        errand.stage.set(stage);
        errand.deadline.set(deadline);
        shift.latest = Departure::Waits(node);
        if shift.own == Some(node) {
            errand.alarm.set(deadline);
        } else if deadline.is_some_and(|due| errand.alarm.get().is_none_or(|alarm| due < alarm)) {
            drop(node.post(REARMED));
        }
    }
}
