//! A robust, process-shared pthread mutex and some bytes, in shared memory; see
//! `pthread_mutexattr_setrobust(3)`.
//!
//! # Invariants
//!
//! - **R1.** The mapping starts with an initialized [`Header`], and the data follows it.
//! - **R2.** The data is only ever copied, and only through a [`Held`]. No reference to it exists,
//!   so none can outlive a thread that leaks its hold and exits.
//! - **R3.** A locked mutex is linked into its holder's robust list, which the C library walks. So
//!   the mapping is never removed while a `Held` exists, leaked or not.
//! - **R4.** The copy of a `Held` in the child of a `fork` holds nothing, so it reads zeros and
//!   writes nothing.
#![allow(unsafe_code)]

use super::mapping::Mapping;
use super::thread_id::thread_id;
use super::time::{has_passed, prepare_wait};
use std::io;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::Instant;

/// The format's name and version, and what the layout of a pthread mutex depends on.
const SIGNATURE: [u8; 16] = {
    let mut bytes = *b"monitor-mutex1??";
    bytes[14] = if cfg!(target_env = "gnu") { b'g' } else { b'm' };
    bytes[15] = size_of::<libc::pthread_mutex_t>().to_le_bytes()[0];
    bytes
};

#[repr(C)]
struct Header {
    signature: [u8; 16],
    mutex: libc::pthread_mutex_t,
    /// Non-zero from an owner's death until a later owner has dealt with it. Guarded by `mutex`.
    abandoned: AtomicU32,
}

pub(super) struct RobustMutex {
    mapping: ManuallyDrop<Mapping>,
    holds: AtomicUsize,
}

/// Proof that this thread holds the mutex. Dropping it unlocks.
pub(super) struct Held<'a> {
    lock: &'a RobustMutex,
    thread: u32,
    not_send: PhantomData<*const ()>,
}

/// The calling thread holds the mutex already.
pub(super) struct Relocked;

impl RobustMutex {
    pub(super) fn create(path: &Path, data_len: usize) -> io::Result<Self> {
        let len = data_len.saturating_add(size_of::<Header>());
        let initialize = |mapping: &Mapping| {
            let header = mapping.start().cast::<Header>();
            // SAFETY: the mapping is aligned, long enough, and not yet known to anyone else.
            unsafe {
                (*header).signature = SIGNATURE;
                initialize_mutex(&raw mut (*header).mutex)
            }
        };
        Mapping::create(path, len, initialize).map(Self::around)
    }

    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let is_ours = |signature, len| signature == SIGNATURE && len >= size_of::<Header>();
        Mapping::open(path, is_ours).map(Self::around)
    }

    fn around(mapping: Mapping) -> Self {
        Self {
            mapping: ManuallyDrop::new(mapping),
            holds: AtomicUsize::new(0),
        }
    }

    pub(super) fn data_len(&self) -> usize {
        self.mapping.len() - size_of::<Header>()
    }

    fn header(&self) -> *mut Header {
        self.mapping.start().cast()
    }

    fn mutex(&self) -> *mut libc::pthread_mutex_t {
        // SAFETY: the header lies within the mapping (R1).
        unsafe { &raw mut (*self.header()).mutex }
    }

    pub(super) fn try_lock(&self) -> Option<Held<'_>> {
        // SAFETY: the mutex is initialized (R1).
        match unsafe { libc::pthread_mutex_trylock(self.mutex()) } {
            libc::EBUSY | libc::EDEADLK => None,
            status => Some(self.locked_with(status)),
        }
    }

    /// Returns `Ok(None)` if the deadline passes first.
    pub(super) fn lock(&self, deadline: Option<Instant>) -> Result<Option<Held<'_>>, Relocked> {
        loop {
            let status = match deadline.map(|deadline| prepare_wait(libc::CLOCK_REALTIME, deadline))
            {
                // SAFETY: the mutex is initialized (R1), and `until` outlives the call.
                Some(until) => unsafe {
                    libc::pthread_mutex_timedlock(self.mutex(), &raw const until)
                },
                // SAFETY: the mutex is initialized (R1).
                None => unsafe { libc::pthread_mutex_lock(self.mutex()) },
            };
            match status {
                libc::ETIMEDOUT if has_passed(deadline) => return Ok(None),
                libc::ETIMEDOUT => {}
                libc::EDEADLK => return Err(Relocked),
                status => return Ok(Some(self.locked_with(status))),
            }
        }
    }

    fn locked_with(&self, status: libc::c_int) -> Held<'_> {
        assert!(
            matches!(status, 0 | libc::EOWNERDEAD),
            "a named mutex is damaged: {}",
            io::Error::from_raw_os_error(status)
        );
        self.holds.fetch_add(1, Relaxed);
        let held = Held {
            lock: self,
            thread: thread_id(),
            not_send: PhantomData,
        };
        if status == libc::EOWNERDEAD {
            // Our own flag carries the news from here on, so the mutex never becomes unusable.
            held.set_abandoned(true);
            // SAFETY: the mutex is robust, and this thread holds it.
            unsafe { libc::pthread_mutex_consistent(self.mutex()) };
        }
        held
    }
}

impl Drop for RobustMutex {
    fn drop(&mut self) {
        if *self.holds.get_mut() == 0 {
            // SAFETY: the mapping is not used again, by us or by the C library (R3).
            unsafe { ManuallyDrop::drop(&mut self.mapping) };
        }
    }
}

impl Held<'_> {
    fn is_inherited(&self) -> bool {
        self.thread != thread_id()
    }

    fn abandoned(&self) -> &AtomicU32 {
        // SAFETY: the header is initialized (R1), and this field is only accessed atomically.
        unsafe { &(*self.lock.header()).abandoned }
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.abandoned().load(Relaxed) != 0
    }

    pub(super) fn set_abandoned(&self, abandoned: bool) {
        if !self.is_inherited() {
            self.abandoned().store(abandoned.into(), Relaxed);
        }
    }

    fn data(&self) -> *mut u8 {
        self.lock.header().wrapping_add(1).cast()
    }

    pub(super) fn load(&self) -> Vec<u8> {
        let mut copy = vec![0; self.lock.data_len()];
        if self.is_inherited() {
            return copy;
        }
        // SAFETY: both ranges have that length (R1), and the mutex keeps writers out (R2, R4).
        unsafe {
            self.data()
                .copy_to_nonoverlapping(copy.as_mut_ptr(), copy.len());
        }
        copy
    }

    pub(super) fn store(&self, copy: &[u8]) {
        assert_eq!(copy.len(), self.lock.data_len());
        if self.is_inherited() {
            return;
        }
        // SAFETY: both ranges have that length (R1), and the mutex keeps all others out (R2, R4).
        unsafe {
            self.data()
                .copy_from_nonoverlapping(copy.as_ptr(), copy.len());
        }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        if !self.is_inherited() {
            // SAFETY: this is the thread that locked.
            unsafe { libc::pthread_mutex_unlock(self.lock.mutex()) };
        }
        self.lock.holds.fetch_sub(1, Relaxed);
    }
}

/// # Safety
///
/// `mutex` must be valid for writes, and not in use.
unsafe fn initialize_mutex(mutex: *mut libc::pthread_mutex_t) -> io::Result<()> {
    let check = |status| match status {
        0 => Ok(()),
        code => Err(io::Error::from_raw_os_error(code)),
    };
    let mut attributes = MaybeUninit::uninit();
    let attr = attributes.as_mut_ptr();
    // SAFETY: the attributes are initialized first and destroyed last; `mutex` is the caller's.
    unsafe {
        check(libc::pthread_mutexattr_init(attr))?;
        let settings = [
            libc::pthread_mutexattr_setpshared(attr, libc::PTHREAD_PROCESS_SHARED),
            libc::pthread_mutexattr_setrobust(attr, libc::PTHREAD_MUTEX_ROBUST),
            libc::pthread_mutexattr_settype(attr, libc::PTHREAD_MUTEX_ERRORCHECK),
        ];
        let outcome = (settings.into_iter().try_for_each(check))
            .and_then(|()| check(libc::pthread_mutex_init(mutex, attr)));
        libc::pthread_mutexattr_destroy(attr);
        outcome
    }
}
