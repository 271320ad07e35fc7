//! AND-synchronization: several semaphores tested and changed in one step.

use super::reports::Probe;
use super::wait_queue::{FOREVER, TRY, WaitQueue};
use crate::blocking::one_shot::{Sleeper, WakeList, Waker};
use crate::observe::{self, Digest, Fact, Tag, told};
use crate::shim::Mutex;
use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;
use std::time::Duration;

/// `(index, threshold, demand)`.
type Need = (usize, usize, usize);

/// Semaphores that a thread takes from all at once or not at all, so that it never holds one
/// resource while it waits for another.
///
/// **Fairness:** after each [`sv`](Self::sv) the blocked requests are examined in
/// [arrival order](super#arrival-order), and each one that can be met is granted. A blocked request
/// never holds up a later one that can go on. It can therefore starve, if others keep taking part
/// of what it needs.
///
/// ```
/// use monitor_runtime::sync::SemaphoreSet;
///
/// const SEATS: usize = 0; // Each reader takes one.
/// const NO_WRITER: usize = 1;
/// let library = SemaphoreSet::new([3, 1]);
///
/// let read = [(SEATS, 1, 1), (NO_WRITER, 1, 0)];
/// let write = [(NO_WRITER, 1, 1), (SEATS, 3, 0)];
///
/// library.sp(&read);
/// assert!(!library.try_sp(&write));
/// library.sv(&[(SEATS, 1)]);
/// assert!(library.try_sp(&write));
/// ```
pub struct SemaphoreSet {
    len: usize,
    state: Mutex<State>,
    tag: Tag,
}

struct State {
    values: Cow<'static, [usize]>,
    /// In arrival order. None of them can be met.
    blocked: Vec<Blocked>,
    /// The buffers of earlier waits, so that a wait need not allocate.
    spare: Vec<Vec<Need>>,
}

struct Blocked {
    needs: Vec<Need>,
    waker: Waker,
}

impl SemaphoreSet {
    /// One semaphore for each of `values`, numbered from 0.
    pub fn new(values: impl IntoIterator<Item = usize>) -> Self {
        let values: Vec<usize> = values.into_iter().collect();
        Self::with(values.len(), Cow::Owned(values))
    }

    const_fn! {
        /// Like [`Self::new`], for a `static`.
        ///
        /// ```
        /// # use monitor_runtime::sync::SemaphoreSet;
        /// static FORKS: SemaphoreSet = SemaphoreSet::from_static(&[1; 5]);
        /// FORKS.sp(&[(4, 1, 1), (0, 1, 1)]);
        /// assert_eq!(FORKS.values(), [0, 1, 1, 1, 0]);
        /// ```
        pub fn from_static(values: &'static [usize]) -> Self {
            Self::with(values.len(), Cow::Borrowed(values))
        }
    }

    const_fn! {
        fn with(len: usize, values: Cow<'static, [usize]>) -> Self {
            let state = State { values, blocked: Vec::new(), spare: Vec::new() };
            Self { len, state: Mutex::new(state), tag: Tag::new() }
        }
    }

    /// Takes any number of `(index, threshold, demand)`. Blocks, holding nothing, until each
    /// semaphore is at least at its threshold, then subtracts all the demands in one step.
    /// A demand of 0 only tests.
    ///
    /// # Panics
    ///
    /// If an index is out of range or repeated, or a demand exceeds its threshold. Nothing is
    /// changed then. The same goes for [`Self::try_sp`] and [`Self::sp_timeout`].
    #[track_caller]
    pub fn sp(&self, needs: &[(usize, usize, usize)]) {
        self.take(needs, FOREVER);
    }

    /// Like [`Self::sp`], but never blocks. Returns whether it subtracted the demands.
    #[track_caller]
    pub fn try_sp(&self, needs: &[(usize, usize, usize)]) -> bool {
        self.take(needs, TRY)
    }

    /// Like [`Self::sp`], but gives up after `timeout`. Returns whether it subtracted the demands.
    #[track_caller]
    pub fn sp_timeout(&self, needs: &[(usize, usize, usize)], timeout: Duration) -> bool {
        self.take(needs, Some(timeout))
    }

    /// Takes any number of `(index, amount)`. Adds all the amounts in one step, and wakes whoever
    /// can then go on.
    ///
    /// # Panics
    ///
    /// If an index is out of range or repeated, or a value would pass `usize::MAX`. Nothing is
    /// changed then.
    #[track_caller]
    pub fn sv(&self, amounts: &[(usize, usize)]) {
        self.check_indexes(amounts, |&(index, _)| index);
        if let Err((index, amount)) =
            Probe::lock(&self.tag, "SemaphoreSet", "sv").release(|| told(self.add(amounts)))
        {
            panic!("semaphore overflow: adding {amount} at index {index} would pass the maximum");
        }
    }

    /// Adds all of `amounts`, or else returns the one that would overflow.
    fn add(&self, amounts: &[(usize, usize)]) -> Result<(), (usize, usize)> {
        let mut granted = WakeList::default();
        let mut state = self.state.lock();
        let overflows = |&&(index, amount): &&(usize, usize)| {
            usize::checked_add(state.values[index], amount).is_none()
        };
        if let Some(&overflow) = amounts.iter().find(overflows) {
            return Err(overflow);
        }
        let values = state.values.to_mut();
        for &(index, amount) in amounts {
            values[index] += amount;
        }
        state.serve(&mut granted);
        drop(state);
        self.report_contents();
        Ok(())
    }

    /// All the values, as they were at one moment.
    #[track_caller]
    pub fn values(&self) -> Vec<usize> {
        super::reports::reading(&self.tag, "SemaphoreSet");
        told(self.state.lock().values.to_vec())
    }

    /// How many threads are queued at this moment.
    #[track_caller]
    pub fn waiters(&self) -> usize {
        super::reports::reading(&self.tag, "SemaphoreSet");
        told(self.state.lock().blocked.len())
    }

    #[track_caller]
    fn take(&self, needs: &[Need], timeout: Option<Duration>) -> bool {
        self.check_indexes(needs, |&(index, ..)| index);
        for &(index, threshold, demand) in needs {
            assert!(
                demand <= threshold,
                "the demand {demand} at index {index} exceeds its threshold {threshold}, \
                 so the value could go below zero"
            );
        }
        Probe::lock(&self.tag, "SemaphoreSet", "sp")
            .acquire(timeout, || self.request(needs, timeout))
    }

    #[track_caller]
    fn check_indexes<T>(&self, items: &[T], index_of: impl Fn(&T) -> usize) {
        /// Up to this many, comparing all pairs is cheaper than allocating.
        const FEW: usize = 64;
        let len = self.len;
        let mut seen = (items.len() > FEW).then(HashSet::new);
        for (place, index) in items.iter().map(&index_of).enumerate() {
            assert!(
                index < len,
                "index {index} is out of range for a set of {len} semaphores"
            );
            let is_new = match &mut seen {
                Some(seen) => seen.insert(index),
                None => items[..place].iter().all(|item| index_of(item) != index),
            };
            assert!(
                is_new,
                "index {index} is repeated: name each semaphore once in a call"
            );
        }
    }
}

fn subtract(values: &mut [usize], needs: &[Need]) -> bool {
    let met = (needs.iter()).all(|&(index, threshold, _)| values[index] >= threshold);
    if met {
        for &(index, _, demand) in needs {
            values[index] -= demand;
        }
    }
    met
}

impl State {
    /// One pass is enough: a grant only lowers values, so it cannot help an earlier request.
    fn serve(&mut self, granted: &mut WakeList) {
        let values = self.values.to_mut();
        let is_met = |blocked: &mut Blocked| subtract(values, &blocked.needs);
        for Blocked { needs, waker } in self.blocked.extract_if(.., is_met) {
            granted.push(waker);
            self.spare.push(needs);
        }
    }
}

impl WaitQueue<&[Need]> for SemaphoreSet {
    fn report_contents(&self) {
        observe::learn(|| Fact::Holds(self.tag.id(), Ok(Digest::of(&self.state.lock().values))));
    }

    fn attempt(&self, needs: &[Need]) -> bool {
        subtract(self.state.lock().values.to_mut(), needs)
    }

    fn enqueue(&self, request: &[Need], waker: Waker) {
        let mut granted = WakeList::default();
        let mut state = self.state.lock();
        if subtract(state.values.to_mut(), request) {
            granted.push(waker);
        } else {
            let mut needs = state.spare.pop().unwrap_or_default();
            request.clone_into(&mut needs);
            state.blocked.push(Blocked { needs, waker });
        }
    }

    fn withdraw(&self, sleeper: &Sleeper) {
        let mut state = self.state.lock();
        let is_it = |blocked: &Blocked| blocked.waker.wakes(sleeper);
        if let Some(place) = state.blocked.iter().position(is_it) {
            let Blocked { needs, .. } = state.blocked.remove(place);
            state.spare.push(needs);
        }
    }
}

impl fmt::Debug for SemaphoreSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SemaphoreSet")
            .field("values", &self.values())
            .field("waiters", &self.waiters())
            .finish()
    }
}
