//! The operating-system threads that run a scenario's threads.
//!
//! Creating one costs more than a whole schedule, so the worker that ran thread *n* of a schedule
//! stays for thread *n* of the next, provided that its thread-locals are as they were. Otherwise it
//! exits as part of the schedule. A worker whose thread cannot finish sleeps for good, with its
//! stack and thread-locals intact, since other threads may still reach what it borrows.

use super::context::{Context, with_context};
use super::stage::{Baton, Stage};
use super::world::{Next, Thread, World};
use crate::check::system::ThreadLocals;
use crate::observe::{self, Call, ThreadKey};
use std::rc::Rc;
use std::sync::Arc;
use std::thread::JoinHandle;

/// The checker's own frames and the unwinder need this much, whatever the scenario asks for.
const MIN_STACK_SIZE: usize = 128 << 10;

/// By the key of the thread that each one runs.
#[derive(Default)]
pub(super) struct Workers(Vec<Option<Worker>>);

struct Worker {
    name: Option<String>,
    stack_size: usize,
    baton: Arc<Baton>,
    handle: JoinHandle<()>,
}

impl Workers {
    /// Nothing if `thread` has no worker yet, or one of another name or size.
    pub(super) fn baton(&self, key: ThreadKey, thread: &Thread) -> Option<Arc<Baton>> {
        let worker = self.0.get(key)?.as_ref()?;
        let fits = thread.unborn.is_none()
            || worker.stack_size == thread.stack_size && worker.name == thread.name;
        fits.then(|| Arc::clone(&worker.baton))
    }

    fn take(&mut self, key: ThreadKey) -> Option<Worker> {
        self.0.get_mut(key)?.take()
    }

    /// Forgets the workers of the threads that began and did not finish. Returns how many.
    pub(super) fn leave_behind(&mut self, world: &World) -> usize {
        let is_stuck =
            |thread: &Thread| thread.unborn.is_none() && !matches!(thread.next, Next::Nothing);
        let stuck = (0..world.threads.len()).filter(|&key| is_stuck(&world.threads[key]));
        stuck.filter_map(|key| self.take(key)).count()
    }
}

/// Gives thread `key` a new worker, and that the turn.
pub(super) fn hire(stage: &Arc<Stage>, key: ThreadKey) {
    dismiss(stage, key);
    let (name, stack_size) = {
        let thread = &stage.world.lock().threads[key];
        (thread.name.clone(), thread.stack_size)
    };
    let mut builder = std::thread::Builder::new().stack_size(stack_size.max(MIN_STACK_SIZE));
    if let Some(name) = &name {
        builder = builder.name(name.replace('\0', " "));
    }
    let baton = Arc::<Baton>::default();
    let shared = (Arc::clone(stage), Arc::clone(&baton));
    let handle = builder.spawn(move || work(Context::new(shared.0, key, shared.1)));
    let worker = Worker {
        name,
        stack_size,
        baton: Arc::clone(&baton),
        handle: handle.expect("the checker needs a thread"),
    };
    {
        let Workers(workers) = &mut *stage.workers.lock();
        workers.resize_with(workers.len().max(key + 1), || None);
        workers[key] = Some(worker);
    }
    baton.pass();
}

/// Ends the idle worker of `key`, if there is one.
fn dismiss(stage: &Stage, key: ThreadKey) {
    let worker = stage.workers.lock().take(key);
    if let Some(worker) = worker {
        worker.baton.pass();
        let _ = worker.handle.join();
    }
}

/// Between schedules, when every worker is idle.
pub(super) fn dismiss_all(stage: &Stage) {
    let count = stage.workers.lock().0.len();
    (0..count).for_each(|key| dismiss(stage, key));
}

/// A worker's life. It is dismissed if it gets the turn and is no longer listed.
fn work(context: Context) {
    let context = Rc::new(context);
    let (stage, key) = (context.stage(), context.key());
    EXIT.with(|_| ());
    observe::set_scheduler(Some(context.clone()));
    let as_new = (!stage.options.os_threads).then(|| ThreadLocals::copy(Call::storage()));
    let as_new = as_new.flatten();
    with_context(Context::copy_thread_locals);
    loop {
        context.await_turn();
        if stage.workers.lock().0[key].is_none() {
            return observe::set_scheduler(None);
        }
        context.live();
        if !as_new.as_ref().is_some_and(ThreadLocals::are_unchanged) {
            return context.begin_exit();
        }
        // The next thread must not find this one's park token.
        std::thread::current().unpark();
        std::thread::park();
        context.finish();
    }
}

/// Thread-locals are destroyed in the reverse order of their first use. So the scenario's go while
/// their thread still has the turn, and this one, which comes last, passes it on.
struct Exit;

thread_local!(static EXIT: Exit = const { Exit });

impl Drop for Exit {
    fn drop(&mut self) {
        with_context(|context| {
            context.stage().workers.lock().take(context.key());
            context.finish();
        });
        observe::set_scheduler(None);
    }
}
