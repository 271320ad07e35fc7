//! Named shared memory that nobody can open before it is initialized.
#![allow(unsafe_code)]

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Where `shm_open` keeps its objects. It is used directly, because `shm_open` cannot link.
pub(super) const DIRECTORY: &str = "/dev/shm";

pub(super) fn path_of(kind: &str, name: &str) -> PathBuf {
    Path::new(DIRECTORY).join(format!("monitor-dsl.{kind}.{name}"))
}

/// A whole file, mapped for reading and writing at a page boundary.
pub(super) struct Mapping {
    start: *mut libc::c_void,
    len: usize,
}

// SAFETY: a mapping belongs to the process, and this type gives out only a raw pointer to it.
unsafe impl Send for Mapping {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// Prepares `len` zero bytes with `initialize` under a private name, then links them to `path`.
    /// So a creator that dies half-way leaves nothing that others would wait for.
    pub(super) fn create(
        path: &Path,
        len: usize,
        initialize: impl FnOnce(&Self) -> io::Result<()>,
    ) -> io::Result<Self> {
        let (draft, file) = create_draft()?;
        let publish = || {
            reserve(&file, len)?;
            let mapping = Self::of(&file, len)?;
            initialize(&mapping)?;
            fs::hard_link(&draft, path)?;
            Ok(mapping)
        };
        let outcome = publish();
        // Failing to tidy up is no reason to withhold an object that others can already see.
        let _ = fs::remove_file(&draft);
        outcome
    }

    /// Maps the file at `path`, if only this user can have written it, and `is_ours` accepts its
    /// first `N` bytes and its length. The checks are on the open file, so it cannot be swapped.
    pub(super) fn open<const N: usize>(
        path: &Path,
        is_ours: impl FnOnce([u8; N], usize) -> bool,
    ) -> io::Result<Self> {
        let mut file = options().open(path).or_else(|error| {
            // Links, folders and sockets each fail with an error of their own.
            fs::symlink_metadata(path).map_or(Ok(()), |found| check_trusted(&found))?;
            Err(error)
        })?;
        let metadata = file.metadata()?;
        check_trusted(&metadata)?;
        let len = usize::try_from(metadata.len()).unwrap_or(0);
        let mut start = [0; N];
        if len >= N {
            file.read_exact(&mut start)?;
        }
        if len < N || !is_ours(start, len) {
            let cause = "it was made by another program, version or C library";
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        let has_holes = metadata.blocks().saturating_mul(512) < metadata.len();
        if has_holes {
            reserve(&file, len)?;
        }
        Self::of(&file, len)
    }

    fn of(file: &File, len: usize) -> io::Result<Self> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let (anywhere, descriptor) = (std::ptr::null_mut(), file.as_raw_fd());
        // SAFETY: the kernel picks a free address, so no existing memory is affected.
        let start = unsafe { libc::mmap(anywhere, len, access, libc::MAP_SHARED, descriptor, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        Ok(Self { start, len })
    }

    pub(super) fn start(&self) -> *mut libc::c_void {
        self.start
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that `mmap` returned, and its users borrow from `self`.
        unsafe { libc::munmap(self.start, self.len) };
    }
}

/// Whoever can write the file can truncate it, or forge the pointers in a locked mutex.
fn check_trusted(file: &Metadata) -> io::Result<()> {
    use io::ErrorKind::{InvalidData, PermissionDenied};
    // SAFETY: `geteuid` takes no arguments and cannot fail.
    let user = unsafe { libc::geteuid() };
    let (kind, cause) = if !file.is_file() {
        (InvalidData, "it is not a regular file")
    } else if file.uid() != user {
        (PermissionDenied, "it belongs to another user")
    } else {
        return Ok(());
    };
    Err(io::Error::new(kind, cause))
}

fn options() -> OpenOptions {
    let mut options = File::options();
    options.read(true).write(true).mode(0o600);
    options.custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK | libc::O_NOCTTY);
    options
}

fn create_draft() -> io::Result<(PathBuf, File)> {
    static DRAFTS: AtomicUsize = AtomicUsize::new(0);
    loop {
        let unique = format!("{}.{}", std::process::id(), DRAFTS.fetch_add(1, Relaxed));
        let path = path_of("draft", &unique);
        match options().create_new(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            outcome => return Ok((path, outcome?)),
        }
    }
}

/// Allocates the pages now, so that a full file system is an error here and not a `SIGBUS` later.
fn reserve(file: &File, len: usize) -> io::Result<()> {
    let len = len.try_into().map_err(|_| io::ErrorKind::FileTooLarge)?;
    loop {
        // SAFETY: the descriptor is open, and no memory is passed.
        match unsafe { libc::posix_fallocate(file.as_raw_fd(), 0, len) } {
            0 => return Ok(()),
            libc::EINTR => {}
            code => return Err(io::Error::from_raw_os_error(code)),
        }
    }
}
