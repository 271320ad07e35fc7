//! A spawned thread without its result: one of the checker's, or outside it an ordinary one.

use super::context::{Context, with_context};
use crate::hooks::{Site, ThreadKey};
use parking_lot::Mutex;
use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

#[derive(Debug)]
pub(super) enum Task {
    Checked {
        world: u64,
        key: ThreadKey,
    },
    Ordinary {
        handle: Mutex<Option<std::thread::JoinHandle<()>>>,
        joined: AtomicBool,
    },
}

impl Task {
    /// Never unwinds once the thread exists.
    pub(super) fn spawn(
        name: Option<String>,
        stack_size: Option<usize>,
        code: Box<dyn FnOnce() + Send>,
    ) -> io::Result<Self> {
        if let Some(world) = with_context(|context| context.world_id()) {
            let key = with_context(|context| context.spawn(name, stack_size, code));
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
        Ok(Self::Ordinary {
            handle: Mutex::new(Some(builder.spawn(code)?)),
            joined: AtomicBool::new(false),
        })
    }

    /// Returns only when the thread has finished. Any number of threads may call it.
    pub(super) fn join(&self, site: Site, cancellable: bool) {
        match self {
            Self::Checked { world, key } => {
                in_world(*world, |context| context.join(*key, site, cancellable));
            }
            Self::Ordinary { handle, joined } => {
                let mut handle = handle.lock();
                // The thread catches the panics of its closure.
                let _ = handle.take().map(std::thread::JoinHandle::join);
                joined.store(true, Release);
            }
        }
    }

    pub(super) fn is_finished(&self, site: Site) -> bool {
        match self {
            Self::Checked { world, key } => {
                in_world(*world, |context| context.is_finished(*key, site))
            }
            Self::Ordinary { handle, joined } => {
                let handle = handle.try_lock();
                let handle = handle.as_deref().and_then(Option::as_ref);
                handle.is_some_and(std::thread::JoinHandle::is_finished) || joined.load(Acquire)
            }
        }
    }

    pub(super) fn claim_panic(&self) {
        if let Self::Checked { world, key } = self {
            in_world(*world, |context| context.claim_panic(*key));
        }
    }
}

fn in_world<T>(world: u64, ask: impl FnOnce(&Context<'_>) -> T) -> T {
    with_context(|context| (context.world_id() == world).then(|| ask(context)))
        .flatten()
        .expect("a thread's handle was used outside the schedule that spawned the thread")
}
