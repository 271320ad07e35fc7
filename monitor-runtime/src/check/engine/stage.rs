//! What the threads of a search share, and how the turn goes from one to the next.

use super::home_cpu::HomeCpu;
use super::workers::Workers;
use super::{Options, Turns, World};
use crate::check::system::ThreadLocals;
use crate::observe::{Call, ThreadKey};
use parking_lot::{Mutex, MutexGuard};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, PoisonError};

/// The locks are taken in the order of the fields. Only the thread that has the turn changes what
/// they guard, so they are hardly ever contended.
pub(crate) struct Stage {
    pub(crate) options: Options,
    /// Whether any schedule may have its states worked out.
    pub(super) follows_states: bool,
    pub(crate) world: Mutex<World>,
    pub(crate) turns: Mutex<Turns>,
    pub(super) workers: Mutex<Workers>,
    /// The driver gets the turn at the end of a schedule, and when a thread has to be created.
    pub(super) driver: Arc<Baton>,
    pub(crate) home: HomeCpu,
    /// Counts the turns, for the watchdog.
    pub(crate) beats: AtomicUsize,
    /// The watchdog has given up, so nobody gets another turn.
    pub(crate) abandoned: AtomicBool,
}

impl Stage {
    pub(crate) fn new(options: Options) -> Arc<Self> {
        if options.merge_states {
            ThreadLocals::locate_hash_keys(Call::storage);
        }
        Arc::new(Self {
            follows_states: options.merge_states,
            options,
            world: Mutex::default(),
            turns: Mutex::default(),
            workers: Mutex::default(),
            driver: Arc::default(),
            home: HomeCpu::new(),
            beats: AtomicUsize::new(0),
            abandoned: AtomicBool::new(false),
        })
    }

    /// Gives the turn to whoever is next. Returns `false` if that is `caller`, who keeps it.
    pub(super) fn pass_turn(
        &self,
        mut world: MutexGuard<'_, World>,
        caller: Option<ThreadKey>,
    ) -> bool {
        self.beats.fetch_add(1, Relaxed);
        if self.abandoned.load(Relaxed) {
            return true;
        }
        let next = self.turns.lock().advance(&mut world, &self.options);
        if next.is_some() && next == caller {
            return false;
        }
        let worker = next.and_then(|key| self.workers.lock().baton(key, &world.threads[key]));
        drop(world);
        worker.as_ref().unwrap_or(&self.driver).pass();
        true
    }

    /// Sleeps until `baton` is passed.
    pub(super) fn await_turn(&self, baton: &Baton) {
        baton.receive();
        self.home.move_in(&baton.cpu);
    }
}

/// Wakes one thread for its turn. It uses neither the thread's park token nor a thread-local, both
/// of which are the scenario's.
#[derive(Default)]
pub(super) struct Baton {
    passed: std::sync::Mutex<bool>,
    changed: Condvar,
    /// What [`HomeCpu::move_in`] last did for the thread.
    cpu: AtomicUsize,
}

impl Baton {
    pub(super) fn pass(&self) {
        *self.passed.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.changed.notify_one();
    }

    fn receive(&self) {
        let passed = self.passed.lock().unwrap_or_else(PoisonError::into_inner);
        let passed = self.changed.wait_while(passed, |passed| !*passed);
        *passed.unwrap_or_else(PoisonError::into_inner) = false;
    }
}
