//! The checker from within one of its threads: it says what it wants next, and suspends itself.

mod calls;
mod futures;
mod hooks;

use super::Grain;
use super::stage::{Baton, Stage};
use super::world::{Next, PanicFate, World};
use crate::check::system::ThreadLocals;
use crate::observe::{self, Call, Reading, Scheduler, ThreadKey};
use crate::story::What;
use parking_lot::MutexGuard;
use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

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
