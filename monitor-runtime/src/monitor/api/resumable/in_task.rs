//! An async procedure. It has the monitor only within a poll, and only while its code runs.

use super::{Call, Outing, Room, Seat, Way};
use crate::monitor::algorithm::reports::{self, Visit};
use crate::monitor::algorithm::tasks::Berth;
use crate::monitor::algorithm::tether::{Tether, Whereabouts};
use crate::monitor::algorithm::{Excursion, SuspendedHolds, panics, wakes};
use crate::monitor::api::{Declared, MonitorControl};
use crate::observe::{self, Fact, Mark, Site};
use crate::shim::Cell;
use std::fmt;
use std::mem::MaybeUninit;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

/// What the body of an async procedure is given.
pub type TaskSeat<'c, M> = Seat<'c, M, InTask>;

/// The caller's end of such a call.
#[derive(Debug)]
pub struct TaskCall<'c, M: Declared>(&'c Call<'c, M, InTask>);

/// What a call in a task keeps between polls. B1 guards it.
pub struct InTask {
    pub(super) site: Site,
    pub(super) key: Mark,
    /// For as long as the call is inside.
    pub(super) visit: Cell<Option<Visit>>,
    pub(super) berth: Cell<Option<Berth>>,
    holds: Cell<Option<SuspendedHolds>>,
    pub(super) is_cancelled: Cell<bool>,
}

impl Way for InTask {
    #[expect(private_interfaces, reason = "only the runtime calls it")]
    fn step_in<M: Declared>(call: &Call<'_, M, Self>, excursion: Excursion) -> bool {
        let may_enter = !call.way.is_cancelled.get() && !call.raw().is_owned_by_this_thread();
        if may_enter {
            let visit = call.approach();
            call.raw().step_in(excursion);
            call.resume_holds();
            call.way.visit.set(Some(visit));
        }
        may_enter
    }
}

impl<'c, M: Declared> TaskCall<'c, M> {
    /// Both ends of a call of `procedure`, which is kept in `room`. Nothing happens yet.
    #[inline]
    #[track_caller]
    pub fn new(
        room: &'c mut MaybeUninit<Call<'c, M, InTask>>,
        whole: &'c M,
        procedure: &'static str,
    ) -> (Self, TaskSeat<'c, M>) {
        let key = Mark::of(|| observe::task_key(room.as_ptr().addr()));
        let call = room.write(Call {
            whole,
            monitor: &whole.__guarded().0,
            procedure,
            tether: Tether::new(),
            room: Room::new(),
            way: InTask {
                site: Location::caller(),
                key,
                visit: Cell::new(None),
                holds: Cell::new(None),
                berth: Cell::new(None),
                is_cancelled: Cell::new(false),
            },
        });
        (Self(call), Seat::new(call))
    }

    /// Enters, runs `body`, which owns the seat, and leaves. The caller pins it, to spare a copy.
    #[inline]
    pub async fn run<F: Future>(self, body: Pin<&mut Option<F>>) -> F::Output {
        // If the invariant fails, this is dropped after leaving: its destructor may call in.
        let mut result = None;
        self.0.enter();
        Running {
            call: self.0,
            body,
            result: &mut result,
            is_over: false,
            was_postponed: false,
        }
        .await
    }
}

impl<M: Declared> Call<'_, M, InTask> {
    #[inline]
    pub(super) fn begin_visit(&self) -> Visit {
        let InTask { site, key, .. } = self.way;
        Visit::begin_as(self.monitor.__door(), self.procedure, site, key)
    }

    /// Before entering. The checker may unwind the thread here.
    #[inline]
    pub(super) fn approach(&self) -> Visit {
        let visit = self.begin_visit();
        reports::approaching(self.monitor.__door());
        visit
    }

    /// For the owner, once the call is back.
    #[inline]
    pub(super) fn resume_holds(&self) {
        if let Some(holds) = self.way.holds.take() {
            self.raw().resume_holds_for_task(&holds);
        }
    }

    #[inline]
    fn enter(&self) {
        observe::learn(|| Fact::Unseen(observe::TASKS));
        let entered = (self.monitor).begin_visit(self.approach(), Some(self.whole), self.procedure);
        self.way.visit.set(Some(entered.disarm()));
    }

    /// For the owner, once the call has its berth.
    pub(super) fn suspend(&self, berth: Berth) {
        self.way.berth.set(Some(berth));
        self.tether.attend(Whereabouts::Suspended);
        self.way.holds.set(self.raw().suspend_holds_for_task());
        let _visit = self.way.visit.take();
        self.raw().leave_as_task();
    }

    /// For the thread that polls a suspended call. It panics without entering if it is inside.
    pub(super) fn resume(&self) {
        if self.raw().is_owned_by_this_thread() {
            panics::reentered(M::NAME, self.procedure);
        }
        let visit = self.approach();
        self.raw().return_as_task();
        self.resume_holds();
        self.way.visit.set(Some(visit));
        self.tether.attend(Whereabouts::Inside);
    }
}

/// A call from its entry to its end. Dropping it before then cancels the call.
struct Running<'r, 'c, M: Declared, F: Future> {
    call: &'c Call<'c, M, InTask>,
    body: Pin<&'r mut Option<F>>,
    result: &'r mut Option<F::Output>,
    is_over: bool,
    was_postponed: bool,
}

impl<M: Declared, F: Future> Future for Running<'_, '_, M, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.get_mut();
        let (call, tether) = (this.call, &this.call.tether);
        if matches!(tether.whereabouts(), Whereabouts::Suspended) {
            // Only once, in case the waker keeps polling until the task ends.
            this.was_postponed = !this.was_postponed && wakes::postpone(context.waker());
            if this.was_postponed {
                return Poll::Pending;
            }
        }
        tether.attend(tether.whereabouts());
        let body = this.body.as_mut().as_pin_mut();
        if let Some(Poll::Ready(value)) = body.map(|body| body.poll(context)) {
            *this.result = Some(value);
            call.conclude();
            this.is_over = true;
            tether.let_go();
            let _visit = call.way.visit.take();
            call.raw().end_visit();
        } else if let Whereabouts::Inside | Whereabouts::Back = tether.whereabouts() {
            panics::foreign_await(M::NAME, call.procedure);
        } else {
            tether.let_go();
        }
        this.result.take().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<M: Declared, F: Future> Drop for Running<'_, '_, M, F> {
    #[inline]
    fn drop(&mut self) {
        if !self.is_over {
            self.break_off();
        }
    }
}

impl<M: Declared, F: Future> Running<'_, '_, M, F> {
    /// The call is dropped while suspended, or a poll of it has panicked.
    #[cold]
    fn break_off(&mut self) {
        /// It acts also if a destructor in the body panics.
        struct Finally<'c, M: Declared>(&'c Call<'c, M, InTask>);
        impl<M: Declared> Drop for Finally<'_, M> {
            fn drop(&mut self) {
                self.0.tether.let_go();
                self.0.wind_up();
            }
        }
        let (call, tether) = (self.call, &self.call.tether);
        call.way.is_cancelled.set(tether.seen_from_here().is_none());
        tether.attend(tether.whereabouts());
        let _finally = Finally(call);
        self.body.set(None);
    }
}

impl<M: Declared> Call<'_, M, InTask> {
    /// For a call that has not returned, and whose body is gone.
    fn wind_up(&self) {
        let has_failed = !self.way.is_cancelled.get();
        if let Whereabouts::Inside | Whereabouts::Back = self.tether.whereabouts() {
            self.tether.abort_unless_cut();
            let _visit = self.way.visit.take();
            // A guard may have panicked, with the task still in its place.
            if let Some(berth) = self.way.berth.take() {
                self.raw().abandon_berth(&berth);
            }
            reports::interrupted(self.raw());
            self.raw().note_failure(self.poison());
            self.raw().end_visit();
        } else if has_failed {
            self.tidy_up(|_| self.raw().note_failure(self.poison()));
        } else if is_set(&self.way.berth) || is_set(&self.way.holds) {
            self.tidy_up(|_| ());
        }
    }
}

fn is_set<T>(cell: &Cell<Option<T>>) -> bool {
    let value = cell.take();
    let is_set = value.is_some();
    cell.set(value);
    is_set
}

impl<M: Declared> TaskSeat<'_, M> {
    /// Leaves the monitor until the result is dropped. The body may await anything meanwhile.
    #[track_caller]
    pub fn step_out(&mut self) -> Outing<'_, M, InTask> {
        let call = self.call;
        self.inside().prepare_to_step_out();
        call.way.holds.set(call.raw().suspend_holds_for_task());
        let _visit = call.way.visit.take();
        let excursion = call.raw().step_out_as_task(Location::caller());
        call.tether.attend(Whereabouts::Away(excursion));
        Outing(call)
    }
}

impl fmt::Debug for InTask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InTask").finish_non_exhaustive()
    }
}
