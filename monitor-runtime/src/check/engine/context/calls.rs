//! What a scenario asks of the checker itself: to spawn, yield, sleep, loop and join.

use super::Context;
use crate::check::engine::Grain;
use crate::check::engine::world::{Code, Next, NextJoin, PanicFate, Sleep};
use crate::check::states::LoopKind;
use crate::observe::{self, Observation, Point, Scheduler, Site, ThreadKey};
use crate::story::What;
use std::time::Duration;

impl Context {
    pub(crate) fn spawn(
        &self,
        name: Option<String>,
        stack_size: Option<usize>,
        is_server: bool,
        code: Code,
    ) -> ThreadKey {
        let mut world = self.world();
        world.threads[self.key].plain_work = Grain::SPAWNS;
        let stack_size = stack_size.unwrap_or(self.stage.options.stack_size);
        let key = world.add_thread(Some(self.key), name, stack_size, code);
        world.threads[key].is_server = is_server;
        key
    }

    /// Never unwinds.
    pub(crate) fn after_spawn(&self) {
        let world = self.world();
        if world.grain.has(Grain::SPAWNS) {
            self.suspend(world, Next::Run(None));
        }
    }

    pub(crate) fn yield_now(&self, site: Site) {
        if !self.spoil_reading(true) {
            self.give_way(site, What::Yield(site), What::Continue(site));
        }
    }

    /// The story tells `after` only if another thread has done something since `before`.
    fn give_way(&self, site: Site, before: What, after: What) {
        let mut world = self.world();
        self.note_yield(&mut world);
        world.note(self.key, before);
        let told = world.steps.len();
        self.suspend_cancellably(world, Next::Run(Some(site)));
        let mut world = self.world();
        if world.steps.len() > told {
            world.note(self.key, after);
        }
    }

    pub(crate) fn sleep_for(&self, time: Duration, site: Site) {
        if self.spoil_reading(true) {
            return;
        }
        let mut world = self.world();
        world.threads[self.key].deadline = world.clock.now().checked_add(time);
        if world.grain.has(Grain::ORDERED_TIME) {
            self.did_plain_work(&mut world);
            world.note(self.key, What::Sleep(site, time));
            if let Some(knowledge) = world.knowledge() {
                knowledge.threads[self.key].absorb(b'z');
            }
            drop(world);
            observe::cancellable(|| self.suspend(self.world(), Next::Wake(Sleep::FOREVER)));
            self.world().note(self.key, What::Wake(site));
        } else {
            drop(world);
            self.give_way(site, What::Sleep(site, time), What::Wake(site));
            self.world().time_out(self.key);
        }
        self.world().threads[self.key].deadline = None;
        self.unwind_if_cancelled();
    }

    pub(crate) fn steps_taken(&self) -> usize {
        self.world().threads[self.key].steps_taken
    }

    /// Returns [`Self::steps_taken`], as does the next.
    pub(crate) fn begin_loop(&self, kind: LoopKind) -> usize {
        let mut world = self.world();
        world.has_loops = true;
        if let Some(knowledge) = world.knowledge() {
            knowledge.begin_loop(self.key, kind);
        }
        world.threads[self.key].steps_taken
    }

    pub(crate) fn end_round(&self, kind: LoopKind) -> usize {
        self.unwind_if_cancelled();
        let mut world = self.world();
        if kind == LoopKind::Until {
            world.note_retry(self.key);
        }
        if let Some(knowledge) = world.knowledge() {
            knowledge.end_round(self.key, kind, self.is_pristine());
        }
        world.threads[self.key].steps_taken
    }

    pub(crate) fn end_loop(&self) {
        if let Some(knowledge) = self.world().knowledge() {
            knowledge.end_loop(self.key);
        }
    }

    /// Returns when `thread` has finished, and any that were taken from `next_join`. Only a join
    /// without that, which is not a scope's, may unwind instead.
    pub(crate) fn join(&self, thread: ThreadKey, site: Site, next_join: Option<NextJoin>) {
        let (mut world, cancellable) = (self.world(), next_join.is_none());
        world.threads[self.key].plain_work = Grain::default();
        world.threads[self.key].next_join = next_join;
        let join = Next::Join {
            thread,
            site,
            cancellable,
        };
        self.suspend(world, join);
        let mut world = self.world();
        if let Next::Join { thread, .. } = world.threads[self.key].next
            && let Some(knowledge) = world.knowledge()
        {
            knowledge.join(self.key, thread);
        }
        drop(world);
        if cancellable {
            self.unwind_if_cancelled();
        }
    }

    /// Takes responsibility for the panic that ended `thread`.
    pub(crate) fn claim_panic(&self, thread: ThreadKey) {
        let mut world = self.world();
        if world.ending {
            // This is a destructor, which may unwrap the error and so abort. It stops here.
            return self.suspend(world, Next::Wake(Sleep::FOREVER));
        }
        world.threads[thread].panic.fate = PanicFate::NoneOrCaught;
    }

    pub(crate) fn is_finished(&self, thread: ThreadKey, site: Site) -> bool {
        self.world().grain.add(Grain::FINEST);
        self.pause(Point::Observe(site, Observation::Settled));
        let mut world = self.world();
        let finished = matches!(world.threads[thread].next, Next::Nothing);
        if !finished {
            world.note_retry(self.key);
        }
        drop(world);
        observe::told(finished)
    }
}
