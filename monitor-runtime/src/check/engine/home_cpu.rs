//! Keeps the threads of a search on one CPU, where a turn passes several times faster than to a
//! CPU that has to be woken. It does nothing outside Linux.

use crate::check::system::{self, CpuSet};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The threads may run wherever the caller of the search may.
const ANYWHERE: usize = 1;
/// Added to the number of a CPU. 0 is for a new thread, which runs wherever its creator does.
const FIRST_CPU: usize = 2;

pub(crate) struct HomeCpu {
    home: AtomicUsize,
    anywhere: Option<CpuSet>,
}

impl HomeCpu {
    pub(super) fn new() -> Self {
        Self {
            home: AtomicUsize::new(ANYWHERE),
            anywhere: CpuSet::of_this_thread(),
        }
    }

    /// Makes the caller's CPU the home. Returns `false` if the system has no such thing.
    pub(super) fn settle(&self) -> bool {
        let cpu = self.anywhere.as_ref().and_then(|_| system::current_cpu());
        cpu.inspect(|cpu| self.home.store(FIRST_CPU + cpu, Relaxed))
            .is_some()
    }

    pub(super) fn give_up(&self) {
        self.home.store(ANYWHERE, Relaxed);
    }

    /// Moves the home, if there is one, to the CPU of a caller that has just woken. The system
    /// wakes a thread on an idle CPU if it can, so searches that run side by side spread out.
    pub(crate) fn move_to_caller(&self) {
        let follow = |home| {
            let cpu = system::current_cpu().filter(|_| home != ANYWHERE)?;
            Some(FIRST_CPU + cpu)
        };
        let _ = self.home.fetch_update(Relaxed, Relaxed, follow);
    }

    /// Brings this thread home, unless `known` says that it is there.
    pub(super) fn move_in(&self, known: &AtomicUsize) {
        let home = self.home.load(Relaxed);
        if known.load(Relaxed) != home {
            known.store(home, Relaxed);
            let only = home.checked_sub(FIRST_CPU).and_then(CpuSet::only);
            if only.is_some() {
                system::stop_preempting();
            }
            if let Some(cpus) = only.as_ref().or(self.anywhere.as_ref()) {
                cpus.confine_this_thread();
            }
        }
    }
}
