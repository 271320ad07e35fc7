//! The options of a search.

use super::engine::{Grain, Options};
use super::report::{Failure, FailureKind, Replay, Summary};
use super::search::{Search, supervise};
use parking_lot::Mutex;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

/// [`prove`](super::prove) and [`explore`](super::explore) with options.
///
/// ```
/// use monitor_runtime::Monitor;
/// use monitor_runtime::check::{Explorer, thread};
///
/// let sample = Explorer::new().random(7).max_schedules(200);
/// let summary = sample.explore(|| {
///     let counter: Monitor<u32> = Monitor::new(0);
///     thread::scope(|scope| {
///         for _ in 0..20 {
///             scope.spawn(|| counter.enter(|count| **count += 1));
///         }
///     });
///     assert_eq!(counter.into_inner(), 20);
/// });
/// assert!(!summary.unwrap().is_exhaustive());
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "an explorer does nothing until it is given a scenario"]
pub struct Explorer(Options);

impl Explorer {
    /// The options of [`explore`](super::explore).
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this many schedules, and at least one. The default is no limit, or 10,000 for a
    /// [random](Self::random) sample.
    pub fn max_schedules(mut self, schedules: u64) -> Self {
        self.0.max_schedules = Some(schedules);
        self
    }

    /// Starts no schedule after this long. The default is a minute; `Duration::MAX` lifts it.
    pub fn max_time(mut self, time: Duration) -> Self {
        self.0.max_time = time;
        self
    }

    /// Fails a schedule that takes more steps than this. The default is 100,000.
    ///
    /// A thread that could run is made to after a hundredth of that, or 100 steps if that is more.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.0.max_steps = steps;
        self
    }

    /// How often in one schedule a thread may yield, time out or try in vain before it counts as
    /// polling. From then on it retries only when no other thread can run. The default is 8.
    pub fn max_retries(mut self, retries: usize) -> Self {
        self.0.max_retries = retries;
        self
    }

    /// Fails if a thread runs for this long without an operation that the checker sees. The
    /// default is ten seconds. Lift it with `Duration::MAX` to sit at a debugger's breakpoint.
    pub fn max_stall(mut self, time: Duration) -> Self {
        self.0.max_stall = time;
        self
    }

    /// Stops a search whose [states](Self::merge_states) take more than this many bytes, about 300
    /// for each. The default is 1 GiB.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.0.max_memory = bytes;
        self
    }

    /// Does not search on from a state that it has seen. That covers far larger scenarios, and
    /// threads that loop [`forever`](super::forever). A fair cycle in which nothing ends fails as a
    /// [livelock](FailureKind::Livelock).
    ///
    /// It is a promise that threads share data only through what the checker sees: monitors, the
    /// blocking primitives, [`atomic`](super::atomic), spawns and joins. Fields and results are
    /// read through `Hash` and `Debug`, which must not both skip a part. What has neither keeps
    /// states apart, and is named if the search then does not end.
    ///
    /// ```
    /// use monitor_runtime::check::{Explorer, thread};
    /// use monitor_runtime::sync::Semaphore;
    ///
    /// let summary = Explorer::new().merge_states().prove(|| {
    ///     let mutex = Semaphore::new(1);
    ///     thread::scope(|scope| {
    ///         for _ in 0..3 {
    ///             scope.spawn(|| (0..2).for_each(|_| drop(mutex.acquire())));
    ///         }
    ///     });
    /// })?;
    /// assert!(summary.states().is_some());
    /// # Ok::<(), monitor_runtime::check::Failure>(())
    /// ```
    pub fn merge_states(mut self) -> Self {
        self.0.merge_states = true;
        self
    }

    /// Fails with [`Starvation`](FailureKind::Starvation) if a thread can stay in one blocking call
    /// or one [`until`](super::until) for ever, although every thread that can run gets its turns.
    /// A join does not count. It implies [`merge_states`](Self::merge_states).
    ///
    /// ```
    /// use monitor_runtime::check::{Explorer, forever, thread};
    /// use monitor_runtime::sync::{RwLock, RwPolicy};
    ///
    /// let failure = Explorer::new().no_starvation().prove(|| {
    ///     let lock = RwLock::with_policy((), RwPolicy::PreferReaders);
    ///     let read = || {
    ///         let _reading = lock.read();
    ///         thread::yield_now();
    ///     };
    ///     thread::scope(|scope| {
    ///         scope.spawn(|| forever(read));
    ///         scope.spawn(|| forever(read));
    ///         drop(lock.write());
    ///     });
    /// });
    /// assert!(failure.unwrap_err().kind().is_starvation());
    /// ```
    pub fn no_starvation(mut self) -> Self {
        self.0.no_starvation = true;
        self.merge_states()
    }

    /// Lets time pass only when no thread can run, so that sleeps and timeouts end in the order of
    /// their deadlines. By default any of them may end at any moment, as on a busy machine.
    ///
    /// ```
    /// use monitor_runtime::check::{Explorer, thread};
    /// use monitor_runtime::sync::Semaphore;
    /// use std::time::Duration;
    ///
    /// let proof = Explorer::new().ordered_time().prove(|| {
    ///     let reply = Semaphore::new(0);
    ///     thread::scope(|scope| {
    ///         scope.spawn(|| assert!(reply.wait_timeout(Duration::from_secs(2))));
    ///         thread::sleep(Duration::from_secs(1));
    ///         reply.signal();
    ///     });
    /// });
    /// proof.unwrap();
    /// ```
    pub fn ordered_time(mut self) -> Self {
        self.0.grain.add(Grain::ORDERED_TIME);
        self
    }

    /// Tries a random sample of the schedules. The same seed gives the same sample.
    pub fn random(mut self, seed: u64) -> Self {
        self.0.seed = Some(seed);
        self
    }

    /// Branches before and after every operation, spawn and join. That finds more races on data
    /// outside monitors, at the price of far more schedules.
    pub fn every_step(mut self) -> Self {
        self.0.grain.add(Grain::FINEST);
        self
    }

    /// Promises that threads share data only in an order that one monitor or primitive gives
    /// them, as a monitor's state or a buffer behind a semaphore. The search then skips schedules
    /// that differ only in the order of operations on different objects, which makes scenarios
    /// with several semaphores far smaller.
    ///
    /// A log or a flag that threads touch under different objects breaks the promise, and some of
    /// its values may be missed. A scenario that yields is searched in full.
    pub fn assume_no_races(mut self) -> Self {
        self.0.grain.add(Grain::NO_RACES);
        self
    }

    /// Creates a new thread of the operating system for every thread of every schedule, and lets
    /// it run on any CPU. That is several times slower.
    ///
    /// Threads have thread-locals of their own either way. This is for a scenario that keeps state
    /// in a thread by other means, such as a C library's `pthread_setspecific`.
    pub fn os_threads(mut self) -> Self {
        self.0.os_threads = true;
        self
    }

    /// The size of each thread's stack, in bytes. The default is 2 MiB, and the least 128 KiB.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.0.stack_size = bytes;
        self
    }

    /// Lets a spawned thread panic, provided that a `join` receives the panic. By default any
    /// panic that ends a thread fails the scenario, so that no assertion can go unnoticed.
    pub fn allow_joined_panics(mut self) -> Self {
        self.0.allow_joined_panics = true;
        self
    }

    /// Whether a long search writes a line to standard error every five seconds, and another if
    /// it runs out of time. By default it does.
    pub fn progress(mut self, report: bool) -> Self {
        self.0.progress = report;
        self
    }

    /// Like [`prove`](super::prove), with these options.
    ///
    /// ```
    /// use monitor_runtime::check::{Explorer, FailureKind};
    ///
    /// assert!(Explorer::new().prove(|| ()).is_ok());
    /// let sample = Explorer::new().random(7).max_schedules(10).prove(|| ());
    /// assert_eq!(sample.unwrap_err().kind(), FailureKind::NotExhaustive);
    /// ```
    ///
    /// # Errors
    ///
    /// The first failure that is found, or else [`NotExhaustive`](FailureKind::NotExhaustive) if
    /// the search was a sample or a limit cut it short.
    pub fn prove(&self, scenario: impl Fn() + Send + Sync + 'static) -> Result<Summary, Failure> {
        supervise(&self.0, Arc::new(scenario), Search::explore)?.into_proof()
    }

    /// Like [`explore`](super::explore), with these options.
    ///
    /// # Errors
    ///
    /// The first failure that is found, with its schedule shortened.
    pub fn explore(&self, scenario: impl Fn() + Send + Sync + 'static) -> Result<Summary, Failure> {
        let summary = supervise(&self.0, Arc::new(scenario), Search::explore)?;
        if self.0.progress {
            summary.warn_if_out_of_time();
        }
        Ok(summary)
    }

    /// Explores a scenario, and collects the different values that it returns.
    ///
    /// ```
    /// use monitor_runtime::check::{Explorer, thread};
    /// use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
    ///
    /// let (values, summary) = Explorer::new().outcomes(|| {
    ///     let counter = AtomicI32::new(5);
    ///     let add = |amount| {
    ///         let register = counter.load(SeqCst);
    ///         thread::yield_now();
    ///         counter.store(register + amount, SeqCst);
    ///     };
    ///     thread::scope(|scope| {
    ///         scope.spawn(|| add(1));
    ///         scope.spawn(|| add(-1));
    ///     });
    ///     counter.into_inner()
    /// })?;
    /// assert!(summary.is_exhaustive());
    /// assert_eq!(values, [4, 5, 6].into());
    /// # Ok::<(), monitor_runtime::check::Failure>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`explore`](Self::explore).
    pub fn outcomes<T: Ord + Send + 'static>(
        &self,
        scenario: impl Fn() -> T + Send + Sync + 'static,
    ) -> Result<(BTreeSet<T>, Summary), Failure> {
        let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
        let seen = Arc::clone(&outcomes);
        let summary = self.explore(move || {
            let outcome = scenario();
            crate::observe::unwind_if_cancelled();
            seen.lock().insert(outcome);
        })?;
        Ok((std::mem::take(&mut outcomes.lock()), summary))
    }

    /// Like [`replay`](super::replay), with these options.
    ///
    /// # Errors
    ///
    /// The schedule's failure, or [`BadReplay`](FailureKind::BadReplay).
    pub fn replay(
        &self,
        schedule: &str,
        scenario: impl Fn() + Send + Sync + 'static,
    ) -> Result<Summary, Failure> {
        let unreadable = |message| Failure::without_schedule(FailureKind::BadReplay, message);
        let schedule: Replay = schedule.parse().map_err(unreadable)?;
        let options = Options {
            merge_states: matches!(schedule, Replay::Cycle(..)),
            ..self.0.clone()
        };
        let replay = move |search: Search| search.replay(&schedule);
        supervise(&options, Arc::new(scenario), replay)
    }
}
