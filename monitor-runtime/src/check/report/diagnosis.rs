//! From a schedule that failed to the words for it.

use super::failure::{Details, Failure, FailureKind};
use super::schedule::Schedule;
use super::standstill::Standstill;
use super::{endless, hints};
use crate::check::engine::{End, Grain, Next, Stage, Turns, World};
use crate::observe::{Action, Call, Event, ThreadKey, Use};
use crate::story::{Cycle, Step, Story, What, assign_lanes};
use std::collections::HashMap;

/// What is kept of a failed schedule.
pub(crate) struct Evidence {
    end: End,
    grain: Grain,
    picks: Vec<(ThreadKey, bool)>,
    steps: Vec<Step>,
    names: HashMap<ThreadKey, String>,
    pub(crate) survivor: Option<&'static str>,
    intrusion: Option<Use>,
    /// False if the schedule was run again and went otherwise.
    pub(crate) repeats: bool,
    cycle: Option<Cycle>,
    /// The threads that are about to enter a monitor, which is no step until they do.
    approaching: Vec<(ThreadKey, Call)>,
}

impl Evidence {
    /// `stage` has just seen the schedule come to `end`.
    pub(crate) fn of(stage: &Stage, end: End) -> Self {
        Self::of_parts(&stage.world.lock(), &stage.turns.lock(), end)
    }

    pub(crate) fn of_parts(world: &World, turns: &Turns, end: End) -> Self {
        // Whatever else went wrong may be the outsider's doing.
        let end = world.company.intrusion.map_or(end, |_| End::Escaped);
        let told = match end {
            End::Panic(step) => step + 1,
            _ => world.steps.len(),
        };
        let names = world.threads.iter().enumerate().map(|(key, thread)| {
            let name = thread.name.clone();
            (key, name.unwrap_or_else(|| format!("thread {key}")))
        });
        let threads = world.threads.iter().enumerate();
        let approaching = threads.filter_map(|(key, thread)| match thread.stood {
            Next::Enter(call) => Some((key, call)),
            _ => None,
        });
        Self {
            end,
            grain: world.first_grain,
            picks: turns.picks.clone(),
            steps: world.steps[..told].to_vec(),
            names: names.collect(),
            survivor: world.survivor,
            intrusion: world.company.intrusion,
            repeats: true,
            cycle: None,
            approaching: approaching.collect(),
        }
    }

    /// The steps `from` this index on repeat for ever. If nobody is `starving`, it is a livelock.
    pub(crate) fn with_cycle(mut self, mut from: usize, starving: Vec<ThreadKey>) -> Self {
        for &(thread, call) in &self.approaching {
            let is_still = self
                .steps
                .iter()
                .skip(from)
                .all(|step| step.thread != thread);
            if is_still && starving.contains(&thread) {
                let action = Action::Queue;
                self.steps
                    .insert(from, Step::new(thread, What::Event(Event { call, action })));
                from += 1;
            }
        }
        let cycle = Some(Cycle { from, starving });
        Self { cycle, ..self }
    }

    pub(crate) fn threads_picked(&self) -> Vec<ThreadKey> {
        self.picks.iter().map(|&(thread, _)| thread).collect()
    }

    /// Fewer steps make a better story, and so do fewer changes of thread.
    pub(crate) fn length(&self) -> (usize, usize) {
        let turns = self.steps.chunk_by(|a, b| a.thread == b.thread);
        (self.steps.len(), turns.count())
    }

    pub(crate) fn fails_like(&self, other: &Self) -> bool {
        let last = |evidence: &Self| evidence.steps.last().map(|step| step.what.clone());
        match (self.end, other.end, last(self), last(other)) {
            (End::Deadlock, End::Deadlock, ..) => true,
            (End::Panic(_), End::Panic(_), Some(What::Panic(a)), Some(What::Panic(b))) => {
                a.at == b.at && (!a.at.is_empty() || a.message == b.message)
            }
            _ => false,
        }
    }

    pub(crate) fn blame(self, kind: FailureKind, message: &str) -> Failure {
        let mut failure = self.diagnose(1);
        (failure.0.kind, failure.0.message) = (kind, message.to_owned());
        failure
    }

    pub(crate) fn diagnose(self, schedules: u64) -> Failure {
        let (mut steps, mut names) = (self.steps.clone(), self.names.clone());
        assign_lanes(&mut steps, &mut names);
        let mut story = Story::tell(Vec::new(), steps, self.cycle.clone(), &names);
        let mut notes = Vec::new();
        let (kind, message) = match self.end {
            End::Panic(_) => {
                notes.extend(hints::for_panic(&story));
                (FailureKind::Panic, panic_message(&story))
            }
            End::Deadlock => {
                story.ring = Standstill::of(&story).ring();
                let standstill = Standstill::of(&story);
                let (kind, hints) = hints::for_deadlock(&story, &standstill);
                notes = hints;
                if names.len() == 1 {
                    notes.push(ONE_THREAD.to_owned());
                }
                (kind, standstill.describe(kind))
            }
            End::Cut if let Some(cycle) = &story.cycle => {
                notes = hints::for_starvation(&story, cycle);
                endless::describe(&story, cycle)
            }
            End::Endless => (FailureKind::Endless, ENDLESS.to_owned()),
            End::Stalled(thread) => {
                let thread = self.names.get(&thread).map_or("a thread", String::as_str);
                (FailureKind::Stalled, format!("{thread} {STALLED}"))
            }
            End::Escaped => {
                let message = match self.intrusion.and_then(|used| used.name) {
                    Some(name) => format!("a `{name}` {ESCAPED}"),
                    None => format!("a monitor or primitive {ESCAPED}"),
                };
                (FailureKind::Nondeterministic, message)
            }
            End::Diverged | End::Finished | End::Cut => {
                (FailureKind::Nondeterministic, DIVERGED.to_owned())
            }
        };
        if !self.repeats {
            notes.push(format!("This failure did not repeat, so {DIVERGED}."));
        }
        notes.extend(self.survivor.map(|monitor| {
            format!(
                "Monitor `{monitor}` is older than this schedule, so it began in the state that \
                 earlier ones left. Create it inside the scenario, or reset it at the start."
            )
        }));
        let choices = self.picks.iter().filter(|&&(_, was_choice)| was_choice);
        let schedule = Schedule {
            grain: self.grain,
            picks: choices.map(|&(thread, _)| thread).collect(),
        };
        Failure(Box::new(Details {
            kind,
            message,
            notes,
            story,
            schedule: schedule.to_string(),
            schedules,
        }))
    }
}

const ONE_THREAD: &str = "The scenario has one thread. The checker runs only those that \
    `check::thread` spawns, not those of `std::thread`.";
const ENDLESS: &str = "the scenario never ends: a schedule passed the limit on steps, although \
    every thread had its turns. If it is merely long, raise `max_steps`";
const STALLED: &str = "has stalled: it has not come back to the checker within `max_stall`. It \
    loops without `check::thread::yield_now`, or blocks on something that the checker cannot see, \
    such as a channel, or a `std::sync::Mutex` that another thread holds across an operation";
const ESCAPED: &str = "is used by a thread that takes part in the scenario, but that this search \
    does not run, so it would miss that thread's steps. Spawn with `check::thread`, not with \
    `std::thread`, and share no `static` with tests that run at the same time";
const DIVERGED: &str = "the scenario is not deterministic: under the same schedule it did \
    something else than before. Look for state that survives a run, such as a `static`, and for \
    clocks, random numbers and the order of a `HashMap`";

/// The story ends with the panic.
fn panic_message(story: &Story) -> String {
    let Some(line) = story.lines.last() else {
        return "a thread panicked".to_owned();
    };
    let thread = story.cast.thread(line.step.thread);
    match &line.step.what {
        What::Panic(panic) if panic.at.is_empty() => {
            format!("{thread} panicked: {}", panic.message)
        }
        What::Panic(panic) => format!("{thread} panicked at {}: {}", panic.at, panic.message),
        _ => line.sentence.clone(),
    }
}
