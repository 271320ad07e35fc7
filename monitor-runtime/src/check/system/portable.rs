//! The answers of a system that gives none. The files beside this one describe the items.

pub(crate) enum CpuSet {}

impl CpuSet {
    pub(crate) fn of_this_thread() -> Option<Self> {
        None
    }

    pub(crate) fn only(_: usize) -> Option<Self> {
        None
    }

    pub(crate) fn confine_this_thread(&self) {
        match *self {}
    }
}

pub(crate) fn current_cpu() -> Option<usize> {
    None
}

pub(crate) fn mark_descendants(_: u16) {}

pub(crate) fn inherited_mark() -> Option<u16> {
    None
}

pub(crate) enum ThreadLocals {}

impl ThreadLocals {
    pub(crate) fn copy(_: std::ops::Range<*const u8>) -> Option<Self> {
        None
    }

    pub(crate) fn are_unchanged(&self) -> bool {
        match *self {}
    }

    pub(crate) fn are_unchanged_but_for_hash_keys(&self) -> bool {
        match *self {}
    }

    pub(crate) fn locate_hash_keys(_: fn() -> std::ops::Range<*const u8>) {}
}

pub(crate) fn stop_preempting() {}
