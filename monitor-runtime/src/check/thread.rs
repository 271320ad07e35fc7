//! `std::thread` for scenarios.
//!
//! Within [`explore`](super::explore) the checker runs these threads. Anywhere else they are
//! ordinary ones, so the same scenario can also run for real.
//!
//! ```
//! use monitor_runtime::check::{explore, thread};
//!
//! fn scenario() {
//!     let worker = thread::Builder::new().name("worker".into());
//!     let worker = worker.spawn(|| 6 * 7).unwrap();
//!     assert_eq!(worker.join().unwrap(), 42);
//! }
//!
//! explore(scenario).unwrap();
//! scenario();
//! ```
#![allow(unsafe_code)]

use super::engine::{Context, PanicFate, with_context};
use super::task::{Task, Tasks};
use crate::blocking::AbortOnUnwind;
use crate::observe::Scheduler;
use parking_lot::Mutex;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use std::{fmt, io};

pub use std::thread::Result;

/// Spawns a thread, which a failure's story calls "thread 1", "thread 2" and so on. The
/// [module](self) has an example.
///
/// # Panics
///
/// Outside the checker, if the operating system cannot create the thread.
pub fn spawn<F, T>(f: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    Builder::new().spawn(f).expect("failed to spawn thread")
}

/// Lets the checker run other threads here. Put one wherever plain code touches shared data and
/// the order matters; [`Explorer::outcomes`](super::Explorer::outcomes) has an example.
#[track_caller]
pub fn yield_now() {
    let site = Location::caller();
    with_context(|context| context.yield_now(site)).unwrap_or_else(std::thread::yield_now);
}

/// In the checker this is a [`yield_now`] that moves [`now`](crate::now). It lets others go first
/// only under [`ordered_time`](super::Explorer::ordered_time).
///
/// ```
/// use monitor_runtime::check::{explore, thread};
///
/// explore(|| thread::sleep(std::time::Duration::from_secs(3600))).unwrap();
/// ```
#[track_caller]
pub fn sleep(duration: Duration) {
    let site = Location::caller();
    with_context(|context| context.sleep_for(duration, site))
        .unwrap_or_else(|| std::thread::sleep(duration));
}

/// This thread's name.
///
/// ```
/// use monitor_runtime::check::{explore, thread};
///
/// explore(|| assert_eq!(thread::name().as_deref(), Some("main"))).unwrap();
/// ```
pub fn name() -> Option<String> {
    with_context(Context::name).unwrap_or_else(|| std::thread::current().name().map(str::to_owned))
}

/// Runs `f`, which may spawn threads that borrow from the caller, and then joins them.
///
/// ```
/// use monitor_runtime::check::{explore, thread};
///
/// explore(|| {
///     let mut answer = 0;
///     thread::scope(|scope| {
///         scope.spawn(|| answer = 42);
///     });
///     assert_eq!(answer, 42);
/// })
/// .unwrap();
/// ```
///
/// # Panics
///
/// If `f` panics, or a thread that `f` has not joined.
#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let scope = Scope {
        tasks: Tasks::default(),
        unjoined_panics: Arc::default(),
        invariant: PhantomData,
    };
    let result = panic::catch_unwind(AssertUnwindSafe(|| f(&scope)));
    let borrowed = AbortOnUnwind;
    if let Err(payload) = &result {
        with_context(|context| context.note_escape(&**payload, PanicFate::Deferred));
    }
    // A thread is listed before its spawner can finish, so none is missed.
    while let Some(task) = scope.next_task() {
        task.join(Location::caller(), Some(&scope.tasks));
    }
    borrowed.disarm();
    let value = result.unwrap_or_else(|payload| {
        with_context(Context::resume_deferred_panic);
        panic::resume_unwind(payload)
    });
    crate::observe::unwind_if_cancelled();
    let failed = scope.unjoined_panics.load(Relaxed) > 0;
    // A destructor that the checker's own unwinding runs must not panic on top of it.
    let cancelled = crate::observe::with_scheduler(Scheduler::is_cancelled);
    assert!(
        !failed || cancelled == Some(true),
        "a scoped thread panicked"
    );
    value
}

/// Spawns threads that end before its [`scope`] does; see there for an example.
#[derive(Debug)]
pub struct Scope<'scope, 'env: 'scope> {
    tasks: Tasks,
    unjoined_panics: Arc<AtomicUsize>,
    invariant: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

impl<'scope> Scope<'scope, '_> {
    /// Like [`spawn`], for a closure that borrows.
    ///
    /// # Panics
    ///
    /// Outside the checker, if the operating system cannot create the thread.
    pub fn spawn<F, T>(&'scope self, f: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        let handle = Builder::new().spawn_scoped(self, f);
        handle.expect("failed to spawn thread")
    }

    fn next_task(&self) -> Option<Arc<Task>> {
        self.tasks.lock().pop()
    }
}

/// Gives a thread a name, which stories and traces use. The [module](self) has an example.
#[derive(Debug, Default)]
#[must_use = "a builder does nothing until it spawns"]
pub struct Builder {
    name: Option<String>,
    stack_size: Option<usize>,
    is_server: bool,
}

impl Builder {
    /// For a thread without a name.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the name.
    pub fn name(mut self, name: String) -> Self {
        self.name = Some(name);
        self
    }

    /// Sets the size of the stack, in bytes.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.stack_size = Some(bytes);
        self
    }

    /// Lets the thread be left waiting when all others have ended, which is otherwise a deadlock.
    /// Nor does its waiting count as starvation. Nobody may join it, so [`spawn`](Self::spawn) it
    /// outside any scope. Outside the checker this changes nothing.
    ///
    /// ```
    /// use monitor_runtime::check::{prove, thread};
    /// use monitor_runtime::sync::Semaphore;
    /// use std::sync::Arc;
    ///
    /// let proof = prove(|| {
    ///     let requests = Arc::new(Semaphore::new(0));
    ///     let inbox = Arc::clone(&requests);
    ///     let serve = move || loop {
    ///         inbox.wait();
    ///     };
    ///     thread::Builder::new().server().spawn(serve).unwrap();
    ///     requests.signal();
    /// });
    /// proof.unwrap();
    /// ```
    pub fn server(mut self) -> Self {
        self.is_server = true;
        self
    }

    /// Like [`spawn`].
    ///
    /// # Errors
    ///
    /// Outside the checker, if the operating system cannot create the thread.
    pub fn spawn<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        let (code, result) = package(f, None);
        let task = self.start(code)?;
        with_context(Context::after_spawn);
        Ok(ScopedJoinHandle::new(task, result, None))
    }

    /// Like [`Scope::spawn`].
    ///
    /// # Errors
    ///
    /// Outside the checker, if the operating system cannot create the thread.
    pub fn spawn_scoped<'scope, F, T>(
        self,
        scope: &'scope Scope<'scope, '_>,
        f: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        let panics = || Some(Arc::clone(&scope.unjoined_panics));
        let (code, result) = package(f, panics());
        // SAFETY: this only erases a lifetime. The task is listed before anything can unwind, and
        // `scope` neither returns nor unwinds until each listed task has run and dropped its code.
        // If the checker abandons the scope's thread, all it borrows stays intact (see `workers`).
        let code = unsafe { std::mem::transmute::<Code<'scope>, Code<'static>>(code) };
        let task = self.start(code)?;
        scope.tasks.lock().push(Arc::clone(&task));
        with_context(Context::after_spawn);
        Ok(ScopedJoinHandle::new(task, result, panics()))
    }

    fn start(self, code: Code<'static>) -> io::Result<Arc<Task>> {
        Task::spawn(self.name, self.stack_size, self.is_server, code).map(Arc::new)
    }
}

type Code<'a> = Box<dyn FnOnce() + Send + 'a>;
type Outcome<T> = Arc<Mutex<Option<Result<T>>>>;

fn package<'a, T: Send + 'a>(
    f: impl FnOnce() -> T + Send + 'a,
    panics: Option<Arc<AtomicUsize>>,
) -> (Code<'a>, Outcome<T>) {
    let outcome = Outcome::default();
    let shared = Arc::clone(&outcome);
    let code = move || {
        let result = panic::catch_unwind(AssertUnwindSafe(|| {
            crate::observe::unwind_if_cancelled();
            f()
        }));
        if let Err(payload) = &result {
            with_context(|context| context.note_escape(&**payload, PanicFate::Unclaimed));
            panics.inspect(|panics| _ = panics.fetch_add(1, Relaxed));
        }
        *shared.lock() = Some(result);
    };
    (Box::new(code), outcome)
}

/// The handle of a thread that borrows nothing.
pub type JoinHandle<T> = ScopedJoinHandle<'static, T>;

/// The right to wait for a thread and take its result. The [module](self) has an example.
pub struct ScopedJoinHandle<'scope, T> {
    task: Arc<Task>,
    outcome: Outcome<T>,
    unjoined_panics: Option<Arc<AtomicUsize>>,
    scope: PhantomData<&'scope ()>,
}

impl<T> ScopedJoinHandle<'_, T> {
    fn new(task: Arc<Task>, outcome: Outcome<T>, panics: Option<Arc<AtomicUsize>>) -> Self {
        Self {
            task,
            outcome,
            unjoined_panics: panics,
            scope: PhantomData,
        }
    }

    /// Waits for the thread to finish.
    ///
    /// # Errors
    ///
    /// The payload, if the thread panicked. In the checker that has already failed the scenario,
    /// unless [`allow_joined_panics`](super::Explorer::allow_joined_panics) is set.
    ///
    /// # Panics
    ///
    /// If the handle was carried out of the schedule that spawned the thread. Outside the checker,
    /// if it is this thread's own.
    #[track_caller]
    pub fn join(self) -> Result<T> {
        self.task.join(Location::caller(), None);
        let outcome = self.outcome.lock().take();
        let outcome = outcome.expect("a finished thread has left its result");
        if outcome.is_err() {
            self.task.claim_panic();
            (self.unjoined_panics).inspect(|panics| _ = panics.fetch_sub(1, Relaxed));
        }
        outcome
    }

    /// Whether the thread has finished. Never blocks.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.task.is_finished(Location::caller())
    }
}

impl<T> fmt::Debug for ScopedJoinHandle<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinHandle").finish_non_exhaustive()
    }
}
