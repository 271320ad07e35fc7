//! The waits of an async procedure. Each ends early if the future `or` is ready first.

use super::in_task::{InTask, TaskSeat};
use super::{Call, Declared};
use crate::monitor::algorithm::task_guards::{ErasedVisit, SharedGuard};
use crate::monitor::algorithm::tasks::Berth;
use crate::monitor::algorithm::tether::Whereabouts;
use crate::monitor::algorithm::{Wait, panics, reports};
use crate::monitor::api::two_steps::{self, WaitTarget};
use crate::monitor::api::{Mesa, Priority, WaitResult};
use crate::observe::{Fate, Site, in_checker};
use std::future::{Pending, poll_fn};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::panic::Location;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

/// The `or` of a wait that has none.
pub fn forever() -> Pending<()> {
    std::future::pending()
}

/// A task's guard in the form that other threads may evaluate, if it has one.
pub struct Shareable<M>(Option<SharedGuard>, PhantomData<fn(M) -> M>);

type Test<M, A> = fn(&M, &<M as Declared>::State, A) -> bool;

impl<M: Declared> Shareable<M> {
    /// For a guard that may borrow.
    pub fn none() -> Self {
        Self(None, PhantomData)
    }

    /// For a guard that needs only the monitor and `arguments`.
    #[inline]
    pub fn new<A: Copy + Send + 'static>(arguments: A, test: Test<M, A>) -> Self {
        /// # Safety
        ///
        /// `guard` must be made below, for these types, and `visit` fit to be restored as an `M`.
        unsafe fn evaluate<M: Declared, A>(guard: &SharedGuard, visit: ErasedVisit) -> bool {
            // SAFETY: by the contract. `A` is `Copy`, so it can be read any number of times.
            unsafe {
                let test = std::mem::transmute::<fn(), Test<M, A>>(guard.function);
                let (whole, inside) = visit.restore::<M::State, M>();
                let arguments = guard.arguments.as_ptr().cast::<A>().read_unaligned();
                test(whole, &inside, arguments)
            }
        }
        let mut room = MaybeUninit::<[u64; 4]>::uninit();
        if size_of::<A>() > size_of_val(&room) {
            return Self::none();
        }
        // SAFETY: the arguments fit, and the function is called only as what it is.
        let function = unsafe {
            room.as_mut_ptr().cast::<A>().write_unaligned(arguments);
            std::mem::transmute::<Test<M, A>, fn()>(test)
        };
        let guard = SharedGuard {
            evaluate: evaluate::<M, A>,
            function,
            arguments: room,
        };
        Self(Some(guard), PhantomData)
    }
}

impl<M> std::fmt::Debug for Shareable<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Shareable").finish_non_exhaustive()
    }
}

async fn own_waker() -> Waker {
    poll_fn(|context| Poll::Ready(context.waker().clone())).await
}

/// Polls `or`, outside the monitor, and drops it there once it is ready.
fn has_ended(mut or: Pin<&mut Option<impl Future>>, context: &mut Context<'_>) -> bool {
    let has_ended = (or.as_mut().as_pin_mut()).is_none_or(|or| or.poll(context).is_ready());
    if has_ended {
        or.set(None);
    }
    has_ended
}

impl<M: Declared> Call<'_, M, InTask> {
    /// B1, for a wait that is polled after it has begun.
    fn assert_suspended_here(&self) {
        if !matches!(self.tether.seen_from_here(), Some(Whereabouts::Suspended)) {
            panics::not_inside();
        }
    }

    fn awaits_signal(&self, waker: &Waker) -> bool {
        /// Puts the berth back also if a waker panics.
        struct Lent<'a>(&'a InTask, Option<Berth>);
        impl Drop for Lent<'_> {
            fn drop(&mut self) {
                self.0.berth.set(self.1.take());
            }
        }
        self.assert_suspended_here();
        let berth = Lent(&self.way, self.way.berth.take());
        berth.1.as_ref().is_some_and(|berth| {
            // A signal is never taken back, so the order matters only while there is none.
            if in_checker() && berth.awaits_signal(waker) {
                reports::task_looking(berth.site());
            }
            berth.awaits_signal(waker)
        })
    }

    /// For the owner. Returns whether it was a wait on a condition that was signalled.
    fn end_wait(&self) -> bool {
        (self.way.berth.take()).is_some_and(|berth| self.raw().end_wait_as_task(M::NAME, &berth))
    }
}

impl<M: Declared> TaskSeat<'_, M> {
    /// Waits on `target`.
    #[inline]
    #[track_caller]
    pub fn wait(
        &mut self,
        target: WaitTarget,
        priority: impl Priority,
        or: impl IntoFuture,
    ) -> impl Future<Output = WaitResult>
    where
        M: Declared<Discipline = Mesa>,
    {
        let (site, rank, or) = (Location::caller(), priority.rank(), or.into_future());
        async move {
            let (call, mut or, waker) = (self.call, pin!(Some(or)), own_waker().await);
            if !two_steps::prepare_to_wait(self.inside(), &target) {
                return WaitResult { timed_out: false };
            }
            self.inside().note_fields();
            let WaitTarget { queue, name } = target;
            let wait = Wait {
                monitor: M::NAME,
                queue: &queue,
                condition: name,
                rank,
                deadline: None,
                site,
            };
            let ticket = call.raw().join_as_task(&wait, waker, call.way.key);
            call.suspend(Berth::Condition {
                queue,
                ticket,
                condition: name,
                site,
                evictions: call.raw().evictions(),
            });
            let mut is_new = true;
            poll_fn(|context| {
                let waits = std::mem::take(&mut is_new) || call.awaits_signal(context.waker());
                if waits && !has_ended(or.as_mut(), context) {
                    return Poll::Pending;
                }
                or.set(None);
                Poll::Ready(())
            })
            .await;
            call.resume();
            WaitResult {
                timed_out: !call.end_wait(),
            }
        }
    }

    /// Waits until `guard` is true, and gives whether it is. `shared` is the same guard.
    #[inline]
    #[track_caller]
    pub fn wait_for_guard(
        &mut self,
        text: &'static str,
        mut guard: impl FnMut(&M, &M::State) -> bool,
        Shareable(shared, _): Shareable<M>,
        or: impl IntoFuture,
    ) -> impl Future<Output = bool> {
        let (site, or) = (Location::caller(), or.into_future());
        async move {
            let (call, mut or) = (self.call, pin!(Some(or)));
            let mut is_true = |seat: &mut Self| guard(call.whole, seat.inside());
            if is_true(self) || self.inside().review_as(true, None) && is_true(self) {
                return true;
            }
            self.inside().check_invariant("when a procedure waits");
            self.inside().note_fields();
            let mut place = None;
            loop {
                let waker = own_waker().await;
                call.raw().heed_poison(M::NAME);
                let number = (call.raw()).guard_as_task(place, shared, waker, (text, site));
                place = Some(number);
                call.suspend(Berth::Guard { number, site });
                let mut is_new = true;
                let is_last = poll_fn(|context| match has_ended(or.as_mut(), context) {
                    false if std::mem::take(&mut is_new) => Poll::Pending,
                    has_ended => Poll::Ready(has_ended),
                })
                .await;
                call.assert_suspended_here();
                call.resume();
                let mut report = Resumption(call, site, Fate::Failed);
                call.raw().heed_poison(M::NAME);
                let outcome = is_true(self);
                report.2 = match (outcome, is_last) {
                    (true, _) => Fate::GuardTrue,
                    (false, true) => Fate::TimedOut,
                    (false, false) => Fate::GuardDeferred,
                };
                if outcome || is_last {
                    call.end_wait();
                    return outcome;
                }
            }
        }
    }
}

/// Tells the observers how a guarded task has resumed, also if it is by a panic.
struct Resumption<'c, M: Declared>(&'c Call<'c, M, InTask>, Site, Fate);

impl<M: Declared> Drop for Resumption<'_, M> {
    fn drop(&mut self) {
        reports::task_resumed(self.0.raw(), self.1, self.2);
    }
}
