//! Finds out when a thread that the checker does not run takes part in a scenario. The search would
//! not see its steps, and so prove nothing.
//!
//! Such an *outsider* is known by using what the schedule uses or drops. Where the system lets
//! threads inherit a mark, it is also known by descending from the search's own thread.

use super::Stage;
use crate::check::system;
use crate::observe::{self, ObjectId, Observer, Use};
use parking_lot::Mutex;
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::sync::{Arc, Once};

/// Who has used what during one schedule.
#[derive(Default)]
pub(crate) struct Company {
    /// An object with a lower tag than this was first used before the schedule began.
    first_tag: u32,
    used_inside: Vec<ObjectId>,
    used_outside: BTreeSet<ObjectId>,
    /// The first use that showed an outsider. It stays for the rest of the search.
    pub(crate) intrusion: Option<Use>,
}

impl Company {
    pub(super) fn begin(&mut self) {
        self.first_tag = observe::next_tag();
        self.used_inside.clear();
        self.used_outside.clear();
    }

    #[expect(
        clippy::cast_possible_truncation,
        reason = "tags have 32 bits, and wrap"
    )]
    pub(super) fn is_older_than_schedule(&self, id: ObjectId) -> bool {
        (id as u32).wrapping_sub(self.first_tag).cast_signed() < 0
    }

    pub(super) fn note_inside(&mut self, used: Use) {
        if self.used_inside.last() != Some(&used.id) {
            self.used_inside.push(used.id);
        }
        // Others may have used an older object before the schedule began.
        if used.is_mixed
            && (!self.is_older_than_schedule(used.id) || self.used_outside.contains(&used.id))
        {
            self.intrusion.get_or_insert(used);
        }
    }

    fn note_outside(&mut self, used: Use, is_descendant: bool) {
        if is_descendant || self.used_inside.contains(&used.id) {
            self.intrusion.get_or_insert(used);
        }
        self.used_outside.insert(used.id);
    }
}

/// The searches that are running, each with its mark.
static SEARCHES: Mutex<Vec<(u16, Arc<Stage>)>> = Mutex::new(Vec::new());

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
        if !used.is_mixed && inherited.is_none() {
            return;
        }
        for (mark, stage) in &*SEARCHES.lock() {
            let is_descendant = inherited == Some(*mark);
            if used.is_mixed || is_descendant {
                stage.world.lock().company.note_outside(used, is_descendant);
            }
        }
    }
}
