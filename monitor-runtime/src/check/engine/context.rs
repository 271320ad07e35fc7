//! The checker from within one of its threads: it says what it wants next, and suspends itself.

use super::stage::{Baton, Stage};
use super::world::{Code, Next, NextJoin, PanicFate, Sleep, World};
use super::{Grain, outsiders};
use crate::check::states::LoopKind;
use crate::check::system::ThreadLocals;
use crate::observe::{
    self, Action, Appetite, Belongs, Call, Event, Events, Fact, Manner, Observation, Observer,
    Point, Reading, Scheduler, Site, ThreadKey, Use, Values,
};
use crate::story::What;
use parking_lot::MutexGuard;
use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A thread that catches its unwinding this often is left suspended.
const MAX_CANCELLATIONS: usize = 64;

/// The payload with which the checker unwinds a thread.
struct Cancelled;

pub(crate) struct Context {
    stage: Arc<Stage>,
    key: ThreadKey,
    baton: Arc<Baton>,
    reading: Cell<Option<Reading>>,
    /// As they are within a call of the scheduler, if the thread has changed none.
    thread_locals: OnceCell<ThreadLocals>,
}

/// Calls `ask` if the checker runs this thread.
pub(crate) fn with_context<T>(ask: impl FnOnce(&Context) -> T) -> Option<T> {
    observe::with_scheduler(|scheduler| (scheduler as &dyn Any).downcast_ref().map(ask))?
}

pub(crate) fn panic_message(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().copied();
    text.or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("(a payload that is not text)")
        .to_owned()
}

impl Context {
    pub(super) fn new(stage: Arc<Stage>, key: ThreadKey, baton: Arc<Baton>) -> Self {
        Self {
            stage,
            key,
            baton,
            reading: Cell::new(None),
            thread_locals: OnceCell::new(),
        }
    }

    pub(super) fn copy_thread_locals(&self) {
        if self.stage.follows_states
            && let Some(copy) = ThreadLocals::copy(Call::storage())
        {
            let _ = self.thread_locals.set(copy);
        }
    }

    /// Whether the thread has kept nothing in a thread-local, as far as the system lets us see.
    fn is_pristine(&self) -> bool {
        (self.thread_locals.get()).is_none_or(ThreadLocals::are_unchanged_but_for_hash_keys)
    }

    /// Whether it runs a user's `Debug` or `Hash` for the checker.
    pub(crate) fn is_reading(&self) -> bool {
        self.reading.get().is_some()
    }

    /// Returns `false` outside a reading. In one, it unwinds if it can and `may_unwind`.
    fn spoil_reading(&self, may_unwind: bool) -> bool {
        let Some(mut reading) = self.reading.get() else {
            return false;
        };
        reading.is_spoilt = true;
        self.reading.set(Some(reading));
        if may_unwind && cfg!(panic = "unwind") {
            panic::resume_unwind(Box::new(Cancelled));
        }
        true
    }

    pub(crate) fn stage(&self) -> &Stage {
        &self.stage
    }

    pub(crate) fn key(&self) -> ThreadKey {
        self.key
    }

    fn world(&self) -> MutexGuard<'_, World> {
        self.stage.world.lock()
    }

    pub(super) fn await_turn(&self) {
        self.stage.await_turn(&self.baton);
    }

    /// Runs the thread's code. Never unwinds.
    pub(super) fn live(&self) {
        let mut world = self.world();
        if self.key > 0 && world.grain.has(Grain::STARTS) {
            world.note(self.key, What::Start);
        }
        let code = world.threads[self.key].unborn.take();
        drop(world);
        let code = ManuallyDrop::into_inner(code.expect("an idle worker is woken to begin"));
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(code)) {
            self.note_escape(&*payload, PanicFate::Unclaimed);
            // Its destructor could panic, and nothing is left to catch that.
            let _ =
                panic::catch_unwind(AssertUnwindSafe(|| drop(payload))).map_err(std::mem::forget);
        }
    }

    pub(super) fn begin_exit(&self) {
        self.world().threads[self.key].exiting = true;
    }

    /// Ends the thread, and gives up the turn.
    pub(super) fn finish(&self) {
        let mut world = self.world();
        if world.threads[self.key].plain_work != Grain::default() && !world.grain.is_per_object() {
            world.grain.add(Grain::SPAWNS);
        }
        let thread = &mut world.threads[self.key];
        thread.next = Next::Nothing;
        thread.panic.unwinding = false;
        world.knowledge.endings.is_progress = true;
        self.stage.pass_turn(world, None);
    }

    pub(crate) fn world_id(&self) -> u64 {
        self.world().id
    }

    pub(crate) fn name(&self) -> Option<String> {
        self.world().threads[self.key].name.clone()
    }

    /// Returns when the schedule picks this thread to do `next`.
    fn suspend(&self, mut world: MutexGuard<'_, World>, next: Next) {
        let thread = &mut world.threads[self.key];
        thread.panic.unwinding = std::thread::panicking();
        thread.set_next(next, Call::current());
        thread.steps_taken += 1;
        // The events before a sleep say where the thread is, however often it is woken in vain.
        if let Some(knowledge) = world.knowledge().filter(|_| !matches!(next, Next::Wake(_))) {
            knowledge.threads[self.key].absorb(b't');
        }
        if self.stage.pass_turn(world, Some(self.key)) {
            self.await_turn();
        }
    }

    fn suspend_cancellably(&self, mut world: MutexGuard<'_, World>, next: Next) {
        world.threads[self.key].plain_work = Grain::default();
        self.suspend(world, next);
        self.unwind_if_cancelled();
    }

    /// The thread has come to something that suggests that its plain code touches shared data.
    fn did_plain_work(&self, world: &mut World) {
        if !world.grain.is_per_object() {
            world.grain.add(world.threads[self.key].plain_work);
        }
    }

    fn note_yield(&self, world: &mut World) {
        if world.grain.has(Grain::NO_RACES) {
            world.grain.add(Grain::YIELDS);
        }
        self.did_plain_work(world);
        world.note_retry(self.key);
    }

    pub(crate) fn spawn(
        &self,
        name: Option<String>,
        stack_size: Option<usize>,
        is_server: bool,
        code: Code,
    ) -> ThreadKey {
        let mut world = self.world();
        world.threads[self.key].plain_work = Grain::SPAWNS;
        let stack_size = stack_size.unwrap_or(self.stage.options.stack_size);
        let key = world.add_thread(Some(self.key), name, stack_size, code);
        world.threads[key].is_server = is_server;
        key
    }

    /// Never unwinds.
    pub(crate) fn after_spawn(&self) {
        let world = self.world();
        if world.grain.has(Grain::SPAWNS) {
            self.suspend(world, Next::Run(None));
        }
    }

    pub(crate) fn yield_now(&self, site: Site) {
        if !self.spoil_reading(true) {
            self.give_way(site, What::Yield(site), What::Continue(site));
        }
    }

    /// The story tells `after` only if another thread has done something since `before`.
    fn give_way(&self, site: Site, before: What, after: What) {
        let mut world = self.world();
        self.note_yield(&mut world);
        world.note(self.key, before);
        let told = world.steps.len();
        self.suspend_cancellably(world, Next::Run(Some(site)));
        let mut world = self.world();
        if world.steps.len() > told {
            world.note(self.key, after);
        }
    }

    pub(crate) fn sleep_for(&self, time: Duration, site: Site) {
        if self.spoil_reading(true) {
            return;
        }
        let mut world = self.world();
        world.threads[self.key].deadline = world.clock.now().checked_add(time);
        if world.grain.has(Grain::ORDERED_TIME) {
            self.did_plain_work(&mut world);
            world.note(self.key, What::Sleep(site, time));
            if let Some(knowledge) = world.knowledge() {
                knowledge.threads[self.key].absorb(b'z');
            }
            drop(world);
            observe::cancellable(|| self.suspend(self.world(), Next::Wake(Sleep::FOREVER)));
            self.world().note(self.key, What::Wake(site));
        } else {
            drop(world);
            self.give_way(site, What::Sleep(site, time), What::Wake(site));
            self.world().time_out(self.key);
        }
        self.world().threads[self.key].deadline = None;
        self.unwind_if_cancelled();
    }

    pub(crate) fn steps_taken(&self) -> usize {
        self.world().threads[self.key].steps_taken
    }

    /// Returns [`Self::steps_taken`], as does the next.
    pub(crate) fn begin_loop(&self, kind: LoopKind) -> usize {
        let mut world = self.world();
        world.has_loops = true;
        if let Some(knowledge) = world.knowledge() {
            knowledge.begin_loop(self.key, kind);
        }
        world.threads[self.key].steps_taken
    }

    pub(crate) fn end_round(&self, kind: LoopKind) -> usize {
        self.unwind_if_cancelled();
        let mut world = self.world();
        if kind == LoopKind::Until {
            world.note_retry(self.key);
        }
        if let Some(knowledge) = world.knowledge() {
            knowledge.end_round(self.key, kind, self.is_pristine());
        }
        world.threads[self.key].steps_taken
    }

    pub(crate) fn end_loop(&self) {
        if let Some(knowledge) = self.world().knowledge() {
            knowledge.end_loop(self.key);
        }
    }

    /// Returns when `thread` has finished, and any that were taken from `next_join`. Only a join
    /// without that, which is not a scope's, may unwind instead.
    pub(crate) fn join(&self, thread: ThreadKey, site: Site, next_join: Option<NextJoin>) {
        let (mut world, cancellable) = (self.world(), next_join.is_none());
        world.threads[self.key].plain_work = Grain::default();
        world.threads[self.key].next_join = next_join;
        let join = Next::Join {
            thread,
            site,
            cancellable,
        };
        self.suspend(world, join);
        let mut world = self.world();
        if let Next::Join { thread, .. } = world.threads[self.key].next
            && let Some(knowledge) = world.knowledge()
        {
            knowledge.join(self.key, thread);
        }
        drop(world);
        if cancellable {
            self.unwind_if_cancelled();
        }
    }

    /// Takes responsibility for the panic that ended `thread`.
    pub(crate) fn claim_panic(&self, thread: ThreadKey) {
        let mut world = self.world();
        if world.ending {
            // This is a destructor, which may unwrap the error and so abort. It stops here.
            return self.suspend(world, Next::Wake(Sleep::FOREVER));
        }
        world.threads[thread].panic.fate = PanicFate::NoneOrCaught;
    }

    pub(crate) fn is_finished(&self, thread: ThreadKey, site: Site) -> bool {
        self.world().grain.add(Grain::FINEST);
        self.pause(Point::Observe(site, Observation::Settled));
        let mut world = self.world();
        let finished = matches!(world.threads[thread].next, Next::Nothing);
        if !finished {
            world.note_retry(self.key);
        }
        drop(world);
        observe::told(finished)
    }

    /// Notes a panic that has been caught by the checker, not by the scenario.
    pub(crate) fn note_escape(&self, payload: &(dyn Any + Send), fate: PanicFate) {
        if payload.is::<Cancelled>() {
            return;
        }
        let mut world = self.world();
        let message = panic_message(payload);
        // `resume_unwind` bypasses the panic hook, and the user may have replaced the hook.
        let told = world.threads[self.key].panic.step.is_some_and(
            |step| matches!(&world.steps[step].what, What::Panic(panic) if panic.message == message),
        );
        if !told && world.ending {
            return;
        } else if !told {
            world.note_panic(self.key, message, String::new());
        }
        world.threads[self.key].panic.fate = fate;
    }

    /// The panic that a scope held back is unwinding again, and may yet be caught.
    pub(crate) fn resume_deferred_panic(&self) {
        self.world().threads[self.key].panic.fate = PanicFate::NoneOrCaught;
    }
}

impl Observer for Context {
    fn listens(&self) -> bool {
        true
    }

    fn see(&self, used: Use) {
        outsiders::note_inside(&self.stage, used);
        if let Some(mut reading) = self.reading.get() {
            if let Some(knowledge) = self.world().knowledge() {
                reading.met = reading.met.and(knowledge.name(self.key, used.id));
            }
            return self.reading.set(Some(reading));
        }
        if let Some(knowledge) = self.world().knowledge() {
            knowledge.see(self.key, used.id);
        }
    }

    fn appetite(&self) -> Appetite {
        let world = self.world();
        if world.wants_values && !world.ending && !self.is_reading() {
            Appetite::Values
        } else {
            Appetite::Nothing
        }
    }

    fn hear_values(&self, values: Values, belongs: Belongs) {
        self.world().note_values(self.key, values, belongs);
    }

    fn hear(&self, event: Event) {
        if self.spoil_reading(false) {
            return;
        }
        let mut world = self.world();
        if let Some(knowledge) = world.knowledge() {
            knowledge.hear(self.key, event);
        }
        if matches!(event.action, Action::GiveUp | Action::TimeOut) {
            world.note_retry(self.key);
        }
        world.note(self.key, What::Event(event));
    }
}

impl Scheduler for Context {
    fn thread(&self) -> ThreadKey {
        self.key
    }

    fn serial(&self) -> u64 {
        let serial = &mut self.world().threads[self.key].serial;
        *serial.get_or_insert_with(observe::fresh_serial)
    }

    fn pause(&self, point: Point) {
        let begins = matches!(
            point,
            Point::Enter(_) | Point::Acquire(_) | Point::Observe(..)
        );
        if self.spoil_reading(begins) {
            return;
        }
        let mut world = self.world();
        let is_step = match point {
            Point::Enter(call) => return self.suspend_cancellably(world, Next::Enter(call)),
            Point::Acquire(site) => return self.suspend_cancellably(world, Next::Run(Some(site))),
            Point::Observe(site, observation) => {
                if observation != Observation::Settled {
                    world.grain.add(Grain::OCCUPANCY);
                }
                if observation == Observation::EntryQueue {
                    world.grain.add(Grain::ENTRY_QUEUE);
                }
                return self.suspend_cancellably(world, Next::Run(Some(site)));
            }
            Point::Recall { monitor } => return self.suspend(world, Next::Recall(monitor)),
            Point::Spin => {
                self.note_yield(&mut world);
                true
            }
            Point::BeforeLeave => world.grain.has(Grain::OCCUPANCY),
            Point::AfterLeave => {
                world.threads[self.key].visits -= 1;
                if let Some(knowledge) = world.knowledge() {
                    knowledge.end_visit(self.key, || self.is_pristine());
                }
                world.threads[self.key].visits > 0 || world.grain.has(Grain::FINEST)
            }
            Point::BeforeRelease { observes } => {
                if observes {
                    world.grain.add(Grain::OCCUPANCY);
                }
                self.did_plain_work(&mut world);
                world.grain.has(Grain::OCCUPANCY) || world.grain.is_per_object()
            }
            Point::AfterRelease => !world.grain.is_per_object(),
        };
        if is_step {
            self.suspend(world, Next::Run(None));
        }
    }

    fn sleep(&self, waiter: usize, wanted: Events, deadline: Option<Instant>) {
        let sleep = Sleep {
            waiter,
            wanted,
            posted: 0,
        };
        let mut world = self.world();
        world.threads[self.key].deadline = deadline;
        self.suspend(world, Next::Wake(sleep));
        self.world().threads[self.key].deadline = None;
    }

    fn posted(&self, waiter: usize, events: Events) {
        for thread in &mut self.world().threads {
            if let Next::Wake(sleep) = &mut thread.next
                && sleep.waiter == waiter
            {
                sleep.posted |= events & sleep.wanted;
            }
        }
    }

    fn set_manner(&self, manner: Manner) {
        self.world().threads[self.key].manner = manner;
    }

    fn set_shielded(&self, shielded: bool) -> bool {
        std::mem::replace(&mut self.world().threads[self.key].shielded, shielded)
    }

    fn see_dropped(&self, used: Use) {
        outsiders::note_inside(&self.stage, used);
        let mut world = self.world();
        world.company.forget(used.id);
        if let Some(knowledge) = world.knowledge() {
            knowledge.see_dropped(self.key, used.id);
        }
    }

    fn set_taken(&self, monitor: usize, taken: bool) {
        let mut world = self.world();
        world.taken.retain(|&other| other != monitor);
        if taken {
            world.taken.push(monitor);
        }
    }

    fn meet(&self, call: Call) {
        if self.spoil_reading(true) {
            return;
        }
        let mut world = self.world();
        if let Some(knowledge) = world.knowledge() {
            knowledge.begin_visit(self.key, call);
        }
        world.threads[self.key].visits += 1;
        if world.company.is_older_than_schedule(call.object.id) {
            world.survivor = Some(call.object.name);
        }
    }

    fn unwind_if_cancelled(&self) {
        let mut world = self.world();
        let (ending, thread) = (world.ending, &mut world.threads[self.key]);
        thread.panic.unwinding = std::thread::panicking();
        if ending && thread.may_unwind() {
            let state = &mut thread.panic;
            state.cancellations += 1;
            if state.cancellations > MAX_CANCELLATIONS {
                return self.suspend(world, Next::Wake(Sleep::FOREVER));
            }
            drop(world);
            panic::resume_unwind(Box::new(Cancelled));
        }
    }

    fn is_cancelled(&self) -> bool {
        self.world().threads[self.key].panic.cancellations > 0
    }

    fn now(&self, is_told: bool) -> Instant {
        let mut world = self.world();
        if is_told {
            // Any thread's timeout moves the clock, so no two steps are sure to commute.
            if world.grain.has(Grain::NO_RACES) {
                world.grain.add(Grain::YIELDS);
            }
            if world.merges() {
                world.grain.add(Grain::CLOCK);
                let elapsed = world.clock.elapsed();
                world.knowledge.threads[self.key].absorb(elapsed);
            }
        }
        world.clock.now()
    }

    fn merges(&self) -> bool {
        self.stage.follows_states && !self.is_reading() && self.world().merges()
    }

    fn learn(&self, fact: Fact) {
        let mut world = self.world();
        match fact {
            Fact::OrdersMonitors => world.grain.add(Grain::MONITOR_ORDER),
            Fact::Suspends(deadline) => world.threads[self.key].deadline = deadline,
            _ => {}
        }
        (world.knowledge).learn(self.key, fact, || self.is_pristine());
    }

    fn reading(&self) -> &Cell<Option<Reading>> {
        &self.reading
    }
}
