//! The state of one schedule: what each thread is about to do, and so which of them can run.
//!
//! The monitors' queues are not here. The threads run the real ones, and the world only learns
//! whom they have woken. Its idea of which entries are taken merely keeps a thread from setting out
//! in vain: if it were wrong, the thread would queue as it does outside the checker.

use super::fiber::Body;
use super::grain::Grain;
use crate::blocking::Events;
use crate::hooks::{Call, Manner, Object, Site, ThreadKey};
use crate::story::{ObjectKey, Step, What};

#[derive(Default)]
pub(super) struct World {
    /// Differs from schedule to schedule, in the whole process.
    pub(super) id: u64,
    pub(super) grain: Grain,
    pub(super) stack_size: usize,
    /// A monitor with a lower tag than this was used before the schedule began.
    pub(super) first_tag: usize,
    pub(super) threads: Vec<Thread>,
    /// The monitors whose entries are taken.
    pub(super) taken: Vec<usize>,
    pub(super) steps: Vec<Step>,
    /// The schedule is over, and its threads are being unwound.
    pub(super) ending: bool,
    /// A monitor that is older than the schedule.
    pub(super) survivor: Option<&'static str>,
    /// A monitor that the scenario shares with a thread that the checker does not run.
    pub(super) escaped: Option<Call>,
}

#[derive(Default)]
pub(super) struct Thread {
    pub(super) name: Option<String>,
    pub(super) next: Next,
    /// Until it first runs: its stack size and its code.
    pub(super) unborn: Option<(usize, Body)>,
    pub(super) manner: Manner,
    /// It is in a call that must not unwind.
    pub(super) shielded: bool,
    /// How many monitor calls it is in the middle of.
    pub(super) visits: usize,
    /// The object that its next step works on, if that is known to be the only one.
    pub(super) footprint: Option<ObjectKey>,
    /// From its start or a spawn until it next enters or acquires something: what the search needs
    /// if the plain code in between matters.
    pub(super) plain_work: Grain,
    /// How often it has yielded, timed out or tried in vain.
    pub(super) retries: usize,
    /// It has done one of those since its last point.
    pub(super) retrying: bool,
    /// For how many steps it could have run, and has not.
    pub(super) passed_over: usize,
    pub(super) panic: PanicState,
}

#[derive(Default)]
pub(super) struct PanicState {
    /// Its latest panic, as an index of `steps`.
    pub(super) step: Option<usize>,
    /// It may be unwinding, so a further panic may abort the process.
    pub(super) unwinding: bool,
    /// How often the checker has begun to unwind it.
    pub(super) cancellations: usize,
    pub(super) fate: PanicFate,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum PanicFate {
    #[default]
    NoneOrCaught,
    /// A scope holds the panic back until its threads have finished.
    Deferred,
    /// It ended the thread, and no join has received it.
    Unclaimed,
}

/// What a thread waits to do.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Next {
    /// Run up to its first point. That is not a choice.
    #[default]
    Start,
    Run(Option<Site>),
    Enter(Call),
    /// Put a waiter in this fair monitor's entry queue.
    Recall(usize),
    Join {
        thread: ThreadKey,
        site: Site,
        cancellable: bool,
    },
    Wake(Sleep),
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sleep {
    pub(super) waiter: usize,
    pub(super) wanted: Events,
    pub(super) posted: Events,
    pub(super) timed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Readiness {
    Blocked,
    /// Its next step does nothing that another thread could tell from a later one.
    AtOnce,
    Ready,
    ByTimeout,
}

impl World {
    pub(super) fn readiness(&self, key: ThreadKey) -> Readiness {
        let thread = &self.threads[key];
        let cancellable = self.ending && !thread.panic.unwinding && !thread.shielded;
        let ready_if = |ready| {
            if ready {
                Readiness::Ready
            } else {
                Readiness::Blocked
            }
        };
        // Code in a procedure is ordered against other threads' even if it follows a join.
        let is_outside = thread.visits == 0;
        match thread.next {
            Next::Nothing => Readiness::Blocked,
            Next::Start if !self.grain.has(Grain::STARTS) => Readiness::AtOnce,
            Next::Start | Next::Run(_) | Next::Recall(_) => Readiness::Ready,
            Next::Enter(call) => ready_if(cancellable || self.admits(call.object.id)),
            Next::Join {
                thread,
                cancellable: may_cancel,
                ..
            } => match self.threads[thread].next {
                Next::Nothing if is_outside && !self.grain.has(Grain::FINEST) => Readiness::AtOnce,
                Next::Nothing => Readiness::Ready,
                _ => ready_if(cancellable && may_cancel),
            },
            Next::Wake(sleep) if sleep.posted != 0 && is_outside && self.grain.is_per_object() => {
                Readiness::AtOnce
            }
            Next::Wake(sleep) => {
                let (reachable, cancellable) = match thread.manner {
                    Manner::Firm => (true, false),
                    Manner::Cancellable => (true, cancellable),
                    Manner::Waiting { inside, .. } if sleep.posted & inside != 0 => (true, false),
                    Manner::Waiting { queued, .. } if sleep.posted & queued != 0 => (false, false),
                    Manner::Waiting { monitor, .. } => (self.admits(monitor), cancellable),
                };
                if reachable && sleep.posted == 0 && sleep.timed {
                    Readiness::ByTimeout
                } else {
                    ready_if(reachable && (sleep.posted != 0 || cancellable))
                }
            }
        }
    }

    /// Whether it makes a difference if a thread sets out for this monitor's entry now.
    fn admits(&self, monitor: usize) -> bool {
        let recalls = |thread: &Thread| matches!(thread.next, Next::Recall(at) if at == monitor);
        !self.taken.contains(&monitor)
            || !self.ending
                && (self.grain.has(Grain::ENTRY_QUEUE) || self.threads.iter().any(recalls))
    }

    pub(super) fn commute(&self, a: ThreadKey, b: ThreadKey) -> bool {
        let footprints = self.threads[a].footprint.zip(self.threads[b].footprint);
        self.grain.is_per_object() && footprints.is_some_and(|(a, b)| a != b)
    }

    pub(super) fn note(&mut self, thread: ThreadKey, what: What) {
        if !self.ending {
            self.steps.push(Step { thread, what });
        }
    }

    pub(super) fn note_panic(&mut self, thread: ThreadKey, message: String, at: String) {
        if !self.ending {
            self.threads[thread].panic.step = Some(self.steps.len());
            self.note(thread, What::panic(message, at));
        }
    }

    /// The earliest panic of a thread that `counts`, as an index of `steps`.
    pub(super) fn first_panic(&self, counts: impl Fn(&PanicState) -> bool) -> Option<usize> {
        let panics = self.threads.iter().map(|thread| &thread.panic);
        panics
            .filter(|panic| counts(panic))
            .filter_map(|panic| panic.step)
            .min()
    }

    /// A digest of where the threads are, which is the same whenever a schedule is repeated.
    pub(super) fn fingerprint(&self) -> u64 {
        let site = |site: Site| u64::from(site.line()) << 20 | u64::from(site.column()) << 4;
        let mut digest = self.steps.len() as u64;
        for thread in &self.threads {
            let position = match thread.next {
                Next::Start => 1,
                Next::Run(at) => 2 | at.map_or(0, site),
                Next::Enter(call) => 3 | site(call.site),
                Next::Recall(_) => 4,
                Next::Join { site: at, .. } => 5 | site(at),
                Next::Wake(sleep) => 6 | u64::from(sleep.posted) << 4,
                Next::Nothing => 7,
            };
            digest = (digest.rotate_left(5) ^ position).wrapping_mul(0x517C_C1B7_2722_0A95);
        }
        digest
    }
}

impl Thread {
    /// `call` is the innermost one that the thread is in.
    pub(super) fn set_next(&mut self, next: Next, call: Option<Call>) {
        self.next = next;
        let object = call.map(|call| call.object);
        let is_alone = |object: &Object| match next {
            _ if !object.is_monitor() => self.visits == 0,
            // A point with a site of its own looks at some other object.
            Next::Run(Some(_)) | Next::Join { .. } => false,
            _ => self.visits == 1,
        };
        self.footprint = object.filter(is_alone).map(|object| object.key());
    }

    pub(super) fn note_retry(&mut self) {
        self.retries += 1;
        self.retrying = true;
    }
}

impl Sleep {
    pub(super) const FOREVER: Self = Self {
        waiter: 0,
        wanted: 0,
        posted: 0,
        timed: false,
    };
}
