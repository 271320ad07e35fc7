//! What monitors and primitives tell the checker, and where they let it switch threads.

use super::{Cancelled, Context};
use crate::check::engine::world::{Next, Sleep};
use crate::check::engine::{Grain, outsiders};
use crate::observe::{
    self, Action, Appetite, Belongs, Call, Event, Events, Fact, Manner, Observation, Observer,
    Point, Reading, Scheduler, ThreadKey, Use, Values,
};
use crate::story::What;
use std::cell::Cell;
use std::panic;
use std::time::Instant;

/// A thread that catches its unwinding this often is left suspended.
const MAX_CANCELLATIONS: usize = 64;

impl Observer for Context {
    fn listens(&self) -> bool {
        true
    }

    fn see(&self, used: Use) {
        outsiders::note_inside(&self.stage, used);
        if let Some(mut reading) = self.reading.get() {
            if let Some(knowledge) = self.world().knowledge() {
                reading.met = reading.met.and(knowledge.name(self.key, used.id));
            }
            reading.has_objects = true;
            return self.reading.set(Some(reading));
        }
        if let Some(knowledge) = self.world().knowledge() {
            knowledge.see(self.key, used.id);
        }
    }

    fn appetite(&self) -> Appetite {
        let world = self.world();
        if world.wants_values && !world.ending && !self.is_reading() {
            Appetite::Values
        } else {
            Appetite::Nothing
        }
    }

    fn hear_values(&self, values: Values, belongs: Belongs) {
        self.world().note_values(self.key, values, belongs);
    }

    fn hear(&self, event: Event) {
        if self.spoil_reading(false) {
            return;
        }
        let mut world = self.world();
        if let Some(knowledge) = world.knowledge() {
            knowledge.hear(self.key, event);
        }
        if matches!(event.action, Action::GiveUp | Action::TimeOut) {
            world.note_retry(self.key);
        }
        world.note(self.key, What::Event(event));
    }
}

impl Scheduler for Context {
    fn thread(&self) -> ThreadKey {
        self.key
    }

    fn serial(&self) -> u64 {
        let serial = &mut self.world().threads[self.key].serial;
        *serial.get_or_insert_with(observe::fresh_serial)
    }

    fn pause(&self, point: Point) {
        let begins = matches!(
            point,
            Point::Enter(_) | Point::Acquire(_) | Point::Observe(..)
        );
        if self.spoil_reading(begins) {
            return;
        }
        let mut world = self.world();
        let is_step = match point {
            Point::Enter(call) => return self.suspend_cancellably(world, Next::Enter(call)),
            Point::Acquire(site) => return self.suspend_cancellably(world, Next::Run(Some(site))),
            Point::Observe(site, observation) => {
                if observation != Observation::Settled {
                    world.grain.add(Grain::OCCUPANCY);
                }
                if observation == Observation::EntryQueue {
                    world.grain.add(Grain::ENTRY_QUEUE);
                }
                return self.suspend_cancellably(world, Next::Run(Some(site)));
            }
            Point::Recall { monitor } => return self.suspend(world, Next::Recall(monitor)),
            Point::Spin => {
                self.note_yield(&mut world);
                true
            }
            Point::BeforeLeave => world.grain.has(Grain::OCCUPANCY),
            Point::AfterLeave => {
                world.threads[self.key].visits -= 1;
                if let Some(knowledge) = world.knowledge() {
                    knowledge.end_visit(self.key, || self.is_pristine());
                }
                world.threads[self.key].visits > 0 || world.grain.has(Grain::FINEST)
            }
            Point::BeforeRelease { observes } => {
                if observes {
                    world.grain.add(Grain::OCCUPANCY);
                }
                self.did_plain_work(&mut world);
                world.grain.has(Grain::OCCUPANCY) || world.grain.is_per_object()
            }
            Point::AfterRelease => !world.grain.is_per_object(),
        };
        if is_step {
            self.suspend(world, Next::Run(None));
        }
    }

    fn sleep(&self, waiter: usize, wanted: Events, deadline: Option<Instant>) {
        let sleep = Sleep {
            waiter,
            wanted,
            posted: 0,
        };
        let mut world = self.world();
        world.threads[self.key].deadline = deadline;
        self.suspend(world, Next::Wake(sleep));
        self.world().threads[self.key].deadline = None;
    }

    fn posted(&self, waiter: usize, events: Events) {
        for thread in &mut self.world().threads {
            if let Next::Wake(sleep) = &mut thread.next
                && sleep.waiter == waiter
            {
                sleep.posted |= events & sleep.wanted;
            }
        }
    }

    fn set_manner(&self, manner: Manner) {
        self.world().threads[self.key].manner = manner;
    }

    fn set_shielded(&self, shielded: bool) -> bool {
        std::mem::replace(&mut self.world().threads[self.key].shielded, shielded)
    }

    fn see_dropped(&self, used: Use) {
        outsiders::note_inside(&self.stage, used);
        let mut world = self.world();
        world.company.forget(used.id);
        if let Some(knowledge) = world.knowledge() {
            knowledge.see_dropped(self.key, used.id);
        }
    }

    fn set_taken(&self, monitor: usize, taken: bool) {
        let mut world = self.world();
        world.taken.retain(|&other| other != monitor);
        if taken {
            world.taken.push(monitor);
        }
    }

    fn meet(&self, call: Call) {
        if self.spoil_reading(true) {
            return;
        }
        let mut world = self.world();
        if let Some(knowledge) = world.knowledge() {
            knowledge.begin_visit(self.key, call);
        }
        world.threads[self.key].visits += 1;
        if world.company.is_older_than_schedule(call.object.id) {
            world.survivor = Some(call.object.name);
        }
    }

    fn unwind_if_cancelled(&self) {
        let mut world = self.world();
        let (ending, thread) = (world.ending, &mut world.threads[self.key]);
        thread.panic.unwinding = std::thread::panicking();
        if ending && thread.may_unwind() {
            let state = &mut thread.panic;
            state.cancellations += 1;
            if state.cancellations > MAX_CANCELLATIONS {
                return self.suspend(world, Next::Wake(Sleep::FOREVER));
            }
            drop(world);
            panic::resume_unwind(Box::new(Cancelled));
        }
    }

    fn is_cancelled(&self) -> bool {
        self.world().threads[self.key].panic.cancellations > 0
    }

    fn now(&self, is_told: bool) -> Instant {
        let mut world = self.world();
        if is_told {
            // Any thread's timeout moves the clock, so no two steps are sure to commute.
            if world.grain.has(Grain::NO_RACES) {
                world.grain.add(Grain::YIELDS);
            }
            if world.merges() {
                world.grain.add(Grain::CLOCK);
                let elapsed = world.clock.elapsed();
                world.knowledge.threads[self.key].absorb(elapsed);
            }
        }
        world.clock.now()
    }

    fn merges(&self) -> bool {
        self.stage.follows_states && !self.is_reading() && self.world().merges()
    }

    fn learn(&self, fact: Fact) {
        let mut world = self.world();
        match fact {
            Fact::OrdersMonitors => world.grain.add(Grain::MONITOR_ORDER),
            Fact::Suspends(deadline) => world.threads[self.key].deadline = deadline,
            _ => {}
        }
        (world.knowledge).learn(self.key, fact, || self.is_pristine());
    }

    fn reading(&self) -> &Cell<Option<Reading>> {
        &self.reading
    }
}
