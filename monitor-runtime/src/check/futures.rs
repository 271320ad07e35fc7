//! Running futures in a scenario, and cancelling them.

use super::engine::{Context, with_context};
use std::future::poll_fn;
use std::panic::Location;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::task::{self, Poll, Wake, Waker};
use std::thread::{self, Thread};

/// Runs `future` to its end on this thread, which sleeps whenever the future is pending.
///
/// In the checker that sleep is a blocking operation like any other, so a future that nothing will
/// wake is a deadlock. Only the scenario's own threads may wake it: an executor's timers and I/O
/// are out of reach. Futures that share one `block_on` run in the order in which they are polled,
/// so give each task a thread to have every order tried. Outside the checker the thread parks.
///
/// ```
/// use monitor_runtime::check::{block_on, prove};
///
/// prove(|| assert_eq!(block_on(async { 7 }), 7)).unwrap();
/// let failure = prove(|| block_on(std::future::pending::<()>())).unwrap_err();
/// assert!(failure.kind().is_deadlock());
/// ```
#[track_caller]
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let site = Location::caller();
    let alarm = Arc::new(Alarm {
        is_due: AtomicBool::new(false),
        parked: with_context(|_| ()).is_none().then(thread::current),
    });
    let waker = Waker::from(Arc::clone(&alarm));
    let mut future = pin!(future.into_future());
    loop {
        let steps = with_context(Context::steps_taken);
        if let Poll::Ready(value) = future.as_mut().poll(&mut task::Context::from_waker(&waker)) {
            return value;
        }
        let idle = |context: &Context| {
            // A future that only wakes itself would keep the turn for ever.
            if alarm.is_due.load(Relaxed) && steps == Some(context.steps_taken()) {
                context.yield_now(site);
            }
            context.idle(&alarm.is_due, site);
        };
        if with_context(idle).is_none() {
            while !alarm.is_due.swap(false, Acquire) {
                thread::park();
            }
        }
    }
}

struct Alarm {
    is_due: AtomicBool,
    /// The thread, unless the checker runs it.
    parked: Option<Thread>,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.is_due.store(true, Release);
        match &self.parked {
            Some(thread) => thread.unpark(),
            None => _ = with_context(|context| context.rouse(&self.is_due)),
        }
    }
}

/// Awaits `future`, or drops it while it is suspended and gives `None`, as a timeout would.
///
/// The checker tries both, each time that the future is pending: at once, at any moment while
/// [`block_on`] sleeps, and after a wake-up in place of the next poll. So a future that nothing
/// wakes is cancelled in the end, and `cancellable(pending::<()>())` is a timer that may fire at
/// any moment. Each cancellation counts towards [`max_retries`](super::Explorer::max_retries).
/// Outside the checker nothing is cancelled.
///
/// ```
/// use monitor_runtime::check::{block_on, cancellable, prove};
///
/// prove(|| {
///     assert_eq!(block_on(cancellable(async { 7 })), Some(7));
///     assert_eq!(block_on(cancellable(std::future::pending::<u8>())), None);
/// })
/// .unwrap();
/// ```
#[track_caller]
pub fn cancellable<F: IntoFuture>(future: F) -> impl Future<Output = Option<F::Output>> {
    let (site, future) = (Location::caller(), future.into_future());
    async move {
        let (mut future, mut offer) = (pin!(future), None);
        let is_cancelled = |offer: &Option<Arc<_>>| {
            let cancels = offer
                .as_ref()
                .and_then(|it| with_context(|context| context.cancels(it, site)));
            cancels == Some(true)
        };
        poll_fn(move |task| {
            if is_cancelled(&offer.take()) {
                return Poll::Ready(None);
            }
            let poll = future.as_mut().poll(task);
            if poll.is_pending() {
                offer = with_context(|context| context.offer(task.waker().clone()));
            }
            if is_cancelled(&offer) {
                offer = None;
                return Poll::Ready(None);
            }
            poll.map(Some)
        })
        .await
    }
}
