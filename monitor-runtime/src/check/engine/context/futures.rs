//! A thread that sleeps until its future is woken, and the choice to cancel a future.

use super::Context;
use crate::check::engine::{Grain, Offer};
use crate::observe::{self, Events, Fact, Scheduler, Site};
use crate::story::What;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::task::Waker;

const WOKEN: Events = 1;

impl Context {
    /// Returns once `is_due` has been set, and clears it. Meanwhile the schedule may take an offer
    /// of this thread's, as it fires a timeout.
    pub(crate) fn idle(&self, is_due: &AtomicBool, site: Site) {
        observe::learn(|| Fact::Unseen(observe::TASKS));
        while !is_due.swap(false, Relaxed) {
            let mut world = self.world();
            self.did_plain_work(&mut world);
            let (now, thread) = (world.clock.now(), &mut world.threads[self.key]);
            thread.offers.retain(|offer| offer.strong_count() > 0);
            thread.idles_at = Some(site);
            let deadline = (!thread.offers.is_empty()).then_some(now);
            drop(world);
            observe::cancellable(|| self.sleep(std::ptr::from_ref(is_due).addr(), WOKEN, deadline));
            self.world().threads[self.key].idles_at = None;
            self.unwind_if_cancelled();
            if !is_due.load(Relaxed) {
                self.take_an_offer();
            }
        }
    }

    /// For whoever has set `is_due`.
    pub(crate) fn rouse(&self, is_due: &AtomicBool) {
        self.posted(std::ptr::from_ref(is_due).addr(), WOKEN);
    }

    /// It stands until it is dropped.
    pub(crate) fn offer(&self, waker: Waker) -> Arc<Offer> {
        let is_taken = AtomicBool::new(false);
        let offer = Arc::new(Offer { waker, is_taken });
        self.world().threads[self.key]
            .offers
            .push(Arc::downgrade(&offer));
        offer
    }

    fn take_an_offer(&self) {
        let offers = std::mem::take(&mut self.world().threads[self.key].offers);
        let mut offers: Vec<_> = offers.iter().filter_map(Weak::upgrade).collect();
        let Some(last) = offers.len().checked_sub(1) else {
            return;
        };
        let offer = offers.remove((0..last).find(|_| self.toss()).unwrap_or(last));
        self.world().threads[self.key].offers = offers.iter().map(Arc::downgrade).collect();
        offer.is_taken.store(true, Relaxed);
        offer.waker.wake_by_ref();
    }

    /// Whether the future that has made `offer` is to be dropped now.
    pub(crate) fn cancels(&self, offer: &Offer, site: Site) -> bool {
        observe::learn(|| Fact::Unseen(observe::TASKS));
        let is_spent = self.world().retries(self.key) >= self.stage.options.max_retries;
        let cancels = offer.is_taken.load(Relaxed) || !is_spent && self.toss();
        let mut world = self.world();
        if cancels {
            world.note_retry(self.key);
            world.note(self.key, What::Cancel(site));
        } else if is_spent && !world.ending {
            self.stage.turns.lock().cut_polling = true;
        }
        cancels
    }

    fn toss(&self) -> bool {
        let mut world = self.world();
        // Skipping the orders of steps that commute could skip a side of the toss.
        if world.grain.has(Grain::NO_RACES) {
            world.grain.add(Grain::YIELDS);
        }
        !world.ending && self.stage.turns.lock().toss(&world, self.key)
    }
}
