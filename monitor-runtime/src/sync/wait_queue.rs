//! The one place where the blocking primitives of this module put a thread to sleep.

use crate::blocking::one_shot::{self, Sleeper, Waker};
use crate::blocking::{deadline_after, patience};
use std::time::{Duration, Instant};

/// A primitive that grants requests at once or queues them. Whoever makes a queued request
/// possible carries it out on the sleeper's behalf, so a woken thread never has to try again.
pub(super) trait WaitQueue<Request: Copy> {
    /// Carries out `request` if a newcomer may do so now.
    fn attempt(&self, request: Request) -> bool;

    /// Queues `request`, or carries it out and grants `waker` if that has become possible.
    fn enqueue(&self, request: Request, waker: Waker);

    /// Drops the waker of `sleeper` if it is still queued, and serves those it was holding up.
    fn withdraw(&self, sleeper: &Sleeper);

    /// Tells a search by state what the primitive holds, after any change. No other thread runs
    /// beside one of the checker's, so the primitive is still there after a release.
    fn report_contents(&self);

    /// Blocks until `request` is carried out. Returns `false`, with nothing changed, if `timeout`
    /// passes first.
    #[inline]
    #[track_caller]
    fn request(&self, request: Request, timeout: Option<Duration>) -> bool {
        let granted = self.attempt(request) || timeout != TRY && block(self, request, timeout);
        self.report_contents();
        granted
    }
}

/// The timeout of a call that never gives up.
pub(super) const FOREVER: Option<Duration> = None;
/// The timeout of a call that never blocks.
pub(super) const TRY: Option<Duration> = Some(Duration::ZERO);

#[cold]
#[track_caller]
fn block<R: Copy, Q: WaitQueue<R> + ?Sized>(
    queue: &Q,
    request: R,
    timeout: Option<Duration>,
) -> bool {
    let deadline = timeout.and_then(deadline_after);
    // Waiting awake inside the queue would breed convoys: each release would go to a thread that
    // may not be running, and the releaser's next request would queue up behind it.
    patience::retry(deadline, || queue.attempt(request)) || sleep_in_queue(queue, request, deadline)
}

fn sleep_in_queue<R: Copy, Q: WaitQueue<R> + ?Sized>(
    queue: &Q,
    request: R,
    deadline: Option<Instant>,
) -> bool {
    super::reports::queued();
    one_shot::scope(|waker, sleeper| {
        queue.enqueue(request, waker);
        queue.report_contents();
        crate::observe::cancellable(|| sleeper.sleep(deadline));
        if !sleeper.is_answered() {
            // If a grant has beaten the timeout there is nothing to withdraw, and it counts.
            queue.withdraw(sleeper);
        }
    })
}
