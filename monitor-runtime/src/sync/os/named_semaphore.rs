//! A POSIX named semaphore; see `sem_overview(7)`.
#![allow(unsafe_code)]

use super::time::{has_passed, on_clock};
use super::{about, checked_name};
use crate::blocking::deadline_after;
use std::ffi::CString;
use std::time::{Duration, Instant};
use std::{fmt, io};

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
    /// Open until this is dropped.
    raw: *mut libc::sem_t,
    name: String,
}

// SAFETY: a POSIX semaphore may be closed by any thread.
unsafe impl Send for NamedSemaphore {}
// SAFETY: a POSIX semaphore may be used by many threads at once.
unsafe impl Sync for NamedSemaphore {}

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
        Self::open_with(name, libc::O_CREAT | libc::O_EXCL, permits)
    }

    /// Opens a semaphore that exists.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is none, `InvalidInput` for a bad name, or what the system reports.
    pub fn open(name: &str) -> io::Result<Self> {
        Self::open_with(name, 0, 0)
    }

    /// Opens the semaphore, or makes it with `permits` if there is none, in one step.
    ///
    /// # Errors
    ///
    /// `InvalidInput` for a bad name or too many permits, or what the system reports.
    pub fn open_or_create(name: &str, permits: usize) -> io::Result<Self> {
        Self::open_with(name, libc::O_CREAT, permits)
    }

    /// Removes the name. Those who have the semaphore open keep using it.
    ///
    /// # Errors
    ///
    /// As for [`Self::open`].
    pub fn unlink(name: &str) -> io::Result<()> {
        let path = posix_name(name)?;
        // SAFETY: `path` is a live C string.
        check(unsafe { libc::sem_unlink(path.as_ptr()) })
            .map_err(|error| about("semaphore", name, &error))
    }

    fn open_with(name: &str, flags: libc::c_int, permits: usize) -> io::Result<Self> {
        const OWNER_ONLY: libc::c_uint = 0o600;
        let path = posix_name(name)?;
        let Ok(permits) = i32::try_from(permits).map(i32::cast_unsigned) else {
            let cause = format!("{permits} permits are more than {}", Self::MAX_PERMITS);
            let error = io::Error::new(io::ErrorKind::InvalidInput, cause);
            return Err(about("semaphore", name, &error));
        };
        // SAFETY: `path` is a live C string, and the variadic arguments are two `unsigned int`s.
        let raw = unsafe { libc::sem_open(path.as_ptr(), flags, OWNER_ONLY, permits) };
        if raw == libc::SEM_FAILED {
            return Err(about("semaphore", name, &io::Error::last_os_error()));
        }
        let name = name.to_owned();
        Ok(Self { raw, name })
    }

    /// Takes a permit, and blocks until there is one. A signal handler does not end the wait.
    pub fn wait(&self) {
        self.take(None);
    }

    /// Takes a permit if there is one. Returns whether it did.
    pub fn try_wait(&self) -> bool {
        // SAFETY: the semaphore is open.
        unsafe { libc::sem_trywait(self.raw) == 0 }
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
        // SAFETY: the semaphore is open.
        if let Err(error) = check(unsafe { libc::sem_post(self.raw) }) {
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
        // SAFETY: the semaphore is open, and `value` is a valid place for the result.
        unsafe { libc::sem_getvalue(self.raw, &raw mut value) };
        value.try_into().unwrap_or(0)
    }

    fn take(&self, deadline: Option<Instant>) -> bool {
        loop {
            let status = match deadline.map(|deadline| on_clock(libc::CLOCK_REALTIME, deadline)) {
                // SAFETY: the semaphore is open, and `until` outlives the call.
                Some(until) => unsafe { libc::sem_timedwait(self.raw, &raw const until) },
                // SAFETY: the semaphore is open.
                None => unsafe { libc::sem_wait(self.raw) },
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

fn posix_name(name: &str) -> io::Result<CString> {
    Ok(CString::new(format!("/{}", checked_name(name)?))?)
}

fn check(status: libc::c_int) -> io::Result<()> {
    match status {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

impl Drop for NamedSemaphore {
    fn drop(&mut self) {
        // SAFETY: nobody is using this handle. The C library counts the opens of one semaphore, so
        // other handles to it stay valid.
        unsafe { libc::sem_close(self.raw) };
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
        self.0.signal();
    }
}
