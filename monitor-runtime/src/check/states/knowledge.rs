//! Follows a schedule, so as to know its state at each choice.

use super::Endings;
use super::memory::{LoopKind, Memory};
use super::objects::Objects;
use crate::observe::{Action, Call, Digest, Event, Fact, ObjectId, Obstacle, ThreadKey};
use std::mem::discriminant;

/// After this many rounds, or this many suspensions of one call, whatever has kept the states apart
/// as often is taken to do so for ever.
const HOPELESS: usize = 40;

#[derive(Default)]
pub(crate) struct Knowledge {
    pub(crate) threads: Vec<Memory>,
    objects: Objects,
    /// The monitors' queues that are not empty, by address.
    queues: Vec<(usize, Digest)>,
    /// The threads in the queues of primitives, in the order of their arrival.
    arrivals: Vec<(ThreadKey, ObjectId)>,
    /// Since the latest choice.
    pub(crate) endings: Endings,
    rounds: usize,
    /// How often each has kept states apart in this schedule.
    obstacles: Vec<(Obstacle, usize)>,
    /// In any schedule: one that has done so without end, and the latest of all.
    pub(crate) hopeless: Option<Obstacle>,
    pub(crate) latest_obstacle: Option<Obstacle>,
    /// A primitive that some schedule has used, and whose state is not known.
    pub(crate) unseen: Option<&'static str>,
    /// Likewise a procedure that tells equal values apart, and the function that it uses.
    pub(crate) identity_test: Option<(&'static str, &'static str)>,
}

impl Knowledge {
    pub(crate) fn begin_schedule(&mut self) {
        self.threads.clear();
        self.objects.begin_schedule();
        self.queues.clear();
        self.arrivals.clear();
        self.obstacles.clear();
        (self.endings, self.rounds) = (Endings::default(), 0);
    }

    /// The memory that it keeps from schedule to schedule.
    pub(crate) fn bytes(&self) -> usize {
        self.objects.bytes()
    }

    pub(crate) fn add_thread(&mut self, parent: Option<ThreadKey>) {
        let mut child = Memory::default();
        if let Some(parent) = parent {
            self.threads[parent].absorb(b'p');
            child.absorb(self.threads[parent].history());
        }
        self.threads.push(child);
        if parent.is_some_and(|parent| self.threads[parent].is_in_loop()) {
            self.charge(Obstacle::Spawns);
        }
    }

    /// What `other` knew may be in its result, or in anything that it borrowed.
    pub(crate) fn join(&mut self, thread: ThreadKey, other: ThreadKey) {
        let history = self.threads[other].history();
        self.threads[thread].absorb(history);
    }

    pub(crate) fn see(&mut self, thread: ThreadKey, id: ObjectId) {
        let memory = &mut self.threads[thread];
        memory.absorb(b'u');
        self.objects.note_use(id, thread, memory.history());
    }

    /// Names an object that has turned up in a value.
    pub(crate) fn name(&mut self, thread: ThreadKey, id: ObjectId) -> Digest {
        let memory = &self.threads[thread];
        let monitor = memory
            .monitor()
            .and_then(|monitor| self.objects.get(monitor));
        // What a monitor is made with is the same whoever enters first.
        let maker = monitor.filter(|monitor| monitor.contents.is_none());
        let maker = maker.map_or(memory.history(), |monitor| monitor.name);
        self.objects.name(id, maker.and(b'f'))
    }

    /// `into_inner` and destructors see what it held.
    pub(crate) fn see_dropped(&mut self, thread: ThreadKey, id: ObjectId) {
        if let Some(object) = self.objects.remove(id) {
            self.threads[thread].absorb(object.digest());
        }
    }

    pub(crate) fn begin_visit(&mut self, thread: ThreadKey, call: Call) {
        self.threads[thread].begin_visit(call);
        if let Some(object) = self.objects.get(call.object.id) {
            object.is_monitor = true;
        }
    }

    /// Here and below, `is_pristine` says whether the thread's thread-locals are as they began. If
    /// not, they may hold anything that it has seen.
    pub(crate) fn end_visit(&mut self, thread: ThreadKey, is_pristine: impl FnOnce() -> bool) {
        let memory = &mut self.threads[thread];
        memory.end_visit(is_pristine);
        if memory.monitor().is_none() {
            self.endings.calls.add(thread);
        }
    }

    pub(crate) fn hear(&mut self, thread: ThreadKey, Event { call, action }: Event) {
        let (memory, id) = (&mut self.threads[thread], call.object.id);
        memory.absorb(discriminant(&action));
        match action {
            Action::Resume(fate) => memory.absorb(discriminant(&fate)),
            Action::Queue if !call.object.is_monitor() => self.arrivals.push((thread, id)),
            Action::Acquire | Action::GiveUp if !call.object.is_monitor() => {
                self.arrivals.retain(|&(queued, _)| queued != thread);
                if memory.monitor().is_none() {
                    self.endings.calls.add(thread);
                }
            }
            _ => {}
        }
        if matches!(action, Action::Enter | Action::Resume(_)) {
            memory.absorb(self.objects.get(id).map(|object| object.digest()));
        }
    }

    pub(crate) fn learn(
        &mut self,
        thread: ThreadKey,
        fact: Fact,
        is_pristine: impl FnOnce() -> bool,
    ) {
        let memory = &mut self.threads[thread];
        match fact {
            Fact::Told(news) => memory.absorb(news),
            Fact::Holds(id, contents) => self.note_contents(thread, id, contents),
            Fact::Touched { lock, name, writes } => {
                if let Some(lock) = self.objects.get(lock) {
                    memory.absorb(lock.residue);
                    if writes {
                        lock.residue = memory.history();
                        self.charge(Obstacle::LockedData(name));
                    }
                }
            }
            Fact::Lent(id) => {
                if let Some(monitor) = self.objects.get(id) {
                    monitor.residue = monitor.residue.and(monitor.contents);
                }
            }
            Fact::Queue(address, order) => self.note_queue(address, order),
            Fact::Favour(address, favour) => {
                let monitor = memory.monitor().and_then(|id| self.objects.get(id));
                let name = monitor.map(|monitor| monitor.name);
                self.note_queue(address, favour.map(|favour| favour.and(name)));
            }
            Fact::Overtaken => self.endings.is_futile = true,
            Fact::Unseen(name) => self.unseen = Some(name),
            Fact::AsksIdentity(procedure, test) => self.identity_test = Some((procedure, test)),
            Fact::Contained => memory.contain_visit(),
            Fact::Returns(result) => memory.note_result(result),
            Fact::Begins(procedure) => memory.begin_frame(procedure),
            Fact::Binds(number, value) => memory.bind(number, value),
            Fact::Marks(number) => memory.mark(number),
            Fact::Ends => memory.end_frame(),
            Fact::Suspends(_) => match memory.suspend(is_pristine()) {
                Err((obstacle, HOPELESS..)) => _ = self.hopeless.get_or_insert(obstacle),
                Err((obstacle, 3..)) => _ = self.latest_obstacle.get_or_insert(obstacle),
                _ => {}
            },
            Fact::OrdersMonitors => {}
        }
    }

    fn note_contents(&mut self, thread: ThreadKey, id: ObjectId, read: Result<Digest, Obstacle>) {
        let Some(object) = self.objects.get(id) else {
            return;
        };
        object.is_opaque |= read.is_err();
        object.contents = Some(match read {
            Ok(contents) if !object.is_opaque => contents,
            _ => object.digest().and(self.threads[thread].history()),
        });
        let first_cause = || self.obstacles.iter().map(|&(obstacle, _)| obstacle).next();
        let obstacle = read.err().or_else(first_cause).filter(|_| object.is_opaque);
        if let Some(obstacle) = obstacle {
            self.charge(obstacle);
        }
    }

    fn note_queue(&mut self, address: usize, order: Option<Digest>) {
        self.queues.retain(|&(other, _)| other != address);
        self.queues.extend(order.map(|order| (address, order)));
    }

    /// Notes that `obstacle` has made this state unlike any before it.
    pub(crate) fn charge(&mut self, obstacle: Obstacle) {
        let known = (self.obstacles.iter()).position(|&(known, _)| known == obstacle);
        let place = known.unwrap_or_else(|| {
            self.obstacles.push((obstacle, 0));
            self.obstacles.len() - 1
        });
        self.obstacles[place].1 += 1;
        self.latest_obstacle = Some(obstacle);
        if self.obstacles[place].1.min(self.rounds) >= HOPELESS {
            self.hopeless.get_or_insert(obstacle);
        }
    }

    pub(crate) fn begin_loop(&mut self, thread: ThreadKey, kind: LoopKind) {
        self.threads[thread].begin_loop(kind);
    }

    pub(crate) fn end_round(&mut self, thread: ThreadKey, kind: LoopKind, is_pristine: bool) {
        self.rounds += 1;
        if is_pristine {
            self.threads[thread].begin_round_again();
        } else {
            self.charge(Obstacle::ThreadLocal);
        }
        if kind == LoopKind::Forever {
            self.endings.calls.add(thread);
            self.endings.untils.add(thread);
            self.endings.is_progress = true;
        }
    }

    pub(crate) fn end_loop(&mut self, thread: ThreadKey) {
        let memory = &mut self.threads[thread];
        memory.end_loop();
        self.endings.is_progress = true;
        if !memory.is_in_until() {
            self.endings.untils.add(thread);
        }
    }

    /// All but the threads. `is_queued` leaves out those that a primitive has already let through.
    pub(crate) fn digest(
        &self,
        taken: &[ObjectId],
        is_queued: impl Fn(ThreadKey) -> bool,
    ) -> Digest {
        let mut sum = self.objects.digest(taken);
        for &(_, order) in &self.queues {
            sum = sum.plus(order);
        }
        let arrivals = (self.arrivals.iter()).filter(|(thread, _)| is_queued(*thread));
        for (place, &(thread, id)) in arrivals.clone().enumerate() {
            let ahead = arrivals.clone().take(place).filter(|other| other.1 == id);
            sum = sum.plus(Digest::of((b'q', thread, ahead.count())));
        }
        sum
    }

    pub(crate) fn history(&self, thread: ThreadKey) -> Digest {
        self.threads[thread].history()
    }

    pub(crate) fn order_of_monitors(&self) -> Digest {
        self.objects.order_of_monitors()
    }
}
