//! The word that a monitor's entry keeps its state in, and its transitions.

/// How many times others may enter ahead of the thread at the head of the entry queue, in a monitor
/// that is not `fair`. After that many, the monitor is handed to that thread. A head that has
/// kept losing for a millisecond gets it sooner.
///
/// ```
/// // The third thread in the queue is inside after at most this many other entries.
/// let bound = 3 * (monitor_runtime::MAX_OVERTAKES + 1) - 1;
/// assert_eq!(bound, 24_578);
/// ```
pub const MAX_OVERTAKES: usize = OVERTAKE_LIMIT as usize;
const OVERTAKE_LIMIT: u32 = if cfg!(loom) { 1 } else { 8192 };

/// A thread owns the monitor, or it is being handed over.
pub(super) const LOCKED: u32 = 1;
/// The queue is not empty.
pub(super) const QUEUED: u32 = 1 << 1;
/// The head of the queue was told to retry, and has not given up yet.
pub(super) const HEAD_AWAKE: u32 = 1 << 2;
/// The next release goes to the head of the queue, if there is one.
pub(super) const IMPATIENT: u32 = 1 << 3;
/// The owner got the monitor from a thread that left. A newcomer may become the heir.
pub(super) const RELAYED: u32 = 1 << 4;
/// A thread outside the queue is polling this bit. Clearing it for that thread hands it the monitor.
pub(super) const HEIR: u32 = 1 << 5;
/// The last owner went to wait, so it is not about to come back. A hint.
pub(super) const VACATED: u32 = 1 << 6;
/// Counts the threads outside the queue that are awake and polling the entry.
pub(super) const WATCHER: u32 = 1 << 7;
pub(super) const WATCHERS: u32 = 7 * WATCHER;
/// Counts releases, from 0 whenever the queue gets a new head. That measures how often the head
/// was overtaken, and lets a watcher tell a pause from a busy owner. With no queue it wraps around.
const RELEASE: u32 = 1 << 10;
pub(super) const RELEASES: u32 = !(RELEASE - 1);

/// Whether the owner must hand the monitor to the head of the queue.
#[inline]
pub(super) fn head_is_due(state: u32, fair: bool) -> bool {
    state & QUEUED != 0 && (fair || state & IMPATIENT != 0 || state / RELEASE >= OVERTAKE_LIMIT)
}

/// Whether threads are queued and nobody who is awake would take a released entry.
#[inline]
pub(super) fn head_must_wake(state: u32) -> bool {
    state & (QUEUED | HEAD_AWAKE | HEIR | WATCHERS) == QUEUED
}

pub(super) fn was_released_between(earlier: u32, later: u32) -> bool {
    earlier / RELEASE != later / RELEASE
}

/// The state after a thread has joined the queue.
pub(super) fn joined(state: u32) -> u32 {
    if state & QUEUED == 0 {
        state & !RELEASES | QUEUED
    } else {
        state
    }
}

/// Whether a release has nobody to wake or hand over to. A fair entry has no thread awake.
#[inline]
pub(super) fn is_plain(state: u32) -> bool {
    state & (QUEUED | HEIR) == 0
        || (state & HEIR == 0 && !head_must_wake(state) && !head_is_due(state, false))
}

/// The state after a release to the heir, or else to whoever comes first.
#[inline]
pub(super) fn released(state: u32, vacated: u32) -> u32 {
    let state = (state & !(RELAYED | VACATED | IMPATIENT)).wrapping_add(RELEASE);
    if state & HEIR == 0 {
        state & !LOCKED | vacated
    } else {
        state & !HEIR
    }
}
