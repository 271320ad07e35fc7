//! Finds out when a thread that the checker does not run takes part in a scenario. The search would
//! not see its steps, and so prove nothing.
//!
//! Such an *outsider* is known by using what the scenario uses or drops. Where the system lets
//! threads inherit a mark, it is also known by descending from the search's own thread.

use super::Stage;
use crate::check::system;
use crate::observe::{self, ObjectId, Observer, Use};
use parking_lot::Mutex;
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Once};

/// Who has used what during a search.
#[derive(Default)]
pub(crate) struct Company {
    /// An object with a lower tag than this was first used before the schedule began.
    first_tag: u32,
    /// Only the objects that the scenario has not dropped.
    used_inside: BTreeSet<ObjectId>,
    used_outside: BTreeSet<ObjectId>,
    /// The first use that showed an outsider.
    pub(crate) intrusion: Option<Use>,
}

impl Company {
    pub(super) fn begin(&mut self) {
        self.first_tag = observe::next_tag();
    }

    #[expect(
        clippy::cast_possible_truncation,
        reason = "tags have 32 bits, and wrap"
    )]
    pub(super) fn is_older_than_schedule(&self, id: ObjectId) -> bool {
        (id as u32).wrapping_sub(self.first_tag).cast_signed() < 0
    }

    pub(super) fn forget(&mut self, id: ObjectId) {
        self.used_inside.remove(&id);
    }

    /// Whether an outsider could still use something that the scenario has used.
    pub(crate) fn has_survivors(&self) -> bool {
        !self.used_inside.is_empty()
    }

    /// Returns whether the scenario uses the object too.
    fn note_outside(&mut self, used: Use) -> bool {
        self.used_outside.insert(used.id);
        let is_shared = self.used_inside.contains(&used.id);
        if is_shared {
            self.intrusion.get_or_insert(used);
        }
        is_shared
    }
}

/// Notes a use by one of `stage`'s own threads.
pub(super) fn note_inside(stage: &Stage, used: Use) {
    let mut world = stage.world.lock();
    let company = &mut world.company;
    let by_another_search = company.used_inside.insert(used.id) && used.by_scheduled;
    // Others may have been done with an older object before the search began.
    let mut is_shared = (used.by_unscheduled || by_another_search)
        && (!company.is_older_than_schedule(used.id) || company.used_outside.contains(&used.id));
    drop(world);
    if by_another_search {
        for_each_search(|_, other| {
            is_shared |=
                !std::ptr::eq(other, stage) && other.world.lock().company.note_outside(used);
        });
    }
    if is_shared {
        stage.world.lock().company.intrusion.get_or_insert(used);
    }
}

/// The searches that are running, each with its mark.
static SEARCHES: Mutex<Vec<(u16, Arc<Stage>)>> = Mutex::new(Vec::new());

fn for_each_search(mut visit: impl FnMut(u16, &Stage)) {
    let mut searches = SEARCHES.lock();
    searches.retain(|(_, stage)| !stage.abandoned.load(Relaxed));
    searches
        .iter()
        .for_each(|(mark, stage)| visit(*mark, stage));
}

/// Watches for outsiders until it is dropped.
pub(super) struct Lookout(Arc<Stage>);

impl Lookout {
    /// Call it on the thread that creates the search's workers.
    pub(super) fn post(stage: &Arc<Stage>) -> Self {
        static ATTACH: Once = Once::new();
        static LAST_MARK: Mutex<u16> = Mutex::new(0);
        ATTACH.call_once(|| observe::add_observer(&EveryOtherThread));
        let mut mark = LAST_MARK.lock();
        *mark = mark.wrapping_add(1);
        system::mark_descendants(*mark);
        SEARCHES.lock().push((*mark, Arc::clone(stage)));
        Self(Arc::clone(stage))
    }
}

impl Drop for Lookout {
    fn drop(&mut self) {
        SEARCHES
            .lock()
            .retain(|(_, stage)| !Arc::ptr_eq(stage, &self.0));
    }
}

struct EveryOtherThread;

impl Observer for EveryOtherThread {
    fn see(&self, used: Use) {
        thread_local!(static MARK: OnceCell<Option<u16>> = const { OnceCell::new() });
        let inherited = MARK.with(|mark| *mark.get_or_init(system::inherited_mark));
        if !used.by_scheduled && inherited.is_none() {
            return;
        }
        for_each_search(|mark, stage| {
            let company = &mut stage.world.lock().company;
            if inherited == Some(mark) {
                company.intrusion.get_or_insert(used);
            } else if used.by_scheduled {
                company.note_outside(used);
            }
        });
    }
}
