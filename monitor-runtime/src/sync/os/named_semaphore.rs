//! A POSIX named semaphore; see `sem_overview(7)`.
//!
//! The file is the one that `sem_open` uses, but is mapped here, since `sem_open` checks nothing
//! about it.
//!
//! # Invariants
//!
//! - **S1.** The mapping holds a `sem_t` that was initialized for use between processes.
#![allow(unsafe_code)]

use super::mapping::{DIRECTORY, Mapping};
use super::time::{has_passed, prepare_wait};
use super::{about, checked_name, open_or_create};
use crate::blocking::deadline_after;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fmt, io};

/// What the C library puts before the name.
const PREFIX: &str = if cfg!(any(target_env = "musl", target_env = "ohos")) {
    ""
} else {
    "sem."
};
const SIZE: usize = size_of::<libc::sem_t>();

/// A counting semaphore that processes share by [name](super#names). It is the one that
/// `sem_open("/name", ..)` gives a C program.
///
/// **Fairness:** none. A newcomer may take the permit that a sleeper was woken for.
///
/// A permit has no owner, so one taken by a process that dies is gone. Use a
/// [`NamedMutex`](super::NamedMutex) where that matters.
///
/// ```
/// use monitor_runtime::sync::os::NamedSemaphore;
///
/// # let name = &format!("doc-printers-{}", std::process::id());
/// let printers = NamedSemaphore::create(name, 1)?;
/// let elsewhere = NamedSemaphore::open(name)?;
/// printers.wait();
/// assert!(!elsewhere.try_wait());
/// NamedSemaphore::unlink(name)?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct NamedSemaphore {
    mapping: Mapping,
    name: String,
}

impl NamedSemaphore {
    /// The most permits that it can hold: Linux's `SEM_VALUE_MAX`.
    pub const MAX_PERMITS: usize = i32::MAX as usize;

    /// Makes a new semaphore that holds `permits`.
    ///
    /// # Errors
    ///
    /// `AlreadyExists` if the name is taken, `InvalidInput` for a bad name or too many permits, or
    /// what the system reports.
    pub fn create(name: &str, permits: usize) -> io::Result<Self> {
        Self::with(name, |path| create(path, checked_permits(permits)?))
    }

    /// Opens a semaphore that exists.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is none, `InvalidInput` for a bad name, `PermissionDenied` or
    /// `InvalidData` for a [bad file](super#names), or what the system reports.
    pub fn open(name: &str) -> io::Result<Self> {
        Self::with(name, open)
    }

    /// Opens the semaphore, or makes it with `permits` if there is none, in one step.
    ///
    /// # Errors
    ///
    /// `InvalidInput` for too many permits; otherwise as for [`Self::open`].
    pub fn open_or_create(name: &str, permits: usize) -> io::Result<Self> {
        Self::with(name, |path| {
            let permits = checked_permits(permits)?;
            open_or_create(|| open(path), || create(path, permits))
        })
    }

    /// Removes the name. Those who have the semaphore open keep using it.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is none, `InvalidInput` for a bad name, or what the system reports.
    pub fn unlink(name: &str) -> io::Result<()> {
        at_path(name, |path| std::fs::remove_file(path))
    }

    fn with(name: &str, open: impl FnOnce(&Path) -> io::Result<Mapping>) -> io::Result<Self> {
        Ok(Self {
            mapping: at_path(name, open)?,
            name: name.to_owned(),
        })
    }

    fn raw(&self) -> *mut libc::sem_t {
        self.mapping.start().cast()
    }

    /// Takes a permit, and blocks until there is one. A signal handler does not end the wait.
    pub fn wait(&self) {
        self.take(None);
    }

    /// Takes a permit if there is one. Returns whether it did.
    pub fn try_wait(&self) -> bool {
        // SAFETY: the semaphore is initialized (S1).
        unsafe { libc::sem_trywait(self.raw()) == 0 }
    }

    /// Like [`Self::wait`], but gives up after `timeout`. Returns whether it took a permit.
    pub fn wait_timeout(&self, timeout: Duration) -> bool {
        self.try_wait() || self.take(deadline_after(timeout))
    }

    /// Adds a permit.
    ///
    /// # Panics
    ///
    /// If the count would pass [`Self::MAX_PERMITS`]. It is then unchanged.
    #[track_caller]
    pub fn signal(&self) {
        if let Err(error) = self.post() {
            panic!(
                "semaphore overflow: {}",
                about("semaphore", &self.name, &error)
            );
        }
    }

    /// Like [`Self::wait`], but the permit goes back when the result is dropped.
    pub fn acquire(&self) -> NamedPermit<'_> {
        self.wait();
        NamedPermit(self)
    }

    /// Like [`Self::try_wait`], with a [`NamedPermit`].
    pub fn try_acquire(&self) -> Option<NamedPermit<'_>> {
        self.try_wait().then(|| NamedPermit(self))
    }

    /// Like [`Self::wait_timeout`], with a [`NamedPermit`].
    pub fn acquire_timeout(&self, timeout: Duration) -> Option<NamedPermit<'_>> {
        self.wait_timeout(timeout).then(|| NamedPermit(self))
    }

    /// How many permits there are at this moment.
    pub fn value(&self) -> usize {
        let mut value = 0;
        // SAFETY: the semaphore is initialized (S1), and `value` is a valid place for the result.
        unsafe { libc::sem_getvalue(self.raw(), &raw mut value) };
        value.try_into().unwrap_or(0)
    }

    fn post(&self) -> io::Result<()> {
        // SAFETY: the semaphore is initialized (S1).
        check(unsafe { libc::sem_post(self.raw()) })
    }

    fn take(&self, deadline: Option<Instant>) -> bool {
        loop {
            let status = match deadline.map(|deadline| prepare_wait(libc::CLOCK_REALTIME, deadline))
            {
                // SAFETY: the semaphore is initialized (S1), and `until` outlives the call.
                Some(until) => unsafe { libc::sem_timedwait(self.raw(), &raw const until) },
                // SAFETY: the semaphore is initialized (S1).
                None => unsafe { libc::sem_wait(self.raw()) },
            };
            let Err(error) = check(status) else {
                return true;
            };
            let expected = matches!(error.raw_os_error(), Some(libc::EINTR | libc::ETIMEDOUT));
            assert!(expected, "{}", about("semaphore", &self.name, &error));
            if has_passed(deadline) {
                return false;
            }
        }
    }
}

fn at_path<T>(name: &str, action: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
    let path = Path::new(DIRECTORY).join(format!("{PREFIX}{}", checked_name(name)?));
    action(&path).map_err(|error| about("semaphore", name, &error))
}

fn checked_permits(permits: usize) -> io::Result<u32> {
    i32::try_from(permits).map(i32::cast_unsigned).map_err(|_| {
        let cause = format!(
            "{permits} permits are more than {}",
            NamedSemaphore::MAX_PERMITS
        );
        io::Error::new(io::ErrorKind::InvalidInput, cause)
    })
}

fn create(path: &Path, permits: u32) -> io::Result<Mapping> {
    Mapping::create(path, SIZE, |mapping| {
        // SAFETY: the mapping is aligned, long enough, and not yet known to anyone else.
        check(unsafe { libc::sem_init(mapping.start().cast(), 1, permits) })
    })
}

/// A semaphore has no signature, but it has a field that says whether processes share it. The C
/// library passes that to the kernel, and loses wake-ups or aborts if it is wrong. Comparing a
/// shared semaphore with a private one finds the field in any layout.
fn open(path: &Path) -> io::Result<Mapping> {
    let (shared, private) = (fresh_bytes(true), fresh_bytes(false));
    Mapping::open(path, |found: [u8; SIZE], len| {
        let mut words = (found.chunks(4)).zip(shared.chunks(4).zip(private.chunks(4)));
        len == SIZE && words.all(|(found, (shared, private))| shared == private || found == shared)
    })
}

fn fresh_bytes(shared: bool) -> [u8; SIZE] {
    // SAFETY: a `sem_t` is an array of integers. This one is valid for writes and is never used.
    unsafe {
        let mut semaphore: libc::sem_t = std::mem::zeroed();
        libc::sem_init(&raw mut semaphore, shared.into(), 0);
        let bytes = (&raw const semaphore).cast::<[u8; SIZE]>().read();
        libc::sem_destroy(&raw mut semaphore);
        bytes
    }
}

fn check(status: libc::c_int) -> io::Result<()> {
    match status {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

impl fmt::Debug for NamedSemaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamedSemaphore")
            .field("name", &self.name)
            .field("value", &self.value())
            .finish_non_exhaustive()
    }
}

/// A permit of a [`NamedSemaphore`]. Dropping it signals.
///
/// ```
/// # use monitor_runtime::sync::os::NamedSemaphore;
/// # let name = &format!("doc-permit-{}", std::process::id());
/// let licences = NamedSemaphore::open_or_create(name, 2)?;
/// let _licence = licences.acquire();
/// assert_eq!(licences.value(), 1);
/// # NamedSemaphore::unlink(name)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "the permit goes back as soon as it is dropped"]
pub struct NamedPermit<'a>(&'a NamedSemaphore);

impl Drop for NamedPermit<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // An overflow leaves the count at its maximum, which is not worth an abort.
            _ = self.0.post();
        } else {
            self.0.signal();
        }
    }
}
