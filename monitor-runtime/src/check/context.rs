//! The checker from within one of its threads: it says what it wants next, and suspends itself.

use super::fiber::Body;
use super::grain::Grain;
use super::world::{Next, PanicFate, Sleep, Thread, World};
use crate::blocking::Events;
use crate::hooks::{
    self, Action, Call, Event, Manner, Observation, Point, Scheduler, Site, ThreadKey,
};
use crate::story::What;
use parking_lot::{Mutex, MutexGuard};
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

/// The lock is never contended: it is there for threads that take turns, and for the watchdog.
pub(super) type SharedWorld = Arc<Mutex<World>>;

/// A thread that catches its unwinding this often is left suspended.
const MAX_CANCELLATIONS: usize = 64;

/// The payload with which the checker unwinds a thread.
pub(super) struct Cancelled;

pub(crate) struct Context<'a> {
    world: SharedWorld,
    key: ThreadKey,
    switch: &'a dyn Fn(),
}

/// Calls `ask` if the checker runs this thread.
pub(super) fn with_context<T>(ask: impl FnOnce(&Context<'_>) -> T) -> Option<T> {
    hooks::with_scheduler(|scheduler| ask(scheduler.context()))
}

/// Adds a thread to `world`, which is the locked `shared`.
pub(super) fn add_thread(
    shared: &SharedWorld,
    world: &mut World,
    name: Option<String>,
    stack_size: Option<usize>,
    code: impl FnOnce() + Send + 'static,
) -> ThreadKey {
    let (key, shared) = (world.threads.len(), Arc::clone(shared));
    let body: Body = Box::new(move |switch| {
        let context = Context {
            world: shared,
            key,
            switch,
        };
        hooks::schedule_by(&context, || context.live(code));
    });
    world.threads.push(Thread {
        name,
        unborn: Some((stack_size.unwrap_or(world.stack_size), body)),
        plain_work: if key > 0 {
            Grain::STARTS
        } else {
            Grain::default()
        },
        ..Thread::default()
    });
    key
}

impl Context<'_> {
    fn live(&self, code: impl FnOnce()) {
        {
            let mut world = self.world.lock();
            if self.key > 0 && world.grain.has(Grain::STARTS) {
                world.note(self.key, What::Start);
            }
        }
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(code)) {
            self.note_escape(&*payload, PanicFate::Unclaimed);
            // Its destructor could panic, and nothing is left to catch that.
            let _ =
                panic::catch_unwind(AssertUnwindSafe(|| drop(payload))).map_err(std::mem::forget);
        }
        let mut world = self.world.lock();
        if world.threads[self.key].plain_work != Grain::default() && !world.grain.is_per_object() {
            world.grain.add(Grain::SPAWNS);
        }
        let thread = &mut world.threads[self.key];
        thread.next = Next::Nothing;
        thread.panic.unwinding = false;
    }

    pub(super) fn world_id(&self) -> u64 {
        self.world.lock().id
    }

    pub(super) fn name(&self) -> Option<String> {
        self.world.lock().threads[self.key].name.clone()
    }

    /// Hands control to the driver until it picks this thread to do `next`.
    fn suspend(&self, mut world: MutexGuard<'_, World>, next: Next) {
        // Coroutines share `panicking()`, so it tells on this one only if no other is unwinding.
        let is_other = |(key, other): (usize, &Thread)| key != self.key && other.panic.unwinding;
        if !std::thread::panicking() {
            world.threads[self.key].panic.unwinding = false;
        } else if !world.threads.iter().enumerate().any(is_other) {
            world.threads[self.key].panic.unwinding = true;
        }
        world.threads[self.key].set_next(next, Call::current());
        drop(world);
        hooks::unscheduled(self.switch);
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

    pub(super) fn spawn(
        &self,
        name: Option<String>,
        stack_size: Option<usize>,
        code: impl FnOnce() + Send + 'static,
    ) -> ThreadKey {
        let mut world = self.world.lock();
        world.threads[self.key].plain_work = Grain::SPAWNS;
        add_thread(&self.world, &mut world, name, stack_size, code)
    }

    /// Never unwinds.
    pub(super) fn after_spawn(&self) {
        let world = self.world.lock();
        if world.grain.has(Grain::SPAWNS) {
            self.suspend(world, Next::Run(None));
        }
    }

    pub(super) fn yield_now(&self, site: Site) {
        let mut world = self.world.lock();
        self.note_yield(&mut world);
        world.note(self.key, What::Yield(site));
        let told = world.steps.len();
        self.suspend_cancellably(world, Next::Run(Some(site)));
        let mut world = self.world.lock();
        if world.steps.len() > told {
            world.note(self.key, What::Continue(site));
        }
    }

    /// Returns when `thread` has finished. Only a `cancellable` join may unwind instead.
    pub(super) fn join(&self, thread: ThreadKey, site: Site, cancellable: bool) {
        let mut world = self.world.lock();
        world.threads[self.key].plain_work = Grain::default();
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
    pub(super) fn claim_panic(&self, thread: ThreadKey) {
        let mut world = self.world.lock();
        if world.ending {
            // This is a destructor, which may unwrap the error and so abort. It stops here.
            return self.suspend(world, Next::Wake(Sleep::FOREVER));
        }
        world.threads[thread].panic.fate = PanicFate::NoneOrCaught;
    }

    pub(super) fn is_finished(&self, thread: ThreadKey, site: Site) -> bool {
        self.world.lock().grain.add(Grain::FINEST);
        self.pause(Point::Observe(site, Observation::Settled));
        let mut world = self.world.lock();
        let finished = matches!(world.threads[thread].next, Next::Nothing);
        if !finished {
            world.threads[self.key].note_retry();
        }
        finished
    }

    /// Notes a panic that has been caught by the checker, not by the scenario.
    pub(super) fn note_escape(&self, payload: &(dyn Any + Send), fate: PanicFate) {
        if payload.is::<Cancelled>() {
            return;
        }
        let mut world = self.world.lock();
        let message = super::panics::message(payload);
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
    pub(super) fn resume_deferred_panic(&self) {
        self.world.lock().threads[self.key].panic.fate = PanicFate::NoneOrCaught;
    }

    /// Notes a panic as it begins. Returns `false` if it should be printed after all, because it
    /// is the checker's own or may be about to abort the process.
    pub(super) fn note_panic(&self, message: String, at: String) -> bool {
        let Some(mut world) = self.world.try_lock() else {
            return false;
        };
        world.note_panic(self.key, message, at);
        let state = &mut world.threads[self.key].panic;
        state.unwinding = true;
        state.cancellations == 0
    }
}

impl Scheduler for Context<'_> {
    fn context(&self) -> &Context<'_> {
        self
    }

    fn thread(&self) -> ThreadKey {
        self.key
    }

    fn token(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    fn pause(&self, point: Point) {
        let mut world = self.world.lock();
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
        self.suspend(self.world.lock(), Next::Wake(sleep));
    }

    fn posted(&self, waiter: usize, events: Events) {
        for thread in &mut self.world.lock().threads {
            if let Next::Wake(sleep) = &mut thread.next
                && sleep.waiter == waiter
            {
                sleep.posted |= events & sleep.wanted;
            }
        }
    }

    fn set_manner(&self, manner: Manner) {
        self.world.lock().threads[self.key].manner = manner;
    }

    fn set_shielded(&self, shielded: bool) {
        self.world.lock().threads[self.key].shielded = shielded;
    }

    fn set_taken(&self, monitor: usize, taken: bool) {
        let mut world = self.world.lock();
        world.taken.retain(|&other| other != monitor);
        if taken {
            world.taken.push(monitor);
        }
    }

    fn meet(&self, call: Call, used_outside: bool) {
        let mut world = self.world.lock();
        world.threads[self.key].visits += 1;
        if call.object.id < world.first_tag {
            world.survivor = Some(call.object.name);
        } else if used_outside {
            world.escaped = Some(call);
        }
    }

    fn record(&self, event: Event) {
        let mut world = self.world.lock();
        if matches!(event.action, Action::GiveUp | Action::TimeOut) {
            world.threads[self.key].note_retry();
        }
        world.note(self.key, What::Event(event));
    }

    fn unwind_if_cancelled(&self) {
        let mut world = self.world.lock();
        let ending = world.ending && !world.threads[self.key].shielded;
        let state = &mut world.threads[self.key].panic;
        if ending && !(state.unwinding && std::thread::panicking()) {
            state.cancellations += 1;
            if state.cancellations > MAX_CANCELLATIONS {
                return self.suspend(world, Next::Wake(Sleep::FOREVER));
            }
            state.unwinding = true;
            drop(world);
            panic::resume_unwind(Box::new(Cancelled));
        }
    }

    fn is_cancelled(&self) -> bool {
        self.world.lock().threads[self.key].panic.cancellations > 0
    }
}
