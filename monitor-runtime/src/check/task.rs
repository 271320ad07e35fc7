//! A spawned thread without its result: one of the checker's, or outside it an ordinary one.

use super::engine::{Context, NextJoin, with_context};
use crate::observe::{Site, ThreadKey};
use parking_lot::Mutex;
use std::io;
use std::sync::{Arc, OnceLock};
use std::thread::ThreadId;

#[derive(Debug)]
pub(super) enum Task {
    Checked {
        world: u64,
        key: ThreadKey,
    },
    Ordinary {
        handle: Mutex<Option<std::thread::JoinHandle<()>>>,
        id: ThreadId,
        /// Set once the code has run and is dropped. A scope relies on this, and not on the handle,
        /// which a failed join uses up while the thread still runs.
        finished: Arc<OnceLock<()>>,
    },
}

/// The threads of a scope that it has yet to join.
pub(super) type Tasks = Arc<Mutex<Vec<Arc<Task>>>>;

struct SetOnDrop(Arc<OnceLock<()>>);

impl Drop for SetOnDrop {
    fn drop(&mut self) {
        let _ = self.0.set(());
    }
}

impl Task {
    /// Never unwinds once the thread exists.
    pub(super) fn spawn(
        name: Option<String>,
        stack_size: Option<usize>,
        is_server: bool,
        code: Box<dyn FnOnce() + Send>,
    ) -> io::Result<Self> {
        if let Some(world) = with_context(Context::world_id) {
            let key = with_context(|context| context.spawn(name, stack_size, is_server, code));
            let key = key.expect("this thread is still in the checker");
            return Ok(Self::Checked { world, key });
        }
        let mut builder = std::thread::Builder::new();
        if let Some(name) = name {
            builder = builder.name(name);
        }
        if let Some(bytes) = stack_size {
            builder = builder.stack_size(bytes);
        }
        let finished = Arc::default();
        let at_end = SetOnDrop(Arc::clone(&finished));
        let handle = builder.spawn(move || {
            let _at_end = at_end;
            code();
        })?;
        Ok(Self::Ordinary {
            id: handle.thread().id(),
            handle: Mutex::new(Some(handle)),
            finished,
        })
    }

    /// Returns only when the thread has finished. Any number of threads may call it. A scope
    /// passes its `others`: the call then never unwinds, and also waits for any that it removes.
    pub(super) fn join(&self, site: Site, others: Option<&Tasks>) {
        match self {
            Self::Checked { world, key } => {
                let next_join = others.map(|others| next_join(Arc::clone(others), *world));
                in_world(*world, |context| context.join(*key, site, next_join));
            }
            Self::Ordinary {
                handle,
                id,
                finished,
            } => {
                assert!(
                    *id != std::thread::current().id(),
                    "a thread cannot join itself"
                );
                finished.wait();
                // This waits for its thread-locals too. The thread catches the panics of its closure.
                let _ = handle.lock().take().map(std::thread::JoinHandle::join);
            }
        }
    }

    pub(super) fn is_finished(&self, site: Site) -> bool {
        match self {
            Self::Checked { world, key } => {
                in_world(*world, |context| context.is_finished(*key, site))
            }
            Self::Ordinary { finished, .. } => finished.get().is_some(),
        }
    }

    pub(super) fn claim_panic(&self) {
        if let Self::Checked { world, key } = self {
            in_world(*world, |context| context.claim_panic(*key));
        }
    }
}

fn next_join(tasks: Tasks, this_world: u64) -> NextJoin {
    Box::new(move || {
        let mut tasks = tasks.lock();
        match **tasks.last()? {
            Task::Checked { world, key } if world == this_world => tasks.pop().map(|_| key),
            _ => None,
        }
    })
}

fn in_world<T>(world: u64, ask: impl FnOnce(&Context) -> T) -> T {
    with_context(|context| (context.world_id() == world).then(|| ask(context)))
        .flatten()
        .expect("a thread's handle was used outside the schedule that spawned the thread")
}
