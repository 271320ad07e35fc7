//! A procedure that other threads may finish. Its body is a future on its caller's stack.

use super::{Call, Outing, Room, Seat, Way};
use crate::monitor::algorithm::errand::{Ending, Exchange, Parking, Request};
use crate::monitor::algorithm::tether::{Tether, Whereabouts};
use crate::monitor::algorithm::{Excursion, panics, reports};
use crate::monitor::api::inspection::is_inspected;
use crate::monitor::api::two_steps::{self, SignalTarget, WaitTarget};
use crate::monitor::api::{Declared, Guarded, Hoare, Inside, MonitorControl, Priority, WaitResult};
use crate::observe::Reach;
use std::future::poll_fn;
use std::mem::MaybeUninit;
use std::panic::Location;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use std::time::Instant;

/// What the body of a procedure that runs by proxy is given.
pub type ProxySeat<'c, M> = Seat<'c, M, Exchange>;

/// The caller's end of such a call.
#[derive(Debug)]
pub struct ProxyCall<'c, M: Declared>(&'c Call<'c, M, Exchange>);

impl Way for Exchange {
    #[expect(private_interfaces, reason = "only the runtime calls it")]
    fn step_in<M: Declared>(call: &Call<'_, M, Self>, excursion: Excursion) -> bool {
        reports::approaching(call.monitor.__door());
        call.raw().step_in(excursion);
        true
    }
}

impl<'c, M: Declared> ProxyCall<'c, M> {
    /// Both ends of a call of `procedure`, which is kept in `room`. Nothing happens yet.
    #[inline]
    pub fn new(
        room: &'c mut MaybeUninit<Call<'c, M, Exchange>>,
        whole: &'c M,
        procedure: &'static str,
    ) -> (Self, ProxySeat<'c, M>) {
        let call = room.write(Call {
            whole,
            monitor: &whole.__guarded().0,
            procedure,
            tether: Tether::new(),
            room: Room::new(),
            way: Exchange::new(false),
        });
        (Self(call), Seat::new(call))
    }

    /// Enters, runs `body`, which owns the seat, and leaves.
    #[inline]
    #[track_caller]
    pub fn run_by_proxy<F>(self, body: F) -> F::Output
    where
        F: Future + Send, // fix: across a wait or a signal, keep only what is `Send`
        F::Output: Send, // fix: another thread may make the result, so return a type that is `Send`
    {
        let call = self.0;
        // If the invariant fails, this is dropped after leaving: its destructor may call in.
        let mut result = None;
        let raw = call.monitor.raw();
        let entered = call.monitor.begin(Some(call.whole), call.procedure);
        let _visit = entered.disarm();
        let mut body = pin!(Some(body));
        if call.run_here(Whereabouts::Inside, || {
            call.step(body.as_mut(), &mut result)
        }) {
            raw.end_visit();
        } else {
            let (mut body, result) = (body.as_mut(), &mut result);
            // SAFETY: the body and its result are `Send`, and `call` is for the monitor's owner.
            unsafe { call.complete(&mut move || call.step(body.as_mut(), result)) };
        }
        result.unwrap_or_else(|| unreachable!("a procedure that has returned has a result"))
    }

    /// Both ends of a call from code that is `inside` already, and waits by blocking its thread.
    ///
    /// # Panics
    ///
    /// If the visit is not to a `Guarded`.
    #[inline]
    pub fn confined<'a: 'c>(
        room: &'c mut MaybeUninit<Call<'c, M, Exchange>>,
        inside: &'c mut Inside<'a, M::State, M>,
    ) -> (ConfinedCall<'c, 'a, M>, ProxySeat<'c, M>) {
        let call = room.write(Call {
            whole: inside.whole().expect("a visit to a declared monitor"),
            monitor: inside.monitor(),
            procedure: "",
            tether: Tether::new(),
            room: Room::new(),
            way: Exchange::new(true),
        });
        (ConfinedCall { call, inside }, Seat::new(call))
    }
}

/// The caller's end of a call that stays on its thread.
pub struct ConfinedCall<'c, 'a, M: Declared> {
    call: &'c Call<'c, M, Exchange>,
    inside: &'c mut Inside<'a, M::State, M>,
}

impl<M: Declared> ConfinedCall<'_, '_, M> {
    /// Runs `body`, which owns the seat. It returns or unwinds inside.
    #[track_caller]
    pub fn run<F: Future>(self, body: F) -> F::Output {
        struct Return<'c, M: Declared>(&'c Call<'c, M, Exchange>);
        impl<M: Declared> Drop for Return<'_, M> {
            fn drop(&mut self) {
                self.0.tether.abort_unless_cut();
                self.0.come_back();
                self.0.tether.let_go();
            }
        }
        let _loan = self.inside.lend();
        let _return = Return(self.call);
        self.call.tether.attend(Whereabouts::Inside);
        match pin!(body).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => {
                self.call.settle();
                result
            }
            Poll::Pending => panics::foreign_await(M::NAME, "a procedure"),
        }
    }
}

impl<M: Declared> std::fmt::Debug for ConfinedCall<'_, '_, M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ConfinedCall").finish_non_exhaustive()
    }
}

impl<M: Declared> Call<'_, M, Exchange> {
    /// Polls the body, and returns whether the procedure has ended. It does not leave the monitor.
    #[expect(
        clippy::inline_always,
        reason = "the first poll must see that it is the first"
    )]
    #[inline(always)]
    fn step<F: Future>(
        &self,
        mut body: Pin<&mut Option<F>>,
        result: &mut Option<F::Output>,
    ) -> bool {
        if let Some(running) = body.as_mut().as_pin_mut()
            && let Poll::Ready(value) = running.poll(&mut Context::from_waker(Waker::noop()))
        {
            *result = Some(value);
            self.conclude();
            return true;
        }
        if !matches!(self.tether.whereabouts(), Whereabouts::Suspended) {
            body.set(None);
            panics::foreign_await(M::NAME, self.procedure)
        }
        false
    }

    /// Takes a `step` on the caller's thread. If it panics, the monitor is left.
    #[inline]
    fn run_here(&self, whereabouts: Whereabouts, step: impl FnOnce() -> bool) -> bool {
        struct Failure<'a, 'c, M: Declared>(&'a Call<'c, M, Exchange>);
        impl<M: Declared> Drop for Failure<'_, '_, M> {
            #[inline]
            fn drop(&mut self) {
                self.0.fail();
            }
        }
        self.tether.attend(whereabouts);
        let failure = Failure(self);
        let has_ended = step();
        std::mem::forget(failure);
        has_ended
    }

    #[cold]
    #[inline(never)]
    fn fail(&self) {
        self.tether.abort_unless_cut();
        self.come_back();
        reports::interrupted(self.raw());
        self.raw().note_failure(self.poison());
        self.raw().end_visit();
    }

    /// For the owner, whose body has suspended.
    ///
    /// # Safety
    ///
    /// `step` must be fit to run on any thread that owns the monitor.
    #[cold]
    #[inline(never)]
    unsafe fn complete(&self, step: &mut dyn FnMut() -> bool) {
        let parking = Parking {
            monitor: M::NAME,
            poison: self.poison(),
            tether: &self.tether,
            exchange: &self.way,
        };
        loop {
            // SAFETY: by the contract.
            match unsafe { self.raw().park(&parking, step) } {
                Ending::Finished(Ok(())) => return,
                Ending::Finished(Err(payload)) => std::panic::resume_unwind(payload),
                Ending::Resumes(whereabouts) if self.run_here(whereabouts, &mut *step) => {
                    return self.raw().end_visit();
                }
                Ending::Resumes(_) => {}
            }
        }
    }

    /// Whether the body has been resumed, on this thread.
    #[inline]
    fn is_resumed(&self) -> bool {
        !matches!(
            self.tether.seen_from_here(),
            None | Some(Whereabouts::Suspended)
        )
    }

    /// Ready with `outcome` if there is one, and otherwise with that of the suspension.
    #[inline]
    fn poll_outcome(&self, outcome: Option<bool>) -> Poll<bool> {
        outcome.map_or_else(|| self.poll_suspension(), Poll::Ready)
    }

    #[cold]
    #[inline(never)]
    fn poll_suspension(&self) -> Poll<bool> {
        if self.tether.is_settled_here() {
            Poll::Ready(self.way.heed(self.raw(), M::NAME) == Ok(true))
        } else {
            Poll::Pending
        }
    }
}

/// Each of these acts when it is called, and must then be awaited.
impl<M: Declared> ProxySeat<'_, M> {
    /// Waits on `target`.
    #[inline]
    #[track_caller]
    pub fn wait(
        &mut self,
        target: WaitTarget,
        priority: impl Priority,
        deadline: Option<Instant>,
    ) -> impl Future<Output = WaitResult> {
        let (outcome, call) = (self.begin_wait(target, priority, deadline), self.call);
        let result = |is_signalled: bool| WaitResult {
            timed_out: !is_signalled,
        };
        poll_fn(move |_| call.poll_outcome(outcome).map(result))
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn begin_wait(
        &mut self,
        target: WaitTarget,
        priority: impl Priority,
        deadline: Option<Instant>,
    ) -> Option<bool> {
        let (call, inside) = (self.call, self.inside());
        if call.way.blocks() {
            return Some(!two_steps::wait(inside, target, priority, deadline).timed_out);
        } else if !two_steps::prepare_to_wait(inside, &target) {
            return Some(true);
        }
        call.raw().heed_poison(M::NAME);
        let request = Request::Wait {
            queue: target.queue,
            condition: target.name,
            rank: priority.rank(),
            deadline,
            site: Location::caller(),
        };
        call.way.ask(&call.tether, request);
        None
    }

    /// A Hoare signal or broadcast.
    #[inline]
    #[track_caller]
    pub fn signal_and_wait(
        &mut self,
        target: SignalTarget,
        reach: Reach,
    ) -> impl Future<Output = ()>
    where
        M: Declared<Discipline = Hoare>,
    {
        let outcome = if target.has_waiters() || is_inspected() {
            self.begin_signal(target, reach)
        } else {
            reports::signalling_nobody(target.name, reach);
            Some(true)
        };
        let call = self.call;
        poll_fn(move |_| call.poll_outcome(outcome).map(drop))
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn begin_signal(&mut self, target: SignalTarget, reach: Reach) -> Option<bool> {
        let (call, inside) = (self.call, self.inside());
        match target.queue {
            Some(queue) if !call.way.blocks() => {
                inside.check_invariant("when a signal hands the monitor over");
                let request = Request::Signal {
                    queue,
                    condition: target.name,
                    reach,
                    site: Location::caller(),
                };
                call.way.ask(&call.tether, request);
                None
            }
            _ => {
                two_steps::hand_over(inside, target, reach);
                Some(true)
            }
        }
    }

    /// Waits until `guard` is true, or until `deadline`. Gives whether it is true.
    #[inline]
    #[track_caller]
    pub fn wait_for_guard(
        &mut self,
        text: &'static str,
        mut guard: impl FnMut(&M, &M::State) -> bool + Send,
        deadline: Option<Instant>,
    ) -> impl Future<Output = bool> {
        let outcome = if guard(self.call.whole, self.inside()) {
            Some(true)
        } else {
            self.begin_guard(text, &mut guard, deadline)
        };
        poll_fn(move |_| match outcome {
            Some(outcome) => Poll::Ready(outcome),
            None => self.poll_guard(&mut guard),
        })
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn begin_guard(
        &mut self,
        text: &'static str,
        guard: &mut (impl FnMut(&M, &M::State) -> bool + Send),
        deadline: Option<Instant>,
    ) -> Option<bool> {
        let (call, inside) = (self.call, self.inside());
        if call.way.blocks() {
            return Some(Guarded::wait_for_false_guard(inside, text, guard, deadline));
        } else if inside.review_as(true, None) && guard(call.whole, inside) {
            return Some(true);
        }
        inside.check_invariant("when a procedure waits");
        call.raw().heed_poison(M::NAME);
        let request = Request::Guard {
            text,
            deadline,
            site: Location::caller(),
        };
        call.way.ask(&call.tether, request);
        None
    }

    #[cold]
    #[inline(never)]
    fn poll_guard(&mut self, guard: &mut impl FnMut(&M, &M::State) -> bool) -> Poll<bool> {
        let call = self.call;
        if let Some(Whereabouts::Suspended) = call.tether.seen_from_here() {
            // SAFETY: only the owner asks, between visits, and the seat is borrowed meanwhile.
            let test = || guard(call.whole, unsafe { call.visit() }.guarded_state);
            call.way.answer_if_asked(test);
            return Poll::Pending;
        }
        let inside = self.inside();
        match call.way.heed(call.raw(), M::NAME) {
            Ok(came_true) => Poll::Ready(came_true || guard(call.whole, inside)),
            Err(_) if guard(call.whole, inside) => Poll::Ready(true),
            Err(ahead) => {
                call.way.ask(&call.tether, Request::GuardAgain(ahead));
                Poll::Pending
            }
        }
    }

    /// Leaves the monitor until the result is dropped, and goes on on the caller's thread.
    #[track_caller]
    pub fn step_out(&mut self) -> impl Future<Output = Outing<'_, M, Exchange>> {
        let (call, site) = (self.call, Location::caller());
        self.inside().prepare_to_step_out();
        if call.way.is_parked.get() {
            call.way.ask(&call.tether, Request::StepOut(site));
        } else {
            (call.tether).attend(Whereabouts::Away(call.raw().step_out(site)));
        }
        poll_fn(move |_| {
            if call.is_resumed() {
                Poll::Ready(Outing(call))
            } else {
                Poll::Pending
            }
        })
    }

    /// Goes on on the caller's thread, where the procedure may wait by blocking.
    #[inline]
    pub fn come_home(&mut self) -> impl Future<Output = ()> {
        let call = self.call;
        call.settle();
        if call.way.is_parked.get() {
            call.way.ask(&call.tether, Request::ComeHome);
        }
        poll_fn(move |_| {
            if call.is_resumed() {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
    }
}
