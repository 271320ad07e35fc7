//! Who runs next in a schedule, and when it is over.

use super::strategy::Choice;
use super::world::{Next, PanicFate, Readiness, Thread, World};
use super::{Grain, Options, Strategy};
use crate::check::states::MAX_THREADS;
use crate::observe::{Action, Event, ThreadKey};
use crate::story::What;
use std::sync::Arc;
use std::time::Instant;

/// A thread that could run is made to after `max_steps` divided by this many steps of others.
const STARVATION_DIVISOR: usize = 100;

/// A scope holds a panic back until its threads have finished, which one that loops may never do.
const STEPS_AFTER_A_PANIC: usize = 300;

pub(crate) type Scenario = Arc<dyn Fn() + Send + Sync>;

/// How a schedule ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// No thread is left but servers that wait.
    Finished,
    /// The strategy has seen enough of a schedule that could go on.
    Cut,
    /// With the index of its step.
    Panic(usize),
    Deadlock,
    Endless,
    /// The scenario did not do what the strategy expected.
    Diverged,
    /// The scenario shares an object with a thread outside the checker.
    Escaped,
    /// This thread has not come back to the checker.
    Stalled(ThreadKey),
}

/// Leave for the thread that ends a schedule to begin the next, which saves two switches to the
/// driver and back. It does so only after one that has passed and left the grain as it was.
#[derive(Default)]
pub(crate) struct Encores {
    pub(crate) allowed: u64,
    pub(crate) until: Option<Instant>,
    pub(crate) played: u64,
}

#[derive(Default)]
pub(crate) struct Turns {
    /// Only while the driver lives, since threads that are left behind keep the stage.
    pub(super) scenario: Option<Scenario>,
    pub(crate) encores: Encores,
    pub(super) strategy: Strategy,
    /// The thread that was last given the turn.
    pub(crate) last: ThreadKey,
    /// Whether it has yet to pass the turn on.
    pub(super) is_running: bool,
    pub(crate) end: Option<End>,
    /// The thread that ran at each step of the latest schedule, and whether another could have.
    pub(crate) picks: Vec<(ThreadKey, bool)>,
    /// Whether a limit on polling has ruled out a step, in any schedule.
    pub(crate) cut_polling: bool,
    ready: Vec<ThreadKey>,
    allowed: Vec<ThreadKey>,
    steps_of_unwinding: usize,
    steps_of_panic: usize,
    /// A schedule in which a thread loops is cut after this many steps.
    pub(crate) leash: Option<usize>,
    /// Why the strategy could not make a toss.
    lapse: Option<End>,
}

impl Turns {
    pub(super) fn begin(&mut self, world: &mut World, grain: Grain, options: &Options) {
        (self.last, self.end, self.steps_of_unwinding) = (0, None, 0);
        (self.steps_of_panic, self.lapse) = (0, None);
        self.picks.clear();
        world.begin(grain);
        let scenario = self.scenario.clone().expect("the driver has set it");
        let name = Some("main".to_owned());
        world.add_thread(None, name, options.stack_size, Box::new(move || scenario()));
    }

    /// Nothing at the end of the schedule, and again at the end of its unwinding.
    pub(super) fn advance(&mut self, world: &mut World, options: &Options) -> Option<ThreadKey> {
        let next = if world.ending {
            self.next_to_unwind(world, options)
        } else {
            let mut next = self.next_thread(world, options);
            if next == Err(End::Finished) && self.has_encore(world) {
                self.encores.played += 1;
                self.begin(world, world.grain, options);
                next = self.next_thread(world, options);
            }
            self.end = next.err();
            if self.end.is_some() {
                (world.threads.iter_mut()).for_each(|thread| thread.stood = thread.next);
            }
            next.ok()
        };
        self.is_running = next.is_some();
        next.inspect(|&key| self.last = key)
    }

    fn has_encore(&mut self, world: &World) -> bool {
        self.encores.played < self.encores.allowed
            && world.grain == world.first_grain
            && !world.has_unfinished_threads()
            && self
                .encores
                .until
                .is_none_or(|until| Instant::now() < until)
            && self.strategy.advance()
    }

    fn next_thread(&mut self, world: &mut World, options: &Options) -> Result<ThreadKey, End> {
        if world.company.intrusion.is_some() {
            return Err(End::Escaped);
        }
        self.lapse.map_or(Ok(()), Err)?;
        let state = &world.threads[self.last].panic;
        if let (PanicFate::Unclaimed, Some(step)) = (state.fate, state.step)
            && (self.last == 0 || !options.allow_joined_panics)
        {
            return Err(End::Panic(step));
        }
        while let Some(key) = self.list_ready(world) {
            if world.join_next(key) {
                continue;
            }
            // These are not steps, but a scenario that only spawns and joins must still end.
            let spawns_forever = world.threads.len() > options.max_steps / 10 + 100;
            return if spawns_forever {
                Err(End::Endless)
            } else {
                Ok(key)
            };
        }
        if self.ready.is_empty() {
            return Err(match standstill(world) {
                End::Finished if !self.strategy.may_end() => End::Diverged,
                end => end,
            });
        }
        if self.picks.len() >= options.max_steps {
            return Err(world.unhandled_panic().map_or(End::Endless, End::Panic));
        }
        if world.has_loops {
            self.heed_loops(world)?;
        }
        self.list_allowed(world, options);
        // A finer grain makes other states, so the search will start again.
        let is_followed = world.merges()
            && world.grain == world.first_grain
            && world.threads.len() <= MAX_THREADS;
        let choice = Choice {
            state: is_followed.then(|| world.snapshot(&self.allowed)),
            ready: &self.ready,
            allowed: &self.allowed,
            fingerprint: world.fingerprint(),
            commute: &|a, b| world.commute(a, b),
        };
        let next = self.strategy.choose(&choice)?;
        if world.readiness(next) == Readiness::ByTimeout {
            world.time_out(next);
        }
        self.picks.push((next, self.ready.len() > 1));
        for &key in &self.ready {
            world.threads[key].passed_over += 1;
        }
        let thread = &mut world.threads[next];
        (thread.passed_over, thread.retrying) = (0, false);
        Ok(next)
    }

    /// A choice of yes or no within a step of the thread `key`. To the strategy, and in a replay
    /// string, it is one between that thread and the next.
    pub(super) fn toss(&mut self, world: &World, key: ThreadKey) -> bool {
        let sides = [key, key + 1];
        let side = self.strategy.choose(&Choice {
            state: None,
            ready: &sides,
            allowed: &sides,
            fingerprint: world.fingerprint(),
            commute: &|_, _| false,
        });
        self.lapse = self.lapse.or(side.err());
        self.picks.push((side.unwrap_or(key), true));
        side == Ok(key + 1)
    }

    fn heed_loops(&mut self, world: &World) -> Result<(), End> {
        let panic = world.unhandled_panic();
        self.steps_of_panic = panic.map_or(0, |_| self.steps_of_panic + 1);
        match panic {
            Some(step) if self.steps_of_panic > STEPS_AFTER_A_PANIC => Err(End::Panic(step)),
            None if self.leash.is_some_and(|leash| self.picks.len() > leash) => Err(End::Cut),
            _ => Ok(()),
        }
    }

    /// Fills `ready`, unless it finds a thread that runs without a choice.
    fn list_ready(&mut self, world: &World) -> Option<ThreadKey> {
        self.ready.clear();
        let mut timeouts = 0;
        let count = world.threads.len();
        let first = self.picks.last().map_or(0, |&(key, _)| key);
        for key in (first..count).chain(0..first) {
            match world.readiness(key) {
                Readiness::Blocked => {}
                Readiness::AtOnce => return Some(key),
                Readiness::Ready => self.ready.insert(self.ready.len() - timeouts, key),
                Readiness::ByTimeout => {
                    self.ready.push(key);
                    timeouts += 1;
                }
            }
        }
        if world.grain.has(Grain::ORDERED_TIME) && timeouts > 0 {
            let timed = self.ready.split_off(self.ready.len() - timeouts);
            let deadline = |&key: &ThreadKey| world.threads[key].deadline;
            let mut time = Some(world.clock.now());
            if self.ready.is_empty() {
                // A cancellation may come at any time, so it does not hold up the clock.
                let timers = timed
                    .iter()
                    .filter(|&&key| world.threads[key].idles_at.is_none());
                time = time.max(timers.filter_map(deadline).min());
            }
            (self.ready).extend(timed.into_iter().filter(|key| deadline(key) <= time));
        }
        None
    }

    /// A loop that polls has infinitely many schedules. Past the limits it must let others run.
    fn list_allowed(&mut self, world: &World, options: &Options) {
        let threads = &world.threads;
        let is_polling = |key: ThreadKey| {
            let retries = world.retries(key);
            threads[key].retrying && retries > options.max_retries
                || retries >= options.max_retries && world.readiness(key) == Readiness::ByTimeout
        };
        self.allowed.clear();
        let patient = self.ready.iter().filter(|&&key| !is_polling(key));
        self.allowed.extend(patient);
        let hungriest = (self.ready.iter().copied()).max_by_key(|&key| threads[key].passed_over);
        let patience = (options.max_steps / STARVATION_DIVISOR).max(100);
        if world.merges() {
            // What is allowed must follow from the state, and not from the way there.
            let ready = self.ready.iter().copied();
            let humblest = ready.min_by_key(|&key| (world.retries(key), key));
            (self.allowed).extend(humblest.filter(|_| self.allowed.is_empty()));
        } else if let Some(key) = hungriest
            && (self.allowed.is_empty() || threads[key].passed_over >= patience)
        {
            self.allowed.clear();
            self.allowed.push(key);
        }
        self.cut_polling |= self.allowed.len() < self.ready.len();
    }

    /// Each thread unwinds from the first place where no queue holds it. One that cannot get to
    /// such a place, as in a destructor that waits for ever, is left behind.
    fn next_to_unwind(&mut self, world: &World, options: &Options) -> Option<ThreadKey> {
        self.steps_of_unwinding += 1;
        if self.steps_of_unwinding > options.max_steps.max(10_000) {
            return None;
        }
        // A thread runs on while it can, which saves switches; but one may be polling.
        let first = self.last + usize::from(self.steps_of_unwinding.is_multiple_of(64));
        let mut keys = (first..world.threads.len()).chain(0..first);
        keys.find(|&key| world.readiness(key) != Readiness::Blocked)
    }
}

/// Says why no thread can run, and adds to the story where the blocked ones stand.
fn standstill(world: &mut World) -> End {
    if let Some(step) = world.unhandled_panic() {
        return End::Panic(step);
    }
    let is_done = |thread: &Thread| match thread.next {
        Next::Wake(_) => thread.is_server,
        next => matches!(next, Next::Nothing),
    };
    if world.threads.iter().all(is_done) {
        return End::Finished;
    }
    for key in (0..world.threads.len()).rev() {
        match world.threads[key].next {
            Next::Enter(call) => {
                let action = Action::Queue;
                world.note(key, What::Event(Event { call, action }));
            }
            Next::Join { thread, site, .. } => world.note(key, What::Join(thread, site)),
            Next::Wake(_) if let Some(site) = world.threads[key].idles_at => {
                let last = world.steps.iter().rfind(|step| step.thread == key);
                let action = last.and_then(|step| Some(step.event()?.action));
                if !matches!(action, Some(Action::Wait { .. } | Action::Await { .. })) {
                    world.note(key, What::Idle(site));
                }
            }
            _ => {}
        }
    }
    End::Deadlock
}
