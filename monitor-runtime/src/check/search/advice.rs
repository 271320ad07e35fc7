//! Notes for a failure that another option of the search would judge otherwise, or better.

use crate::check::engine::{End, Grain, Next, Stage, World};
use crate::observe::Action;
use crate::story::{Step, What, list};

const SLEEPS: &str = "A `sleep` orders nothing here: as on a busy machine, any other thread may be \
    slower still. Under `Explorer::ordered_time`, time passes only when nobody can run.";
const LOOPS: &str = "To check threads that loop, write the loops with `check::forever` or \
    `check::until`, and search with `merge_states` or `no_starvation`.";
const CLOCK: &str = "A timeout does not move `Instant::now()` in the checker. If a loop tests the \
    time after a timed wait, let it call `monitor_dsl::now()`.";
const JOINED_SERVER: &str = "A server may be left waiting only if no thread waits for it, as the \
    end of its scope does. Spawn it outside any scope.";
const SERVER: &str = "All other threads have finished. If one may be left waiting, as a server may, \
    spawn it with `thread::Builder::new().server()`.";

/// The latest schedule has come to `end`.
pub(super) fn on(stage: &Stage, end: End) -> Vec<String> {
    let world = stage.world.lock();
    let has = |steps: &[Step], is_it: fn(&What) -> bool| steps.iter().any(|step| is_it(&step.what));
    let mut notes = Vec::new();
    match end {
        End::Endless => {
            let late = &world.steps[world.steps.len() / 2..];
            notes.extend(standing_still(&world, late));
            let times_out =
                |what: &What| matches!(what, What::Event(event) if event.action == Action::TimeOut);
            notes.push(if has(late, times_out) { CLOCK } else { LOOPS }.to_owned());
        }
        End::Deadlock if joins_a_server(&world) => notes.push(JOINED_SERVER.to_owned()),
        End::Deadlock if leaves_one_that_has_served(&world) => notes.push(SERVER.to_owned()),
        _ => {}
    }
    if matches!(end, End::Panic(_) | End::Deadlock)
        && !world.grain.has(Grain::ORDERED_TIME)
        && has(&world.steps, |what| matches!(what, What::Sleep(..)))
    {
        notes.push(SLEEPS.to_owned());
    }
    notes
}

/// Names the threads that have been blocked throughout the `late` steps.
fn standing_still(world: &World, late: &[Step]) -> Option<String> {
    let is_still = |&key: &usize| {
        matches!(world.threads[key].stood, Next::Wake(_) | Next::Enter(_))
            && late.iter().all(|step| step.thread != key)
    };
    let name = |key: usize| {
        let name = world.threads[key].name.clone();
        name.unwrap_or_else(|| format!("thread {key}"))
    };
    let names = list((0..world.threads.len()).filter(is_still).map(name));
    (!names.is_empty()).then(|| {
        format!("This may be starvation: {names} waited all through the schedule's second half.")
    })
}

fn joins_a_server(world: &World) -> bool {
    world.threads.iter().any(|joiner| match joiner.stood {
        Next::Join { thread, .. } => world.threads[thread].is_server,
        _ => false,
    })
}

/// Whether one thread is left, and blocks in a call that it has come back from before.
fn leaves_one_that_has_served(world: &World) -> bool {
    let is_left = |&key: &usize| !matches!(world.threads[key].stood, Next::Nothing);
    let mut left = (0..world.threads.len()).filter(is_left);
    let (Some(key @ 1..), None) = (left.next(), left.next()) else {
        return false;
    };
    let own = world.steps.iter().filter(|step| step.thread == key);
    let mut events = own.filter_map(Step::event);
    let awaited = events.next_back().map(|last| last.call.procedure);
    events.any(|event| {
        matches!(event.action, Action::Leave | Action::Acquire)
            && Some(event.call.procedure) == awaited
    })
}
