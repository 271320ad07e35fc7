//! The sentence for each step.

use super::source::{Sources, place};
use super::values::Ledger;
use super::{Cast, Line, Move, Spot, Step, Values, What, list};
use crate::observe::{Action, Call, Event, Fate, ObjectId, Place, Reach, Role, Site, ThreadKey};
use std::collections::{HashMap, HashSet, VecDeque};

pub(super) struct Narrator<'a> {
    cast: &'a Cast,
    sources: Sources,
    /// For each monitor, the waiters that a Mesa signal has sent to the entry, and who has got in
    /// ahead of each.
    recalled: HashMap<ObjectId, HashMap<ThreadKey, Vec<ThreadKey>>>,
    uses: HashMap<ObjectId, Users>,
    ledger: Ledger,
    /// The wait of each caller whose latest step was its cancellation.
    cancelled: HashMap<ThreadKey, Site>,
}

/// The threads at one primitive.
#[derive(Default)]
struct Users {
    /// Those that have taken from it and not given back, oldest first.
    holders: VecDeque<ThreadKey>,
    queued: HashSet<ThreadKey>,
}

impl<'a> Narrator<'a> {
    pub(super) fn new(cast: &'a Cast) -> Self {
        Self {
            cast,
            sources: Sources::default(),
            recalled: HashMap::new(),
            uses: HashMap::new(),
            ledger: Ledger::default(),
            cancelled: HashMap::new(),
        }
    }

    pub(super) fn line(&mut self, step: Step) -> Line {
        let mut moves = step.moves();
        let mut overtaken_by = Vec::new();
        let (deed, at) = match &step.what {
            What::Event(event) if event.call.object.is_monitor() => {
                overtaken_by = self.track_overtaking(step.thread, event);
                let at = match event.action {
                    Action::Leave | Action::Return | Action::Poison | Action::TimeOut => {
                        String::new()
                    }
                    _ => place(event.call.site),
                };
                let passed_on = self.track_cancellation(step.thread, event);
                (
                    passed_on.unwrap_or_else(|| self.in_monitor(event, &overtaken_by)),
                    at,
                )
            }
            What::Event(event) => {
                moves.extend(self.track_holders(step.thread, event));
                (self.on_primitive(event), place(event.call.site))
            }
            What::Start => ("starts".to_owned(), String::new()),
            What::Yield(site) => ("runs up to a yield".to_owned(), place(site)),
            What::Sleep(site, time) => (format!("sleeps for {time:?}"), place(site)),
            What::Wake(site) => ("wakes from its sleep".to_owned(), place(site)),
            What::Continue(site) => ("goes on from its yield".to_owned(), place(site)),
            What::Join(other, site) => {
                let other = self.cast.thread(*other);
                (format!("waits for {other} to finish"), place(site))
            }
            What::Idle(site) => ("waits in `block_on` to be woken".to_owned(), place(site)),
            What::Cancel(site) => ("drops the future in `cancellable`".to_owned(), place(site)),
            What::Panic(panic) => (format!("panics: {}", panic.message), panic.at.clone()),
        };
        Line {
            sentence: format!("{} {deed}", self.cast.thread(step.thread)),
            call_values: step
                .values
                .as_deref()
                .map_or_else(String::new, Values::of_call),
            changes: self.ledger.changes(&step),
            step,
            at,
            moves,
            overtaken_by,
        }
    }

    /// Returns the threads that were inside between this thread's Mesa signal and its resumption.
    fn track_overtaking(&mut self, thread: ThreadKey, event: &Event) -> Vec<ThreadKey> {
        let recalled = self.recalled.entry(event.call.object.id).or_default();
        match event.action {
            Action::Signal {
                waiter: Some((waiter, Place::Entry)),
                ..
            } => drop(recalled.insert(waiter, Vec::new())),
            Action::Withdraw => drop(recalled.remove(&thread)),
            Action::Enter | Action::Resume(_) => {
                let goes_on = event.action != Action::Resume(Fate::Cancelled);
                let overtaken_by = recalled.remove(&thread).filter(|_| goes_on);
                for ahead in recalled.values_mut() {
                    if !ahead.contains(&thread) {
                        ahead.push(thread);
                    }
                }
                return overtaken_by.unwrap_or_default();
            }
            _ => {}
        }
        Vec::new()
    }

    /// Returns the words for a signal that a cancelled call passes on, from the place of its wait.
    fn track_cancellation(&mut self, thread: ThreadKey, event: &Event) -> Option<String> {
        let Event { call, action } = *event;
        let cancelled = self.cancelled.remove(&thread);
        match action {
            Action::Resume(Fate::Cancelled) | Action::Withdraw => {
                self.cancelled.insert(thread, call.site);
                None
            }
            Action::Signal {
                condition, waiter, ..
            } if cancelled == Some(call.site) => Some(format!(
                "passes on its signal on `{}`{}",
                self.cast.condition(&call.object, condition),
                self.effect(waiter)
            )),
            _ => None,
        }
    }

    /// A thread that gives what it has not taken acts for the oldest holder, as a producer does.
    fn track_holders(&mut self, thread: ThreadKey, event: &Event) -> Option<Move> {
        let call = &event.call;
        let users = self.uses.entry(call.object.id).or_default();
        let mut moved = thread;
        match event.action {
            Action::Queue => {
                users.queued.insert(thread);
            }
            Action::Acquire | Action::GiveUp => {
                users.queued.remove(&thread);
                if event.action == Action::Acquire && call.object.role == Role::Lock {
                    users.holders.push_back(thread);
                }
            }
            Action::Release => {
                let own = users.holders.iter().rposition(|&holder| holder == thread);
                moved = users.holders.remove(own.unwrap_or(0))?;
            }
            _ => return None,
        }
        let holds = users.holders.contains(&moved);
        let spot = if holds { Spot::Inside } else { Spot::Outside };
        (!users.queued.contains(&moved)).then(|| Move::of(moved, call, spot))
    }

    fn in_monitor(&self, event: &Event, overtaken_by: &[ThreadKey]) -> String {
        let Call {
            object, procedure, ..
        } = &event.call;
        let monitor = self.cast.object(object);
        // `Monitor::enter` has no name of the user's to offer.
        let (purpose, within) = match *procedure {
            "enter" => (String::new(), format!("in `{monitor}`")),
            _ => (
                format!(" to run `{procedure}`"),
                format!("in `{procedure}`"),
            ),
        };
        match event.action {
            Action::Queue => format!("queues at the entry of `{monitor}`{purpose}"),
            Action::GiveUp => format!("finds `{monitor}` taken, and gives up"),
            Action::Enter if matches!(*procedure, "try_enter" | "enter_timeout") => {
                format!("reserves `{monitor}` with `{procedure}`")
            }
            Action::Enter if *procedure == "hold" => format!("holds `{monitor}`"),
            Action::Enter => format!("enters `{monitor}`{purpose}"),
            Action::Return => format!("ends `{procedure}` and keeps `{monitor}`"),
            Action::StepOut => format!("steps outside `{monitor}`"),
            Action::Poison => format!("poisons `{monitor}`"),
            Action::Wait {
                condition,
                priority,
            } => {
                let condition = self.cast.condition(object, condition);
                match priority {
                    0 => format!("waits on `{condition}` {within}"),
                    _ => format!("waits on `{condition}` {within}, with priority {priority}"),
                }
            }
            Action::Await { guard } => format!("waits for `{guard}` {within}"),
            Action::Signal {
                condition,
                reach,
                waiter,
            } => {
                let condition = self.cast.condition(object, condition);
                let verb = match reach {
                    Reach::First => "signals",
                    Reach::All => "broadcasts on",
                };
                format!("{verb} `{condition}` {within}{}", self.effect(waiter))
            }
            Action::TimeOut => format!("runs out of time, and goes to the entry of `{monitor}`"),
            Action::Resume(_) if !overtaken_by.is_empty() => {
                let others = list(overtaken_by.iter().map(|&other| self.cast.thread(other)));
                format!("resumes {within}, but {others} got in first")
            }
            Action::Resume(Fate::Signalled) => format!("resumes {within}"),
            Action::Resume(Fate::TimedOut) => format!("resumes {within} without a signal"),
            Action::Resume(Fate::GuardTrue) => format!("resumes {within}: its guard is true"),
            Action::Resume(Fate::GuardDeferred) => format!("resumes {within} to test its guard"),
            Action::Resume(Fate::Urgent) => format!("resumes {within} from the urgent queue"),
            Action::Resume(Fate::Cancelled) => format!("is cancelled {within}"),
            Action::Withdraw => format!("is cancelled {within}, by the procedure that is inside"),
            Action::Resume(Fate::Returned) => format!("resumes {within}, back from outside"),
            Action::Resume(Fate::Failed) => format!("resumes {within}, only to panic"),
            Action::Leave | Action::Acquire | Action::Release | Action::Use => {
                format!("leaves `{monitor}`")
            }
        }
    }

    fn effect(&self, waiter: Option<(ThreadKey, Place)>) -> String {
        let Some((waiter, place)) = waiter else {
            return ", but nobody waits".to_owned();
        };
        let waiter = self.cast.thread(waiter);
        match place {
            Place::Inside => format!(", hands over to {waiter} and joins the urgent queue"),
            Place::Urgent | Place::UrgentBack => {
                format!(", which puts {waiter} in the urgent queue")
            }
            Place::UrgentFront => format!(", so {waiter} runs before any newcomer"),
            Place::Entry => format!(", which sends {waiter} to the entry"),
        }
    }

    fn on_primitive(&self, Event { call, action }: &Event) -> String {
        let object = self.cast.object(&call.object);
        let call = match self.sources.method_call(call.site) {
            Some(text) => format!("`{text}` on `{object}`"),
            None => format!("`{}` on `{object}`", call.procedure),
        };
        match action {
            Action::Queue => format!("blocks in {call}"),
            Action::Acquire => format!("gets through {call}"),
            Action::GiveUp => format!("gives up {call}"),
            _ => format!("calls {call}"),
        }
    }
}
