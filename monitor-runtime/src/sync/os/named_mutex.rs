//! The mutex that processes share, and that survives the death of its owner.

use super::mapping::path_of;
use super::robust::{Held, Relocked, RobustMutex};
use super::{about, checked_name, open_or_create};
use crate::blocking::deadline_after;
use crate::sync::raw_locks::time_until;
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

/// A mutex that the processes of one user share by [name](super#names), with a fixed number of
/// bytes that it guards. The number may be 0, to guard something else such as a file.
///
/// If the owner dies, be it killed, by exiting or by a panic, the next locker gets the lock inside
/// an [`OwnerDied`]. The processes must share a PID namespace, because owners are known by id.
/// The kernel reports the last 2,048 mutexes that a dead thread held; any others stay locked.
///
/// **Fairness:** none. A newcomer may pass a sleeper.
///
/// ```
/// use monitor_runtime::sync::os::NamedMutex;
///
/// # let name = &format!("doc-visits-{}", std::process::id());
/// let visits = NamedMutex::open_or_create(name, 1)?;
/// let mut bytes = visits.lock().unwrap_or_else(|died| {
///     let mut bytes = died.recover();
///     bytes.fill(0);
///     bytes
/// });
/// bytes[0] += 1;
/// # assert_eq!(*bytes, [1]);
/// # NamedMutex::unlink(name)?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct NamedMutex {
    raw: RobustMutex,
    name: String,
}

/// The lock, with or without the news that its last owner died.
pub type NamedLockResult<'a> = Result<NamedMutexGuard<'a>, OwnerDied<'a>>;

impl NamedMutex {
    /// Makes a new mutex that guards `len` zero bytes.
    ///
    /// # Errors
    ///
    /// `AlreadyExists` if the name is taken, `InvalidInput` for a bad name, or what the system
    /// reports.
    pub fn create(name: &str, len: usize) -> io::Result<Self> {
        Self::with(name, |path| RobustMutex::create(path, len))
    }

    /// Opens a mutex that exists.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is none, `InvalidInput` for a bad name, `PermissionDenied` or
    /// `InvalidData` for a [bad file](super#names), or what the system reports.
    pub fn open(name: &str) -> io::Result<Self> {
        Self::with(name, RobustMutex::open)
    }

    /// Opens the mutex, or makes it if there is none. Processes that race get the same one.
    ///
    /// # Errors
    ///
    /// `InvalidInput` if it exists with another length; otherwise as for [`Self::open`].
    pub fn open_or_create(name: &str, len: usize) -> io::Result<Self> {
        Self::with(name, |path| {
            let raw = open_or_create(
                || RobustMutex::open(path),
                || RobustMutex::create(path, len),
            )?;
            if raw.data_len() != len {
                let cause = format!("it guards {} bytes, not {len}", raw.data_len());
                return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
            }
            Ok(raw)
        })
    }

    /// Removes the name. Those who have the mutex open keep using it.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is none, `InvalidInput` for a bad name, or what the system reports.
    pub fn unlink(name: &str) -> io::Result<()> {
        at_path(name, |path| std::fs::remove_file(path))
    }

    fn with(name: &str, open: impl FnOnce(&Path) -> io::Result<RobustMutex>) -> io::Result<Self> {
        Ok(Self {
            raw: at_path(name, open)?,
            name: name.to_owned(),
        })
    }

    /// Blocks until this thread holds the mutex.
    ///
    /// # Errors
    ///
    /// If the last owner died. The error holds the lock.
    ///
    /// # Panics
    ///
    /// If this thread holds it already.
    #[track_caller]
    pub fn lock(&self) -> NamedLockResult<'_> {
        self.lock_until(None).expect("an untimed wait succeeds")
    }

    /// Like [`Self::lock`], but returns `None` if the mutex is held.
    pub fn try_lock(&self) -> Option<NamedLockResult<'_>> {
        self.raw.try_lock().map(guard)
    }

    /// Like [`Self::lock`], but returns `None` after `timeout`.
    #[track_caller]
    pub fn lock_timeout(&self, timeout: Duration) -> Option<NamedLockResult<'_>> {
        self.lock_until(deadline_after(timeout))
    }

    #[track_caller]
    fn lock_until(&self, deadline: Option<Instant>) -> Option<NamedLockResult<'_>> {
        match (self.raw.lock(deadline), deadline) {
            (Ok(held), _) => held.map(guard),
            (Err(Relocked), Some(deadline)) => {
                thread::sleep(time_until(deadline));
                None
            }
            (Err(Relocked), None) => {
                panic!("named mutex {:?}: this thread holds it already", self.name)
            }
        }
    }
}

fn at_path<T>(name: &str, action: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
    action(&path_of("mutex", checked_name(name)?)).map_err(|error| about("mutex", name, &error))
}

fn guard(held: Held<'_>) -> NamedLockResult<'_> {
    if held.is_abandoned() {
        return Err(OwnerDied(held));
    }
    Ok(NamedMutexGuard::new(held))
}

impl fmt::Debug for NamedMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamedMutex")
            .field("name", &self.name)
            .field("len", &self.raw.data_len())
            .finish()
    }
}

/// Holds a [`NamedMutex`], and derefs to a copy of its bytes. Changes are written back when the
/// guard is dropped, unless by a panic. So a dead owner leaves the bytes as it found them, unless it
/// was killed during that last copy.
///
/// It stays on the thread that locked:
///
/// ```compile_fail,E0277
/// fn send<T: Send>() {}
/// send::<monitor_runtime::sync::os::NamedMutexGuard<'_>>();
/// ```
#[must_use = "the mutex is unlocked as soon as the guard is dropped"]
pub struct NamedMutexGuard<'a> {
    held: Held<'a>,
    bytes: Vec<u8>,
    changed: bool,
    /// A guard taken by a destructor during a panic is not itself cut short by that panic.
    was_panicking: bool,
}

impl<'a> NamedMutexGuard<'a> {
    fn new(held: Held<'a>) -> Self {
        Self {
            bytes: held.load(),
            held,
            changed: false,
            was_panicking: thread::panicking(),
        }
    }
}

impl Deref for NamedMutexGuard<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl DerefMut for NamedMutexGuard<'_> {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.changed = true;
        &mut self.bytes
    }
}

impl Drop for NamedMutexGuard<'_> {
    fn drop(&mut self) {
        let cut_short = thread::panicking() && !self.was_panicking;
        if self.changed && !cut_short {
            self.held.store(&self.bytes);
        }
        self.held.set_abandoned(cut_short);
    }
}

impl fmt::Debug for NamedMutexGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes.fmt(f)
    }
}

/// Holds a [`NamedMutex`] whose last owner died, so that what it guards may be half changed.
/// Dropping this unlocks, and the next locker is told in turn.
///
/// ```
/// # use monitor_runtime::sync::os::NamedMutex;
/// # let name = &format!("doc-died-{}", std::process::id());
/// let mutex = NamedMutex::create(name, 0)?;
/// std::thread::scope(|scope| {
///     scope.spawn(|| std::mem::forget(mutex.lock()));
/// });
/// drop(mutex.lock().unwrap_err().recover());
/// assert!(mutex.lock().is_ok());
/// # NamedMutex::unlink(name)?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct OwnerDied<'a>(Held<'a>);

impl<'a> OwnerDied<'a> {
    /// Takes on the repair. Once the guard is dropped, lockers are no longer told.
    pub fn recover(self) -> NamedMutexGuard<'a> {
        NamedMutexGuard::new(self.0)
    }
}

impl fmt::Debug for OwnerDied<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("OwnerDied")
    }
}

impl fmt::Display for OwnerDied<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the last owner of the named mutex died while holding it")
    }
}

impl std::error::Error for OwnerDied<'_> {}
