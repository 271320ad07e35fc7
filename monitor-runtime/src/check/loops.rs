//! Loops whose rounds all start from the same local state.

use super::engine::{Context, with_context};
use super::states::LoopKind;
use std::panic::Location;

/// Calls `round` for ever. With [`merge_states`](super::Explorer::merge_states), the search of such
/// a thread ends, because each round starts as the first did. Outside the checker it is a `loop`.
///
/// A round must leave nothing to the next except in what the checker sees: not in a `Cell` that it
/// captures, for example.
///
/// ```
/// use monitor_runtime::check::{Explorer, forever, thread};
/// use monitor_runtime::sync::Semaphore;
///
/// let proof = Explorer::new().merge_states().no_starvation().prove(|| {
///     let mutex = Semaphore::new(1);
///     thread::scope(|scope| {
///         for _ in 0..3 {
///             scope.spawn(|| forever(|| drop(mutex.acquire())));
///         }
///     });
/// });
/// proof.unwrap();
/// ```
#[track_caller]
pub fn forever(round: impl Fn()) {
    repeat(LoopKind::Forever, &|| {
        round();
        false
    });
}

/// Calls `is_done` until it returns `true`. The rounds are like those of [`forever`].
///
/// It is how a scenario polls or spins. With [`merge_states`](super::Explorer::merge_states), it is
/// a livelock if threads can go round in such loops for ever and get nothing done. To
/// [`no_starvation`](super::Explorer::no_starvation) the whole loop is one blocking call.
///
/// ```
/// use monitor_runtime::check::atomic::{AtomicBool, Ordering::SeqCst};
/// use monitor_runtime::check::{Explorer, until};
///
/// let failure = Explorer::new().merge_states().prove(|| {
///     let ready = AtomicBool::new(false);
///     until(|| ready.load(SeqCst));
/// });
/// assert!(failure.unwrap_err().kind().is_livelock());
/// ```
#[track_caller]
pub fn until(is_done: impl Fn() -> bool) {
    repeat(LoopKind::Until, &is_done);
}

#[track_caller]
fn repeat(kind: LoopKind, round: &dyn Fn() -> bool) {
    /// Ends the loop, also if a round unwinds.
    struct End;
    impl Drop for End {
        fn drop(&mut self) {
            with_context(Context::end_loop);
        }
    }

    let site = Location::caller();
    let mut steps = with_context(|context| context.begin_loop(kind));
    let _end = End;
    while !round() {
        // A round that takes no step would keep the turn for ever.
        if steps.is_some() && steps == with_context(Context::steps_taken) {
            with_context(|context| context.yield_now(site));
        }
        steps = with_context(|context| context.end_round(kind));
    }
}
