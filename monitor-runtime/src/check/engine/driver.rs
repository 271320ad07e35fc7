//! Begins and ends schedules, on the search's own thread.

use super::outsiders::Lookout;
use super::world::PanicFate;
use super::{End, Grain, Scenario, Stage, Strategy, workers};
use std::sync::Arc;

/// A search that gets this far is worth moving to one CPU.
const RUNS_BEFORE_SETTLING: u64 = 8;

pub(crate) struct Driver {
    pub(crate) stage: Arc<Stage>,
    _lookout: Lookout,
    finished_runs: u64,
    /// How many threads of the latest schedule could not be unwound.
    pub(crate) left_behind: usize,
    pub(crate) all_left_behind: usize,
}

impl Driver {
    pub(crate) fn new(stage: Arc<Stage>, scenario: Scenario) -> Self {
        stage.turns.lock().scenario = Some(scenario);
        Self {
            _lookout: Lookout::post(&stage),
            stage,
            finished_runs: 0,
            left_behind: 0,
            all_left_behind: 0,
        }
    }

    /// Afterwards the stage tells what happened, and no thread of the schedule runs again.
    pub(crate) fn run(&mut self, grain: Grain, strategy: &mut Strategy) -> End {
        let is_due = self.finished_runs == RUNS_BEFORE_SETTLING && !self.stage.options.os_threads;
        let again = is_due.then(|| strategy.clone());
        let mut end = self.run_once(grain, strategy);
        let has_passed = matches!(end, End::Finished | End::Cut);
        self.finished_runs += u64::from(has_passed);
        if let Some(mut again) = again.filter(|_| has_passed)
            && !self.settle(grain, again.clone(), end)
        {
            end = self.run_once(grain, &mut again);
        }
        end
    }

    /// On one CPU, `available_parallelism` is 1, and a scenario that acts on that is not the program
    /// that the user runs. So this repeats the latest schedule there, and stays only if it goes the
    /// same way. Returns `false` if it went otherwise.
    fn settle(&mut self, grain: Grain, mut again: Strategy, end: End) -> bool {
        let course = |stage: &Stage| {
            (
                stage.world.lock().fingerprint(),
                stage.turns.lock().picks.clone(),
            )
        };
        let before = course(&self.stage);
        let is_same = !self.stage.home.settle()
            || self.run_once(grain, &mut again) == end && course(&self.stage) == before;
        if !is_same {
            self.stage.home.give_up();
        }
        is_same
    }

    fn run_once(&mut self, grain: Grain, strategy: &mut Strategy) -> End {
        let stage = &*self.stage;
        let mut world = stage.world.lock();
        stage.turns.lock().begin(&mut world, grain, &stage.options);
        drop(world);
        let swap = |strategy: &mut _| std::mem::swap(&mut stage.turns.lock().strategy, strategy);
        swap(strategy);
        self.let_threads_run();
        swap(strategy);

        let end = stage.turns.lock().end.expect("the schedule has ended");
        // Without unwinding, the threads can only be left behind.
        if cfg!(panic = "unwind") && stage.world.lock().has_unfinished_threads() {
            stage.world.lock().ending = true;
            self.let_threads_run();
        }
        let world = stage.world.lock();
        self.left_behind = stage.workers.lock().leave_behind(&world);
        self.all_left_behind += self.left_behind;
        match end {
            // A panic that was still unwinding is the cause of those that came after it.
            End::Panic(step) => {
                let first = world.first_panic(|panic| panic.fate != PanicFate::NoneOrCaught);
                End::Panic(first.map_or(step, |first| first.min(step)))
            }
            end => end,
        }
    }

    /// Returns when no thread is to run any more.
    fn let_threads_run(&self) {
        let stage = &self.stage;
        stage.pass_turn(stage.world.lock(), None);
        loop {
            stage.await_turn(&stage.driver);
            let turns = stage.turns.lock();
            let (without_worker, key) = (turns.is_running, turns.last);
            drop(turns);
            if !without_worker {
                return;
            }
            workers::hire(stage, key);
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // The threads are in the middle of a schedule if the system has refused us a worker.
        let world = self.stage.world.lock();
        self.stage.workers.lock().leave_behind(&world);
        drop(world);
        workers::dismiss_all(&self.stage);
        // Its destructor may use a monitor, which must not happen under a lock.
        let scenario = self.stage.turns.lock().scenario.take();
        drop(scenario);
    }
}
