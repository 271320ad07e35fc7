//! A thread of a scenario, which runs only while its driver waits for it.
//!
//! As a coroutine it is far cheaper, but shares the driver's thread-locals and its
//! `std::thread::panicking()`. As an operating-system thread it has its own.

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

/// The checker's own frames and the unwinder need this much, whatever the scenario asks for.
const MIN_STACK_SIZE: usize = 128 << 10;

thread_local!(static UNFINISHED_COROUTINES: Cell<usize> = const { Cell::new(0) });

/// Whether this thread must never exit. A suspended coroutine may borrow its thread-locals, and
/// other threads may reach that borrow: through a guard, or because they are scoped.
pub(super) fn hosts_coroutines() -> bool {
    UNFINISHED_COROUTINES.get() > 0
}

/// It is given the function with which it suspends itself, and must not unwind.
pub(super) type Body = Box<dyn FnOnce(&dyn Fn()) + Send>;

/// One that is dropped before its end stays suspended for good, with its stack intact. That is
/// sound because a [`Body`] is `'static`, and its thread-locals last: see [`hosts_coroutines`].
pub(super) enum Fiber {
    Coroutine(ManuallyDrop<Coroutine<(), (), (), DefaultStack>>, usize),
    Thread {
        resume: Sender<()>,
        suspended: Receiver<()>,
        handle: JoinHandle<()>,
    },
}

/// Makes fibers, and keeps the stacks of finished ones.
#[derive(Default)]
pub(super) struct Fibers {
    pub(super) use_os_threads: bool,
    spare_stacks: Vec<(DefaultStack, usize)>,
}

impl Fibers {
    pub(super) fn create(&mut self, name: Option<&str>, stack_size: usize, body: Body) -> Fiber {
        let stack_size = stack_size.max(MIN_STACK_SIZE);
        if self.use_os_threads {
            return Fiber::thread(name, stack_size, body);
        }
        let fits = |&(_, size): &(DefaultStack, usize)| size == stack_size;
        let stack = match self.spare_stacks.iter().rposition(fits) {
            Some(index) => self.spare_stacks.swap_remove(index).0,
            None => DefaultStack::new(stack_size).expect("the checker needs memory for a stack"),
        };
        let coroutine = Coroutine::with_stack(stack, |yielder, ()| body(&|| yielder.suspend(())));
        UNFINISHED_COROUTINES.set(UNFINISHED_COROUTINES.get() + 1);
        Fiber::Coroutine(ManuallyDrop::new(coroutine), stack_size)
    }

    /// Runs `fiber` until it suspends, and returns it unless it has ended.
    pub(super) fn resume(&mut self, mut fiber: Fiber) -> Option<Fiber> {
        let suspended = match &mut fiber {
            Fiber::Coroutine(coroutine, _) => coroutine.resume(()) == CoroutineResult::Yield(()),
            Fiber::Thread {
                resume, suspended, ..
            } => resume.send(()).is_ok() && suspended.recv().is_ok(),
        };
        if suspended {
            return Some(fiber);
        }
        match fiber {
            Fiber::Coroutine(coroutine, size) => {
                UNFINISHED_COROUTINES.set(UNFINISHED_COROUTINES.get() - 1);
                let stack = ManuallyDrop::into_inner(coroutine).into_stack();
                self.spare_stacks.push((stack, size));
            }
            // Its thread-locals are destroyed before the next thread runs.
            Fiber::Thread { handle, .. } => drop(handle.join()),
        }
        None
    }
}

impl Fiber {
    fn thread(name: Option<&str>, stack_size: usize, body: Body) -> Self {
        let (resume, resumed) = channel();
        let (suspend, suspended) = channel();
        let mut builder = std::thread::Builder::new().stack_size(stack_size);
        if let Some(name) = name {
            builder = builder.name(name.replace('\0', " "));
        }
        let run = move || {
            let await_turn = || {
                while resumed.recv().is_err() {
                    std::thread::park();
                }
            };
            await_turn();
            body(&|| {
                let _ = suspend.send(());
                await_turn();
            });
        };
        let handle = builder.spawn(run).expect("the checker needs a thread");
        Self::Thread {
            resume,
            suspended,
            handle,
        }
    }
}
