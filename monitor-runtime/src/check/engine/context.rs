//! The checker from within one of its threads: it says what it wants next, and suspends itself.

use super::stage::{Baton, Stage};
use super::world::{Code, Next, NextJoin, PanicFate, Sleep, World};
use super::{Grain, outsiders};
use crate::observe::{
    self, Action, Call, Event, Events, Manner, Observation, Observer, Point, Scheduler, Site,
    ThreadKey, Use,
};
use crate::story::What;
use parking_lot::MutexGuard;
use std::any::Any;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

/// A thread that catches its unwinding this often is left suspended.
const MAX_CANCELLATIONS: usize = 64;

/// The payload with which the checker unwinds a thread.
struct Cancelled;

pub(crate) struct Context {
    stage: Arc<Stage>,
    key: ThreadKey,
    baton: Arc<Baton>,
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
        Self { stage, key, baton }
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
        world.threads[self.key].note_retry();
    }

    pub(crate) fn spawn(
        &self,
        name: Option<String>,
        stack_size: Option<usize>,
        code: Code,
    ) -> ThreadKey {
        let mut world = self.world();
        world.threads[self.key].plain_work = Grain::SPAWNS;
        world.add_thread(
            name,
            stack_size.unwrap_or(self.stage.options.stack_size),
            code,
        )
    }

    /// Never unwinds.
    pub(crate) fn after_spawn(&self) {
        let world = self.world();
        if world.grain.has(Grain::SPAWNS) {
            self.suspend(world, Next::Run(None));
        }
    }

    pub(crate) fn yield_now(&self, site: Site) {
        let mut world = self.world();
        self.note_yield(&mut world);
        world.note(self.key, What::Yield(site));
        let told = world.steps.len();
        self.suspend_cancellably(world, Next::Run(Some(site)));
        let mut world = self.world();
        if world.steps.len() > told {
            world.note(self.key, What::Continue(site));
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
            world.threads[self.key].note_retry();
        }
        finished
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
    }

    fn hear(&self, event: Event) {
        let mut world = self.world();
        if matches!(event.action, Action::GiveUp | Action::TimeOut) {
            world.threads[self.key].note_retry();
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

    fn sleep(&self, waiter: usize, wanted: Events, timed: bool) {
        let sleep = Sleep {
            waiter,
            wanted,
            posted: 0,
            timed,
        };
        self.suspend(self.world(), Next::Wake(sleep));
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
        self.see(used);
        self.world().company.forget(used.id);
    }

    fn set_taken(&self, monitor: usize, taken: bool) {
        let mut world = self.world();
        world.taken.retain(|&other| other != monitor);
        if taken {
            world.taken.push(monitor);
        }
    }

    fn meet(&self, call: Call) {
        let mut world = self.world();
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
}
