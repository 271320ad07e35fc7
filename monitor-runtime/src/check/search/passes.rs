//! Goes from schedule to schedule until one fails, a limit is reached, or none is left.

use super::advice;
use super::shrink::shrink;
use crate::check::engine::{Driver, Encores, End, Grain, Strategy};
use crate::check::report::{Coverage, Evidence, Failure, FailureKind, Hindrance, Replay, Summary};
use crate::observe::ThreadKey;
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A depth-first search varies the end of a schedule for a long time before it varies the start.
/// From this many schedules on, one random schedule follows each `PROBE_EVERY` of its own.
const PROBE_FROM: u64 = 512;
const PROBE_EVERY: u64 = 16;
/// Outsiders get this long to show themselves, if the scenario seems to have one thread or has left
/// objects that they could use.
const TIME_FOR_OUTSIDERS: Duration = Duration::from_millis(20);
/// A thread that cannot be unwound keeps its stack for good.
const MAX_LEFT_BEHIND: usize = 1_000;

/// What the search shows of itself to the watchdog.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) schedules: u64,
    /// A guess at how much of the search is done, from 0 to 1.
    pub(super) share: f64,
    /// The scenario will not run again.
    pub(super) is_reporting: bool,
}

pub(crate) struct Search {
    pub(super) driver: Driver,
    pub(super) progress: Arc<Mutex<Progress>>,
    started: Instant,
    pub(super) grain: Grain,
    pub(super) schedules: u64,
    pub(super) states: Option<u64>,
    pub(super) hindrance: Option<Hindrance>,
    pub(super) has_seen_mismatch: bool,
}

/// Why a pass stops early.
pub(super) enum Stop {
    Failed(Failure),
    /// The grain has changed.
    StartAgain,
    /// A thread loops for ever, and the states could not be merged.
    Hopeless,
}

impl Search {
    pub(super) fn new(driver: Driver, progress: Arc<Mutex<Progress>>) -> Self {
        let options = &driver.stage.options;
        let grain = match options.seed {
            None if options.merge_states => options.grain.with_states(),
            _ => options.grain,
        };
        Self {
            grain,
            states: None,
            hindrance: None,
            has_seen_mismatch: false,
            driver,
            progress,
            started: Instant::now(),
            schedules: 0,
        }
    }

    pub(crate) fn explore(mut self) -> Result<Summary, Failure> {
        loop {
            self.schedules = 0;
            let pass = match self.driver.stage.options.seed {
                Some(seed) => self.sample(seed),
                None if self.grain.has(Grain::STATES) => self.tour(),
                None => self.exhaust(),
            };
            match pass {
                Ok(coverage) => return self.unless_intruded(Ok(self.summary(coverage))),
                Err(Stop::Failed(failure)) => return self.unless_intruded(Err(failure)),
                Err(Stop::Hopeless) => return Ok(self.summary(Coverage::Hopeless)),
                Err(Stop::StartAgain) => {}
            }
        }
    }

    /// An outsider may come to light after the last schedule has ended.
    fn unless_intruded(&self, result: Result<Summary, Failure>) -> Result<Summary, Failure> {
        let stage = &self.driver.stage;
        self.progress.lock().is_reporting = true;
        let world = stage.world.lock();
        let is_suspect = world.most_threads == 1 || world.company.has_survivors();
        drop(world);
        if is_suspect {
            std::thread::sleep(TIME_FOR_OUTSIDERS.saturating_sub(self.started.elapsed()));
        }
        if stage.world.lock().company.intrusion.is_none() {
            return result;
        }
        Err(Evidence::of(stage, End::Escaped).diagnose(self.schedules.max(1)))
    }

    pub(crate) fn replay(mut self, replay: &Replay) -> Result<Summary, Failure> {
        self.schedules = 1;
        let end = match replay {
            Replay::Schedule(schedule) => {
                self.driver.stage.world.lock().wants_values = true;
                let mut script = Strategy::exactly(schedule.picks.clone());
                self.driver.run(schedule.grain, &mut script)
            }
            Replay::Cycle(grain, cycle) => match self.tell_cycle(*grain, cycle) {
                Ok(failure) => return self.unless_intruded(Err(failure)),
                Err(End::Finished | End::Cut) => End::Diverged,
                Err(end) => end,
            },
        };
        self.progress.lock().is_reporting = true;
        let evidence = Evidence::of(&self.driver.stage, end);
        self.unless_intruded(match end {
            End::Finished => Ok(self.summary(Coverage::Replay)),
            End::Diverged => Err(evidence.blame(
                FailureKind::BadReplay,
                "the replay string does not fit this scenario. If the code has changed since the \
                 string was printed, explore again",
            )),
            _ => Err(evidence.diagnose(1)),
        })
    }

    fn exhaust(&mut self) -> Result<Coverage, Stop> {
        let mut search = Strategy::default();
        let mut probe = Strategy::random(0);
        self.driver.stage.turns.lock().cut_polling = false;
        // The first schedule runs twice, so that even a lone one shows if it is not repeatable.
        self.try_one(&mut search)?;
        search.rewind();
        loop {
            if self.schedules >= PROBE_FROM {
                self.allow_encores();
            }
            self.try_one(&mut search)?;
            self.schedules += 1;
            if !search.advance() {
                return Ok(if self.driver.stage.turns.lock().cut_polling {
                    Coverage::Polling
                } else if self.grain.is_per_object() {
                    Coverage::PerObject
                } else {
                    Coverage::Exhaustive
                });
            }
            if self.schedules.is_multiple_of(PROBE_EVERY) {
                self.progress.lock().share = search.progress();
                if self.schedules >= PROBE_FROM {
                    probe.advance();
                    self.try_one(&mut probe)?;
                }
            }
            if let Some(limit) = self.limit_reached(u64::MAX) {
                return Ok(limit);
            }
        }
    }

    fn sample(&mut self, seed: u64) -> Result<Coverage, Stop> {
        const SAMPLE_SIZE: u64 = 10_000;
        let mut random = Strategy::random(seed);
        loop {
            random.advance();
            self.try_one(&mut random)?;
            self.schedules += 1;
            if self.limit_reached(SAMPLE_SIZE).is_some() {
                return Ok(Coverage::Random { seed });
            }
        }
    }

    /// Lets the next run go on through further schedules, up to the next probe or a limit.
    fn allow_encores(&self) {
        let stage = &self.driver.stage;
        let next_probe = (self.schedules + 1).next_multiple_of(PROBE_EVERY);
        let last = next_probe.min(stage.options.max_schedules.unwrap_or(u64::MAX));
        stage.turns.lock().encores = Encores {
            allowed: last - self.schedules - 1,
            until: self.started.checked_add(stage.options.max_time),
            played: 0,
        };
    }

    fn try_one(&mut self, strategy: &mut Strategy) -> Result<(), Stop> {
        let end = self.driver.run(self.grain, strategy);
        self.schedules += std::mem::take(&mut self.driver.stage.turns.lock().encores).played;
        self.progress.lock().schedules = self.schedules;
        match end {
            End::Finished => self.adopt_grain(),
            End::Endless
                if self.hindrance.is_some() && self.driver.stage.world.lock().has_loops =>
            {
                Err(Stop::Hopeless)
            }
            _ => Err(self.fail(end, None)),
        }
    }

    /// The latest schedule has come to `end`. A `shortcut` leads to the state before its last step.
    pub(super) fn fail(&mut self, end: End, shortcut: Option<Vec<ThreadKey>>) -> Stop {
        let advice = advice::on(&self.driver.stage, end);
        let evidence = shrink(&mut self.driver, self.grain.without_states(), end, shortcut);
        self.progress.lock().is_reporting = true;
        let mut failure = evidence.diagnose(self.schedules + 1);
        failure.0.notes.extend(advice);
        Stop::Failed(failure)
    }

    /// Starts again if the latest schedule has made the grain finer.
    pub(super) fn adopt_grain(&mut self) -> Result<(), Stop> {
        let world = self.driver.stage.world.lock();
        if std::mem::replace(&mut self.grain, world.grain) == world.grain {
            Ok(())
        } else {
            Err(Stop::StartAgain)
        }
    }

    pub(super) fn limit_reached(&self, default_schedules: u64) -> Option<Coverage> {
        let options = &self.driver.stage.options;
        if self.schedules >= options.max_schedules.unwrap_or(default_schedules) {
            Some(Coverage::ScheduleLimit)
        } else if self.driver.all_left_behind >= MAX_LEFT_BEHIND {
            Some(Coverage::Leaks)
        } else {
            (self.started.elapsed() >= options.max_time).then_some(Coverage::TimeLimit)
        }
    }

    fn summary(&self, coverage: Coverage) -> Summary {
        Summary {
            coverage,
            schedules: self.schedules,
            states: self.states,
            hindrance: self.hindrance,
            threads: self.driver.stage.world.lock().most_threads,
            elapsed: self.started.elapsed(),
        }
    }
}
