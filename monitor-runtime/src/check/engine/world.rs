//! The state of one schedule: what each thread is about to do, and so which of them can run.
//!
//! The monitors' queues are not here. The threads run the real ones, and the world only learns
//! whom they have woken. Its idea of which entries are taken merely keeps a thread from setting out
//! in vain: if it were wrong, the thread would queue as it does outside the checker.

use super::Grain;
use super::clock::Clock;
use super::outsiders::Company;
use crate::check::states::Knowledge;
use crate::observe::{
    self, Belongs, Call, Events, Manner, Object, ObjectId, Site, ThreadKey, Values,
};
use crate::story::{Step, What};
use std::mem::ManuallyDrop;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Weak};
use std::task::Waker;
use std::time::Instant;

pub(crate) type Code = Box<dyn FnOnce() + Send>;

/// Takes the thread that a scope would join next off its list.
pub(crate) type NextJoin = Box<dyn Fn() -> Option<ThreadKey> + Send>;

#[derive(Default)]
pub(crate) struct World {
    /// Differs from schedule to schedule, in the whole process.
    pub(crate) id: u64,
    pub(crate) grain: Grain,
    /// What the grain was when the schedule began.
    pub(crate) first_grain: Grain,
    pub(crate) threads: Vec<Thread>,
    /// In any schedule of the search.
    pub(crate) most_threads: usize,
    /// The monitors whose entries are taken.
    pub(crate) taken: Vec<usize>,
    pub(crate) steps: Vec<Step>,
    /// The schedule is over, and its threads are being unwound.
    pub(crate) ending: bool,
    /// Every panic, also those since then, which are not steps.
    pub(crate) panics: Vec<String>,
    /// A monitor that is older than the schedule.
    pub(crate) survivor: Option<&'static str>,
    pub(crate) company: Company,
    pub(super) clock: Clock,
    /// It is kept up only while [`Self::merges`].
    pub(crate) knowledge: Knowledge,
    /// A thread has begun a `forever` or an `until`.
    pub(crate) has_loops: bool,
    /// The steps get their values, which is for the schedule that is reported.
    pub(crate) wants_values: bool,
}

#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent")]
pub(crate) struct Thread {
    pub(crate) name: Option<String>,
    pub(crate) serial: Option<u64>,
    pub(crate) next: Next,
    /// What `next` was when the schedule ended, before the thread was unwound.
    pub(crate) stood: Next,
    pub(crate) stack_size: usize,
    /// Its code, until it first runs. Only the thread itself may run the code's destructors.
    pub(crate) unborn: Option<ManuallyDrop<Code>>,
    /// Set if its latest join is at the end of a scope.
    pub(crate) next_join: Option<NextJoin>,
    pub(crate) manner: Manner,
    /// It is in a call that must not unwind.
    pub(crate) shielded: bool,
    /// Its thread-locals are being destroyed, and unwinding from there would abort.
    pub(crate) exiting: bool,
    /// How many monitor calls it is in the middle of.
    pub(crate) visits: usize,
    /// The object that its next step works on, if that is known to be the only one.
    pub(crate) footprint: Option<ObjectId>,
    /// From its start or a spawn until it next enters or acquires something: what the search needs
    /// if the plain code in between matters.
    pub(crate) plain_work: Grain,
    /// How often it has yielded, timed out or tried in vain.
    pub(crate) retries: usize,
    /// It has done one of those since its last point.
    pub(crate) retrying: bool,
    /// For how many steps it could have run, and has not.
    pub(crate) passed_over: usize,
    pub(crate) panic: PanicState,
    /// It may be left waiting.
    pub(crate) is_server: bool,
    /// When its wait or sleep times out.
    pub(crate) deadline: Option<Instant>,
    /// How often it has been suspended.
    pub(crate) steps_taken: usize,
    /// For its next event.
    pub(crate) values: Option<Values>,
    /// The `block_on` that it sleeps in.
    pub(crate) idles_at: Option<Site>,
    pub(crate) offers: Vec<Weak<Offer>>,
}

/// A suspended future that the schedule may cancel.
pub(crate) struct Offer {
    pub(super) waker: Waker,
    pub(super) is_taken: AtomicBool,
}

#[derive(Default)]
pub(crate) struct PanicState {
    /// Its latest panic, as an index of `steps`.
    pub(crate) step: Option<usize>,
    /// It was unwinding when it last gave up the turn.
    pub(crate) unwinding: bool,
    /// How often the checker has begun to unwind it.
    pub(crate) cancellations: usize,
    pub(crate) fate: PanicFate,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum PanicFate {
    #[default]
    NoneOrCaught,
    /// A scope holds the panic back until its threads have finished.
    Deferred,
    /// It ended the thread, and no join has received it.
    Unclaimed,
}

/// What a thread waits to do.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Next {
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
pub(crate) struct Sleep {
    pub(crate) waiter: usize,
    pub(crate) wanted: Events,
    pub(crate) posted: Events,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Readiness {
    Blocked,
    /// Its next step does nothing that another thread could tell from a later one.
    AtOnce,
    Ready,
    ByTimeout,
}

impl World {
    pub(crate) fn begin(&mut self, grain: Grain) {
        (self.id, self.grain, self.first_grain) = (observe::fresh_serial(), grain, grain);
        self.company.begin();
        self.threads.clear();
        self.taken.clear();
        self.steps.clear();
        self.panics.clear();
        (self.ending, self.survivor, self.has_loops) = (false, None, false);
        self.clock.begin_schedule();
        self.knowledge.begin_schedule();
    }

    /// Whether the states of this schedule are being worked out.
    pub(crate) fn merges(&self) -> bool {
        self.grain.has(Grain::STATES) && !self.ending
    }

    pub(crate) fn knowledge(&mut self) -> Option<&mut Knowledge> {
        self.merges().then_some(&mut self.knowledge)
    }

    pub(super) fn note_retry(&mut self, key: ThreadKey) {
        let thread = &mut self.threads[key];
        (thread.retries, thread.retrying) = (thread.retries + 1, true);
        if let Some(knowledge) = self.knowledge() {
            knowledge.threads[key].note_retry();
        }
    }

    /// A search by state does not count the retries that the thread has forgotten.
    pub(super) fn retries(&self, key: ThreadKey) -> usize {
        if self.merges() {
            self.knowledge.threads[key].retries()
        } else {
            self.threads[key].retries
        }
    }

    /// Moves the clock to the deadline of a thread that stops waiting for it.
    pub(super) fn time_out(&mut self, key: ThreadKey) {
        let deadline = self.threads[key].deadline;
        if deadline.is_some_and(|deadline| self.clock.reach(deadline))
            && self.grain.has(Grain::CLOCK)
        {
            self.knowledge.charge(observe::Obstacle::Clock);
        }
    }

    /// For a thread whose join has ended. If all that it would do is to begin another, this does it
    /// without waking the thread, and returns `true`.
    pub(super) fn join_next(&mut self, key: ThreadKey) -> bool {
        let joiner = &mut self.threads[key];
        if let (Next::Join { thread, .. }, Some(next_join)) = (&mut joiner.next, &joiner.next_join)
            && let Some(next) = next_join()
        {
            let finished = std::mem::replace(thread, next);
            if let Some(knowledge) = self.knowledge() {
                knowledge.join(key, finished);
            }
            return true;
        }
        false
    }

    pub(crate) fn has_unfinished_threads(&self) -> bool {
        (self.threads.iter()).any(|thread| !matches!(thread.next, Next::Nothing))
    }

    pub(crate) fn add_thread(
        &mut self,
        parent: Option<ThreadKey>,
        name: Option<String>,
        stack_size: usize,
        code: Code,
    ) -> ThreadKey {
        let key = self.threads.len();
        self.most_threads = self.most_threads.max(key + 1);
        if let Some(knowledge) = self.knowledge() {
            knowledge.add_thread(parent);
        }
        self.threads.push(Thread {
            name,
            stack_size,
            unborn: Some(ManuallyDrop::new(code)),
            plain_work: if key > 0 {
                Grain::STARTS
            } else {
                Grain::default()
            },
            ..Thread::default()
        });
        key
    }

    pub(crate) fn readiness(&self, key: ThreadKey) -> Readiness {
        let thread = &self.threads[key];
        let cancellable = self.ending && thread.may_unwind();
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
                if reachable && sleep.posted == 0 && thread.deadline.is_some() {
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

    pub(crate) fn commute(&self, a: ThreadKey, b: ThreadKey) -> bool {
        let footprints = self.threads[a].footprint.zip(self.threads[b].footprint);
        self.grain.is_per_object() && footprints.is_some_and(|(a, b)| a != b)
    }

    pub(crate) fn note(&mut self, thread: ThreadKey, what: What) {
        if !self.ending {
            let mut step = Step::new(thread, what);
            if step.event().is_some() {
                step.values = self.threads[thread].values.take().map(Arc::new);
            }
            self.steps.push(step);
        }
    }

    pub(super) fn note_values(&mut self, thread: ThreadKey, values: Values, belongs: Belongs) {
        let is_its = |step: &&mut Step| step.thread == thread && step.event().is_some();
        match (belongs, self.steps.iter_mut().rfind(is_its)) {
            (Belongs::ToLatest, Some(step)) => {
                Arc::make_mut(step.values.get_or_insert_default()).merge(values);
            }
            _ => (self.threads[thread].values.get_or_insert_default()).merge(values),
        }
    }

    pub(crate) fn note_panic(&mut self, thread: ThreadKey, message: String, at: String) {
        self.panics.push(format!("at {at}: {message}"));
        if !self.ending {
            self.threads[thread].panic.step = Some(self.steps.len());
            self.note(thread, What::panic(message, at));
        }
    }

    /// The earliest panic of a thread that `counts`, as an index of `steps`.
    pub(crate) fn first_panic(&self, counts: impl Fn(&PanicState) -> bool) -> Option<usize> {
        let panics = self.threads.iter().map(|thread| &thread.panic);
        panics
            .filter(|panic| counts(panic))
            .filter_map(|panic| panic.step)
            .min()
    }

    /// A panic that has yet to reach the top of its thread, or a join.
    pub(super) fn unhandled_panic(&self) -> Option<usize> {
        self.first_panic(|panic| panic.unwinding || panic.fate != PanicFate::NoneOrCaught)
    }

    /// A digest of where the threads are, which is the same whenever a schedule is repeated.
    pub(crate) fn fingerprint(&self) -> u64 {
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
    pub(crate) fn set_next(&mut self, next: Next, call: Option<Call>) {
        self.next = next;
        let object = call.map(|call| call.object);
        let is_alone = |object: &Object| match next {
            _ if !object.is_monitor() => self.visits == 0,
            // A point with a site of its own looks at some other object.
            Next::Run(Some(_)) | Next::Join { .. } => false,
            _ => self.visits == 1,
        };
        self.footprint = object.filter(is_alone).map(|object| object.id);
    }

    /// Whether the end of the schedule may unwind it from where it stands.
    pub(crate) fn may_unwind(&self) -> bool {
        !(self.panic.unwinding || self.shielded || self.exiting)
    }
}

impl Sleep {
    pub(crate) const FOREVER: Self = Self {
        waiter: 0,
        wanted: 0,
        posted: 0,
    };
}
