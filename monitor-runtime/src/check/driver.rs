//! Runs a scenario under one schedule.

use super::Explorer;
use super::context::{SharedWorld, add_thread};
use super::fiber::{Fiber, Fibers};
use super::grain::Grain;
use super::strategy::{Choice, Script, Strategy};
use super::watchdog::Vitals;
use super::world::{Next, PanicFate, Readiness, World};
use crate::hooks::{self, Action, Event, ThreadKey};
use crate::shim::wide::PlainU64;
use crate::story::What;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// A thread that could run is made to after `max_steps` divided by this many steps of others.
const STARVATION_DIVISOR: usize = 100;

pub(super) type Scenario = Arc<dyn Fn() + Send + Sync>;

/// How a schedule ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Finished,
    /// With the index of its step.
    Panic(usize),
    Deadlock,
    Endless,
    /// The scenario did not do what the strategy expected.
    Diverged,
    /// The scenario shares a monitor with a thread outside the checker.
    Escaped,
    /// This thread has not come back to the checker.
    Stalled(ThreadKey),
}

pub(super) struct Driver {
    pub(super) options: Explorer,
    pub(super) world: SharedWorld,
    pub(super) vitals: Arc<Vitals>,
    scenario: Scenario,
    fibers: Fibers,
    living: Vec<Option<Fiber>>,
    last: ThreadKey,
    ready: Vec<ThreadKey>,
    allowed: Vec<ThreadKey>,
    /// The thread that ran at each step of the latest schedule, and whether another could have.
    pub(super) picks: Vec<(ThreadKey, bool)>,
    /// Whether a limit on polling has ruled out a step, in any schedule.
    pub(super) cut_polling: bool,
}

impl Driver {
    pub(super) fn new(
        options: Explorer,
        world: SharedWorld,
        vitals: Arc<Vitals>,
        scenario: Scenario,
    ) -> Self {
        let mut fibers = Fibers::default();
        fibers.use_os_threads = options.os_threads;
        Self {
            options,
            world,
            vitals,
            scenario,
            fibers,
            living: Vec::new(),
            last: 0,
            ready: Vec::new(),
            allowed: Vec::new(),
            picks: Vec::new(),
            cut_polling: false,
        }
    }

    /// Afterwards the world tells what happened, and no thread of the schedule runs again.
    pub(super) fn run(&mut self, grain: Grain, strategy: &mut dyn Strategy) -> End {
        loop {
            self.begin(grain);
            let end = self.follow(strategy);
            if end.is_none() {
                self.finish_without_interruption();
            }
            if end != Some(End::Finished) {
                self.unwind_all();
            }
            // A coroutine that was left in the middle of unwinding keeps `panicking()` true.
            self.fibers.use_os_threads |= end.is_none() || std::thread::panicking();
            match end {
                // A panic that was still unwinding is the cause of those that came after it.
                Some(End::Panic(step)) => {
                    let world = self.world.lock();
                    let first = world.first_panic(|panic| panic.fate != PanicFate::NoneOrCaught);
                    return End::Panic(first.map_or(step, |first| first.min(step)));
                }
                Some(end) => return end,
                None => strategy.rewind(),
            }
        }
    }

    /// How many threads of the latest schedule could not be unwound. Their stacks are leaked.
    pub(super) fn left_behind(&self) -> usize {
        self.living.iter().flatten().count()
    }

    fn begin(&mut self, grain: Grain) {
        static WORLDS: PlainU64 = PlainU64::new(0);
        self.living.clear();
        self.picks.clear();
        self.last = 0;
        let mut world = self.world.lock();
        world.id = WORLDS.fetch_add(1, Relaxed);
        world.grain = grain;
        world.stack_size = self.options.stack_size;
        world.first_tag = hooks::next_tag() as usize;
        world.threads.clear();
        world.taken.clear();
        world.steps.clear();
        (world.ending, world.survivor, world.escaped) = (false, None, None);
        let scenario = Arc::clone(&self.scenario);
        let name = Some("main".to_owned());
        add_thread(&self.world, &mut world, name, None, move || scenario());
    }

    /// Returns nothing if the schedule needs operating-system threads.
    fn follow(&mut self, strategy: &mut dyn Strategy) -> Option<End> {
        loop {
            let next = match self.next_thread(strategy) {
                Ok(next) => next,
                Err(end) => return Some(end),
            };
            // The next coroutine would take the last one's panic for its own.
            if next != self.last && !self.fibers.use_os_threads && std::thread::panicking() {
                return None;
            }
            self.resume(next);
        }
    }

    /// Completes the schedule, if it can, without taking turns during a panic. To unwind it would
    /// show a scenario that catches panics an outcome that it does not have.
    fn finish_without_interruption(&mut self) {
        while let Ok(mut next) = self.next_thread(&mut Script::lenient(&[])) {
            if std::thread::panicking() {
                next = self.last;
                if self.world.lock().readiness(next) == Readiness::Blocked {
                    return;
                }
            }
            self.resume(next);
        }
    }

    fn resume(&mut self, key: ThreadKey) {
        self.vitals.beat();
        self.last = key;
        if self.living.len() <= key {
            self.living.resize_with(key + 1, || None);
        }
        let fiber = self.living[key].take().unwrap_or_else(|| {
            let thread = &mut self.world.lock().threads[key];
            let (stack_size, body) = thread
                .unborn
                .take()
                .expect("a finished thread is not ready");
            self.fibers.create(thread.name.as_deref(), stack_size, body)
        });
        self.vitals.running.store(key, Relaxed);
        self.living[key] = self.fibers.resume(fiber);
    }

    fn next_thread(&mut self, strategy: &mut dyn Strategy) -> Result<ThreadKey, End> {
        let shared = Arc::clone(&self.world);
        let mut world = shared.lock();
        if world.escaped.is_some() {
            return Err(End::Escaped);
        }
        let state = &world.threads[self.last].panic;
        if let (PanicFate::Unclaimed, Some(step)) = (state.fate, state.step)
            && (self.last == 0 || !self.options.allow_joined_panics)
        {
            return Err(End::Panic(step));
        }
        if let Some(key) = self.list_ready(&world) {
            // These are not steps, but a scenario that only spawns and joins must still end.
            let spawns_forever = world.threads.len() > self.options.max_steps / 10 + 100;
            return if spawns_forever {
                Err(End::Endless)
            } else {
                Ok(key)
            };
        }
        if self.ready.is_empty() {
            return Err(match standstill(&mut world) {
                End::Finished if !strategy.may_end() => End::Diverged,
                end => end,
            });
        }
        if self.picks.len() >= self.options.max_steps {
            return Err(unhandled_panic(&world).unwrap_or(End::Endless));
        }
        self.list_allowed(&world);
        let choice = Choice {
            ready: &self.ready,
            allowed: &self.allowed,
            fingerprint: world.fingerprint(),
            commute: &|a, b| world.commute(a, b),
        };
        let next = strategy.choose(&choice).ok_or(End::Diverged)?;
        self.picks.push((next, self.ready.len() > 1));
        for &key in &self.ready {
            world.threads[key].passed_over += 1;
        }
        let thread = &mut world.threads[next];
        (thread.passed_over, thread.retrying) = (0, false);
        Ok(next)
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
        None
    }

    /// A loop that polls has infinitely many schedules. Past the limits it must let others run.
    fn list_allowed(&mut self, world: &World) {
        let threads = &world.threads;
        let is_polling = |key: ThreadKey| {
            let retries = threads[key].retries;
            threads[key].retrying && retries > self.options.max_retries
                || retries >= self.options.max_retries
                    && world.readiness(key) == Readiness::ByTimeout
        };
        self.allowed.clear();
        let patient = self.ready.iter().filter(|&&key| !is_polling(key));
        self.allowed.extend(patient);
        let hungriest = (self.ready.iter().copied()).max_by_key(|&key| threads[key].passed_over);
        let patience = (self.options.max_steps / STARVATION_DIVISOR).max(100);
        if let Some(key) = hungriest
            && (self.allowed.is_empty() || threads[key].passed_over >= patience)
        {
            self.allowed.clear();
            self.allowed.push(key);
        }
        self.cut_polling |= self.allowed.len() < self.ready.len();
    }

    /// Unwinds each thread from the first place where no queue holds it. A thread that cannot get
    /// to one, such as a destructor that waits for ever, is left suspended.
    fn unwind_all(&mut self) {
        self.world.lock().ending = true;
        for step in 0..self.options.max_steps.max(10_000) {
            // A thread runs on while it can, so that few unwind at once; but one may be polling.
            let first = self.last + usize::from(step % 64 == 63);
            let world = self.world.lock();
            let count = world.threads.len();
            let mut keys = (first..count).chain(0..first);
            let Some(key) = keys.find(|&key| world.readiness(key) != Readiness::Blocked) else {
                return;
            };
            drop(world);
            self.resume(key);
        }
    }
}

/// A panic that has yet to reach the top of its thread, or a join.
fn unhandled_panic(world: &World) -> Option<End> {
    let step = world.first_panic(|panic| panic.unwinding || panic.fate != PanicFate::NoneOrCaught);
    step.map(End::Panic)
}

/// Says why no thread can run, and adds to the story where the blocked ones stand.
fn standstill(world: &mut World) -> End {
    if let Some(end) = unhandled_panic(world) {
        return end;
    }
    let mut end = End::Finished;
    for key in (0..world.threads.len()).rev() {
        match world.threads[key].next {
            Next::Nothing => continue,
            Next::Enter(call) => {
                let action = Action::Queue;
                world.note(key, What::Event(Event { call, action }));
            }
            Next::Join { thread, site, .. } => world.note(key, What::Join(thread, site)),
            _ => {}
        }
        end = End::Deadlock;
    }
    end
}
