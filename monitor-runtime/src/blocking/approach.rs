//! What a thread does before it joins a primitive's queue. This decides speed only.
//!
//! A queue that is served strictly in order breeds convoys: each release goes to a sleeper, and
//! the releaser's next request queues up behind it, so every turn costs a wake-up for good. A
//! thread therefore spends its patience outside the queue, where it holds nobody up, and stays
//! there a little longer while the queue is moving, which lets a convoy run dry.

use super::patience;
use crate::shim::busy_waiting_helps;
use std::time::{Duration, Instant};

/// How long a thread may wait for a moving queue to empty before it joins.
const CONVOY_LIMIT: Duration = Duration::from_millis(2);

/// Repeats `attempt` for a short time. Returns `true` if it succeeds, else what `join` returns.
/// `progress` changes whenever the queue moves up.
pub(crate) fn approach(
    deadline: Option<Instant>,
    mut attempt: impl FnMut() -> bool,
    progress: impl Fn() -> usize,
    mut join: impl FnMut() -> bool,
) -> bool {
    let mut seen = progress();
    let mut limit = None;
    let mut convoy_is_draining = || {
        if !busy_waiting_helps() || std::mem::replace(&mut seen, progress()) == seen {
            return false;
        }
        let now = Instant::now();
        now < *limit.get_or_insert(now + CONVOY_LIMIT) && deadline.is_none_or(|end| now < end)
    };
    loop {
        let mut succeeded = false;
        let mut outcome = Some(true);
        let ready = || {
            succeeded = succeeded || attempt();
            succeeded
        };
        patience::wait(deadline, ready, || {
            outcome = (!convoy_is_draining()).then(&mut join);
        });
        if let Some(outcome) = outcome {
            return outcome;
        }
    }
}
