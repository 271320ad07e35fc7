//! Keeps the latest events of a real run.

use super::Trace;
use crate::monitor::MonitorControl;
use crate::observe::{
    self, Action, Appetite, Belongs, Call, Event, ObjectId, Observer, ThreadKey, Values,
};
use crate::story::{Move, Spot, Step, Story, What};
use parking_lot::Mutex;
use std::collections::{HashMap, VecDeque};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Once};
use std::thread::Thread;

/// One lock for all tapes puts the events of all threads in one order.
static TAPES: Mutex<Vec<Tape>> = Mutex::new(Vec::new());
static IS_RECORDING: AtomicBool = AtomicBool::new(false);

/// The most declared conditions of one monitor that a step keeps. Those in use are kept anyway.
const MAX_DECLARED: usize = 64;

/// The options of a recording. The [module](super) has an example.
#[derive(Clone, Debug)]
#[must_use = "a recorder does nothing until it is started"]
pub struct Recorder {
    capacity: usize,
    only: Vec<ObjectId>,
    has_values: bool,
}

impl Default for Recorder {
    fn default() -> Self {
        Self::new()
    }
}

impl Recorder {
    /// For the latest 10,000 steps of every monitor and blocking primitive in the process.
    pub fn new() -> Self {
        Self {
            capacity: 10_000,
            only: Vec::new(),
            has_values: false,
        }
    }

    /// How many steps to keep. Older ones are dropped, but where they left each thread is not.
    pub fn capacity(mut self, steps: usize) -> Self {
        self.capacity = steps;
        self
    }

    /// Records this monitor, those of other calls of `only`, and nothing else. That keeps out
    /// the tests that run at the same time.
    pub fn only(mut self, monitor: &(impl MonitorControl + ?Sized)) -> Self {
        self.only.push(monitor.__door().id());
        self
    }

    /// Also records the `Debug` text of arguments, results and variables, and lets the page show the
    /// source's string literals. Any of them may be a secret, so take care who gets the trace.
    ///
    /// ```
    /// let recording = monitor_runtime::trace::Recorder::new().values().start();
    /// // Call monitors that were declared with a macro.
    /// println!("{}", recording.finish());
    /// ```
    pub fn values(mut self) -> Self {
        self.has_values = true;
        self
    }

    fn takes_in(&self, object: ObjectId) -> bool {
        self.only.is_empty() || self.only.contains(&object)
    }

    /// Starts to record. Any number of recordings may run at once.
    pub fn start(self) -> Recording {
        static ATTACH: Once = Once::new();
        ATTACH.call_once(|| observe::add_observer(&RecordingHead));
        let id = observe::fresh_serial();
        let mut tapes = TAPES.lock();
        tapes.push(Tape {
            id,
            options: self,
            steps: VecDeque::new(),
            dropped: 0,
            prologue: HashMap::new(),
            early: HashMap::new(),
        });
        IS_RECORDING.store(true, Relaxed);
        Recording { id }
    }
}

/// A recording in progress. It stops when dropped. The [module](super) has an example.
#[derive(Debug)]
#[must_use = "a recording stops when it is dropped"]
pub struct Recording {
    id: u64,
}

impl Recording {
    /// What has happened so far. The recording goes on, so this can show where a program hangs.
    pub fn snapshot(&self) -> Trace {
        let tape = TAPES.lock().iter().find(|tape| tape.id == self.id).cloned();
        tape.map_or_else(
            || unreachable!("a tape lasts as long as its recording"),
            Tape::into_trace,
        )
    }

    /// Stops, and returns what has happened.
    pub fn finish(self) -> Trace {
        self.snapshot()
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        let mut tapes = TAPES.lock();
        tapes.retain(|tape| tape.id != self.id);
        IS_RECORDING.store(!tapes.is_empty(), Relaxed);
    }
}

/// Puts each event on the tapes that want it.
struct RecordingHead;

impl Observer for RecordingHead {
    fn listens(&self) -> bool {
        IS_RECORDING.load(Relaxed)
    }

    fn hear(&self, event: Event) {
        let step = Step::new(event.call.caller(), What::Event(event));
        // `current` panics at the very end of a thread, and this may be the middle of a hand-off.
        let thread = std::panic::catch_unwind(std::thread::current).ok();
        let thread = thread.filter(|_| event.call.task().is_none());
        for tape in TAPES.lock().iter_mut() {
            let object = event.call.object.id;
            if tape.options.takes_in(object) {
                let values = tape.early.remove(&(step.thread, object)).map(Arc::new);
                tape.push(
                    Step {
                        values,
                        ..step.clone()
                    },
                    thread.clone(),
                );
            }
        }
    }

    fn appetite(&self) -> Appetite {
        let Some(call) = self.listens().then(Call::current).flatten() else {
            return Appetite::Nothing;
        };
        let tapes = TAPES.lock();
        let options = tapes.iter().map(|tape| &tape.options);
        let wanting = options.filter(|options| options.takes_in(call.object.id));
        match wanting.map(|options| options.has_values).max() {
            None => Appetite::Nothing,
            Some(false) => Appetite::Conditions,
            Some(true) => Appetite::Values,
        }
    }

    fn hear_values(&self, mut values: Values, belongs: Belongs) {
        let Some(call) = Call::current() else { return };
        let visit = (call.caller(), call.object.id);
        values.conditions.truncate(MAX_DECLARED);
        values.conditions.shrink_to_fit();
        for tape in TAPES.lock().iter_mut() {
            if tape.options.takes_in(call.object.id) {
                tape.attach(visit, &values, belongs);
            }
        }
    }
}

#[derive(Clone)]
struct Tape {
    id: u64,
    options: Recorder,
    steps: VecDeque<(Step, Option<Thread>)>,
    dropped: u64,
    /// The threads that the dropped steps left in a queue or inside a monitor.
    prologue: HashMap<(ThreadKey, ObjectId), Carried>,
    /// Values that wait for their thread's next step at that monitor.
    early: HashMap<(ThreadKey, ObjectId), Values>,
}

#[derive(Clone)]
struct Carried {
    order: (u64, usize),
    place: Move,
    thread: Option<Thread>,
}

impl Tape {
    /// Another recording may have asked for more than this one is to keep.
    fn attach(&mut self, visit: (ThreadKey, ObjectId), values: &Values, belongs: Belongs) {
        let values = match self.options.has_values {
            true => values.clone(),
            false if values.conditions.is_empty() => return,
            false => Values {
                conditions: values.conditions.clone(),
                ..Values::default()
            },
        };
        if belongs == Belongs::ToNext {
            return self.early.entry(visit).or_default().merge(values);
        }
        let is_entry = |step: &&mut Step| {
            step.event().is_some_and(|event| {
                (step.thread, event.call.object.id) == visit && event.action == Action::Enter
            })
        };
        if let Some(step) = self.steps.iter_mut().map(|(step, _)| step).rfind(is_entry) {
            Arc::make_mut(step.values.get_or_insert_default()).merge(values);
        }
    }

    fn push(&mut self, step: Step, thread: Option<Thread>) {
        self.steps.push_back((step, thread));
        if self.steps.len() > self.options.capacity
            && let Some((step, thread)) = self.steps.pop_front()
        {
            self.dropped += 1;
            for (index, mut place) in step.moves().into_iter().enumerate() {
                let key = (place.thread, place.object.id);
                let mut thread = thread.clone().filter(|_| place.thread == step.thread);
                if let Some(before) = self.prologue.remove(&key) {
                    place.procedure = place.procedure.or(before.place.procedure);
                    thread = thread.or(before.thread);
                }
                if place.spot != Spot::Outside {
                    let order = (self.dropped, index);
                    self.prologue.insert(
                        key,
                        Carried {
                            order,
                            place,
                            thread,
                        },
                    );
                }
            }
        }
    }

    fn into_trace(self) -> Trace {
        let mut prologue: Vec<Carried> = self.prologue.into_values().collect();
        prologue.sort_by_key(|carried| carried.order);
        let before = prologue
            .iter()
            .map(|carried| (carried.place.thread, &carried.thread));
        let during = self
            .steps
            .iter()
            .map(|(step, thread)| (step.thread, thread));
        let names = (before.chain(during))
            .filter_map(|(key, thread)| Some((key, thread.as_ref()?.name()?.to_owned())))
            .collect();
        let prologue = prologue.iter().map(|carried| carried.place).collect();
        let steps = self.steps.into_iter().map(|(step, _)| step).collect();
        Trace {
            story: Story::tell(prologue, steps, None, &names),
            title: None,
            verdict: Vec::new(),
            dropped: self.dropped,
            is_discreet: !self.options.has_values,
        }
    }
}
