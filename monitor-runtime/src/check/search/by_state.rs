//! The search that merges states, and the cycles that it finds.

use super::passes::{Search, Stop};
use crate::check::engine::{End, Grain, Strategy};
use crate::check::report::{Coverage, Evidence, Failure, Hindrance, Replay};
use crate::check::states::{Lasso, Loop, MAX_THREADS, Tour, find_cycle, stops_the_clock};

/// A cycle is gone round this often before it is believed, if that takes no more than these steps.
const TRIAL_ROUNDS: usize = 100;
const TRIAL_STEPS: usize = 2_000;

impl Search {
    pub(super) fn tour(&mut self) -> Result<Coverage, Stop> {
        let stage = std::sync::Arc::clone(&self.driver.stage);
        stage.turns.lock().cut_polling = false;
        let mut strategy = Strategy::Tour(Box::new(Tour::new(stage.options.max_steps)));
        let coverage = loop {
            if !strategy.advance() {
                break match tour_of(&mut strategy).is_too_deep {
                    true => Coverage::StepLimit,
                    false if stage.turns.lock().cut_polling => Coverage::Polling,
                    false => Coverage::Merged,
                };
            }
            let end = self.driver.run(self.grain, &mut strategy);
            if let Some(limit) = self.take_stock(end, tour_of(&mut strategy))? {
                break limit;
            }
        };
        let obstacle = stage.world.lock().knowledge.latest_obstacle;
        self.hindrance = self.hindrance.or(obstacle.map(Hindrance::Unreadable));
        // A cycle is real even if the graph is not whole.
        self.progress.lock().is_reporting = true;
        let graph = &tour_of(&mut strategy).graph;
        let cycle = find_cycle(graph, stage.options.no_starvation);
        let is_clock_stopped = cycle.is_none() && stops_the_clock(graph);
        self.progress.lock().is_reporting = false;
        if is_clock_stopped {
            self.hindrance = None;
            return Ok(Coverage::StoppedClock);
        }
        let Some(cycle) = cycle else {
            return Ok(coverage);
        };
        let steps = TRIAL_STEPS.min(
            stage
                .options
                .max_steps
                .saturating_sub(cycle.lead_in.len() + 1),
        );
        let rounds = (steps / cycle.round.len()).clamp(1, TRIAL_ROUNDS);
        let end = self.go_round(self.grain, &cycle, rounds).map(drop);
        match end.and_then(|()| self.tell_cycle(self.grain, &cycle)) {
            Ok(failure) => Err(Stop::Failed(failure)),
            Err(end @ (End::Panic(_) | End::Deadlock)) => Err(self.fail(end, None)),
            Err(_) => Err(self.distrust()),
        }
    }

    /// After each schedule. Returns the limit that ends the search, if one does.
    fn take_stock(&mut self, end: End, tour: &mut Tour) -> Result<Option<Coverage>, Stop> {
        self.states = Some(tour.graph.states().into());
        self.progress.lock().schedules = self.schedules;
        if !matches!(end, End::Finished | End::Cut) {
            return Err(self.fail(end, tour.shortcut()));
        }
        self.schedules += 1;
        self.adopt_grain()?;
        if end == End::Finished {
            tour.finish();
        }
        let world = self.driver.stage.world.lock();
        let (unseen, hopeless) = (world.knowledge.unseen, world.knowledge.hopeless);
        let (threads, bytes) = (world.most_threads, world.knowledge.bytes());
        let identity_test = world.knowledge.identity_test;
        drop(world);
        if let Some(obstacle) = hopeless.filter(|_| tour.has_warmed_up() || threads > MAX_THREADS) {
            self.hindrance = Some(Hindrance::Unreadable(obstacle));
            return Ok(Some(Coverage::Hopeless));
        } else if let Some(primitive) = unseen {
            return Err(self.stop_merging(Hindrance::Unseen(primitive)));
        } else if let Some((procedure, test)) = identity_test {
            return Err(self.stop_merging(Hindrance::Identity(procedure, test)));
        } else if threads > MAX_THREADS {
            return Err(self.stop_merging(Hindrance::TooManyThreads));
        } else if tour.has_mismatch {
            return Err(self.distrust());
        }
        let memory = self.driver.stage.options.max_memory.saturating_sub(bytes);
        let is_full = !tour.graph.fits_in(memory);
        Ok((self.limit_reached(u64::MAX)).or(is_full.then_some(Coverage::MemoryLimit)))
    }

    /// One state has behaved in two ways. Once, that may be something that a process does only the
    /// first time.
    fn distrust(&mut self) -> Stop {
        if std::mem::replace(&mut self.has_seen_mismatch, true) {
            return self.stop_merging(Hindrance::Mismatch);
        }
        self.hindrance = None;
        Stop::StartAgain
    }

    fn stop_merging(&mut self, cause: Hindrance) -> Stop {
        (self.grain, self.states) = (self.grain.without_states(), None);
        self.hindrance = Some(cause);
        Stop::StartAgain
    }

    /// Fails with how the schedule ended, unless it was the fair cycle that it is said to be.
    fn go_round(&mut self, grain: Grain, cycle: &Loop, rounds: usize) -> Result<Lasso, End> {
        let mut strategy = Strategy::Lasso(Box::new(Lasso::new(cycle.clone(), rounds)));
        let end = self.driver.run(grain, &mut strategy);
        match strategy {
            Strategy::Lasso(lasso) if lasso.verdict().is_some() => Ok(*lasso),
            _ => Err(end),
        }
    }

    pub(super) fn tell_cycle(&mut self, grain: Grain, cycle: &Loop) -> Result<Failure, End> {
        self.driver.stage.world.lock().wants_values = true;
        let lasso = self.go_round(grain, cycle, 1);
        self.driver.stage.world.lock().wants_values = false;
        let lasso = lasso?;
        let (from, starving) = (lasso.loop_from, lasso.verdict().unwrap_or_default());
        let evidence = Evidence::of(&self.driver.stage, End::Cut).with_cycle(from, starving);
        let mut failure = evidence.diagnose(self.schedules.max(1));
        failure.0.schedule = Replay::Cycle(grain, lasso.course).to_string();
        Ok(failure)
    }
}

fn tour_of(strategy: &mut Strategy) -> &mut Tour {
    match strategy {
        Strategy::Tour(tour) => tour,
        _ => unreachable!("the driver gives back the strategy that it was lent"),
    }
}
