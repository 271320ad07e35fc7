//! What a monitor tells its observers. None of it changes what the monitor does.

use super::node::{GRANTED, Node, NodeRef, Notice, RECALLED};
use super::{Door, RawMonitor, Signal, Wait};
use crate::observe::{
    Action, Call, ConditionName, Current, Event, Events, Fact, Fate, Manner, Mark, Object,
    Observation, Obstacle, Place, Point, Reach, Role, Scheduler, Site, emit, follows_visits,
    in_checker, learn, pause, told, with_scheduler,
};
use std::panic::Location;

/// A call on a monitor. Until it is dropped, this thread's events are those of that call.
pub(crate) struct Visit(Option<Current>);

impl Visit {
    /// A call that waits for as long as the entry takes.
    #[inline]
    #[track_caller]
    pub(crate) fn entering(door: Door<'_>, procedure: &'static str) -> Self {
        Self::entering_at(door, procedure, Location::caller())
    }

    #[inline]
    pub(crate) fn entering_at(door: Door<'_>, procedure: &'static str, site: Site) -> Self {
        let visit = Self::begin_at(door, procedure, site);
        approaching(door);
        visit
    }

    /// A call that may give up.
    #[inline]
    #[track_caller]
    pub(crate) fn trying(door: Door<'_>, procedure: &'static str) -> Self {
        pause(Point::Observe(Location::caller(), Observation::Occupancy));
        Self::begin(door, procedure)
    }

    #[inline]
    #[track_caller]
    pub(super) fn begin(door: Door<'_>, procedure: &'static str) -> Self {
        Self::begin_at(door, procedure, Location::caller())
    }

    #[inline]
    pub(crate) fn begin_at(door: Door<'_>, procedure: &'static str, site: Site) -> Self {
        Self::begin_as(door, procedure, site, Mark::NONE)
    }

    /// An async call is a new visit each time that it comes to the monitor.
    #[inline]
    pub(crate) fn begin_as(
        door: Door<'_>,
        procedure: &'static str,
        site: Site,
        task: Mark,
    ) -> Self {
        door.raw.tag.note_use(door.name);
        if !follows_visits() {
            return Self(None);
        }
        let call = Call {
            object: Object {
                id: door.id(),
                name: door.name,
                role: door.role,
            },
            procedure,
            site,
            task,
        };
        with_scheduler(|scheduler| scheduler.meet(call));
        Self(Some(call.make_current()))
    }
}

impl Drop for Visit {
    #[inline]
    fn drop(&mut self) {
        self.0 = None;
        pause(Point::AfterLeave);
    }
}

/// Reports an action of the current visit, at `site` or else at the visit's own.
#[inline]
fn report(raw: Option<&RawMonitor>, site: Option<Site>, action: impl FnOnce() -> Action) {
    emit(|| {
        let mut call = Call::current()?;
        // Without the macro, a procedure can wait on an outer monitor from within an inner one.
        call.object.id = raw.map_or(call.object.id, |raw| raw.tag.id());
        call.site = site.unwrap_or(call.site);
        let action = action();
        Some(Event { call, action })
    });
}

#[inline]
pub(super) fn queueing(raw: &RawMonitor) {
    report(Some(raw), None, || Action::Queue);
}

#[inline]
pub(super) fn gave_up(raw: &RawMonitor) {
    report(Some(raw), None, || Action::GiveUp);
}

#[inline]
pub(super) fn entered(raw: &RawMonitor) {
    with_scheduler(|scheduler| scheduler.set_taken(raw.tag.id(), true));
    report(Some(raw), None, || Action::Enter);
}

#[inline]
pub(super) fn leaving(raw: &RawMonitor) {
    pause(Point::BeforeLeave);
    report(Some(raw), None, || Action::Leave);
}

/// The end of a call under a hold. Taking the hold is no such call.
#[inline]
pub(super) fn returning(raw: &RawMonitor) {
    if Call::current().is_some_and(|call| call.procedure != "hold") {
        report(Some(raw), None, || Action::Return);
    }
}

#[inline]
pub(super) fn stepping_out(raw: &RawMonitor, site: Site) {
    pause(Point::BeforeLeave);
    report(Some(raw), Some(site), || Action::StepOut);
}

/// What the thread does outside is plain code, which others may get ahead of.
#[inline]
pub(super) fn stepped_out() {
    pause(Point::AfterRelease);
}

/// Before an untimed wait for the entry. The checker may unwind the thread here.
#[inline]
pub(crate) fn approaching(door: Door<'_>) {
    if in_checker()
        && !door.raw.is_held_by_this_thread()
        && let Some(mut call) = Call::current()
    {
        call.object.id = door.id();
        pause(Point::Enter(call));
    }
}

#[inline]
pub(super) fn stepped_in(raw: &RawMonitor, site: Site) {
    with_scheduler(|scheduler| scheduler.set_taken(raw.tag.id(), true));
    report(Some(raw), Some(site), || Action::Resume(Fate::Returned));
}

/// A fair entry with a queue passes straight to its head, so it stays taken.
#[inline]
pub(super) fn releasing_entry(raw: &RawMonitor) {
    with_scheduler(|scheduler| {
        scheduler.set_taken(raw.tag.id(), is_fair() && raw.entry.waiters() > 0);
    });
}

fn is_fair() -> bool {
    Call::current().is_some_and(|call| matches!(call.object.role, Role::Monitor { fair: true, .. }))
}

/// Returns whether the panic counts: the checker's own unwinding of a thread poisons nothing.
#[inline]
pub(super) fn poisoning(raw: &RawMonitor) -> bool {
    let counts = with_scheduler(Scheduler::is_cancelled) != Some(true);
    if counts && !raw.is_poisoned() {
        report(Some(raw), None, || Action::Poison);
    }
    counts
}

/// The monitor has changed in a way that its fields do not show.
#[inline]
pub(crate) fn interrupted(raw: &RawMonitor) {
    learn(|| {
        let name = Call::current().map_or("Monitor", |call| call.object.name);
        Fact::Holds(raw.tag.id(), Err(Obstacle::Interrupted(name)))
    });
}

#[inline]
pub(super) fn waiting(raw: &RawMonitor, wait: &Wait<'_>) {
    pause(Point::BeforeLeave);
    report(Some(raw), Some(wait.site), || Action::Wait {
        condition: wait.condition,
        priority: wait.rank.saturated(),
    });
}

#[inline]
pub(super) fn awaiting(raw: &RawMonitor, guard: &'static str, site: Site) {
    pause(Point::BeforeLeave);
    report(Some(raw), Some(site), || Action::Await { guard });
}

#[inline]
pub(super) fn sleeping(raw: &RawMonitor) {
    with_scheduler(|scheduler| {
        scheduler.set_manner(Manner::Waiting {
            monitor: raw.tag.id(),
            inside: GRANTED,
            queued: if is_fair() { RECALLED } else { 0 },
        });
    });
}

#[inline]
pub(super) fn woke(raw: &RawMonitor, events: Events) {
    with_scheduler(|scheduler| scheduler.set_manner(Manner::Firm));
    if told(events) == 0 {
        report(Some(raw), None, || Action::TimeOut);
    }
}

#[inline]
#[track_caller]
pub(super) fn resumed(raw: &RawMonitor, node: &Node, fate: Fate) {
    with_scheduler(|scheduler| scheduler.set_taken(raw.tag.id(), true));
    report(Some(raw), Some(Location::caller()), || {
        let notice = node.notice.take();
        let fate = match notice {
            None => fate,
            Some(Notice::GuardDeferred { .. }) => Fate::GuardDeferred,
            Some(_) => Fate::Failed,
        };
        node.notice.set(notice);
        Action::Resume(fate)
    });
}

#[inline]
pub(super) fn signalling(raw: &RawMonitor, signal: &Signal<'_>, waiter: NodeRef, place: Place) {
    // Newcomers that arrive before this moment are ahead of the waiter for good.
    if place == Place::Entry && in_checker() && is_fair() {
        let monitor = raw.tag.id();
        pause(Point::Recall { monitor });
    }
    report(Some(raw), Some(signal.site), || Action::Signal {
        condition: signal.condition,
        reach: signal.reach,
        waiter: Some((waiter.get().thread.get(), place)),
    });
}

#[inline]
pub(super) fn signalling_task(signal: &Signal<'_>, task: Mark) {
    report(None, Some(signal.site), || Action::Signal {
        condition: signal.condition,
        reach: signal.reach,
        waiter: Some((task.get(), Place::Entry)),
    });
}

/// Before a task looks whether it has been signalled. The checker may unwind the thread here.
#[inline]
pub(crate) fn task_looking(site: Site) {
    pause(Point::Observe(site, Observation::Settled));
}

/// A task is inside again.
#[inline]
pub(crate) fn task_resumed(raw: &RawMonitor, site: Site, fate: Fate) {
    with_scheduler(|scheduler| scheduler.set_taken(raw.tag.id(), true));
    if fate == Fate::TimedOut {
        report(Some(raw), None, || Action::TimeOut);
    }
    report(Some(raw), Some(site), || Action::Resume(fate));
}

#[inline]
pub(crate) fn task_withdrawn(raw: &RawMonitor, site: Site) {
    report(Some(raw), Some(site), || Action::Withdraw);
}

#[inline]
#[track_caller]
pub(crate) fn signalling_nobody(condition: ConditionName, reach: Reach) {
    report(None, Some(Location::caller()), || Action::Signal {
        condition,
        reach,
        waiter: None,
    });
}
