//! Objects that released versions made must keep opening. Never regenerate the samples.
#![allow(unsafe_code)]

use crate::child::{Name, spawn_until_asleep};
use crate::support::watched;
use monitor_runtime::sync::os::NamedSemaphore;
use std::ffi::CString;
use std::thread;

/// Version 0.1.0 called `sem_open`, as a C program does.
#[test]
fn a_semaphore_is_shared_with_sem_open_whoever_made_it() {
    let name = Name::new();
    watched(move || {
        let path = CString::new(format!("/{}", &*name)).unwrap();
        for ours_first in [false, true] {
            if ours_first {
                NamedSemaphore::create(&name, 1).unwrap();
            }
            // SAFETY: `path` is a live C string, and the variadic arguments are `unsigned int`s.
            let theirs = unsafe { libc::sem_open(path.as_ptr(), libc::O_CREAT, 0o644_u32, 1_u32) };
            assert_ne!(theirs, libc::SEM_FAILED);
            let ours = NamedSemaphore::open(&name).unwrap();
            assert!(ours.try_wait() && !ours.try_wait());
            thread::scope(|scope| {
                spawn_until_asleep(scope, || ours.wait());
                // SAFETY: the semaphore is open.
                assert_eq!(unsafe { libc::sem_post(theirs) }, 0);
            });
            // SAFETY: it is not used again.
            unsafe { libc::sem_close(theirs) };
            NamedSemaphore::unlink(&name).unwrap();
        }
    });
}

/// A file holds the C library's mutex, so each target needs a sample of its own.
#[cfg(all(
    target_env = "gnu",
    any(
        target_arch = "x86",
        all(
            any(target_arch = "x86_64", target_arch = "aarch64"),
            target_pointer_width = "64",
            target_endian = "little"
        )
    )
))]
mod monitor_mutex1 {
    use crate::child::Name;
    use crate::support::{on_threads, watched};
    use monitor_runtime::sync::os::NamedMutex;
    use std::fs;

    // Files of version 0.1.0 that guard "hello world": as its writer left it, and after a later
    // owner panicked. Each has the signature, the mutex, the mark of a death, and the data.

    #[cfg(target_arch = "x86_64")]
    const SAMPLES: [&[u8]; 2] = [
        b"monitor-mutex1g\x28\
          \0\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\x92\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\
          \0\0\0\0\0\0\0\0hello world",
        b"monitor-mutex1g\x28\
          \0\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\x92\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\
          \x01\0\0\0\0\0\0\0hello world",
    ];

    #[cfg(target_arch = "x86")]
    const SAMPLES: [&[u8]; 2] = [
        b"monitor-mutex1g\x18\
          \0\0\0\0\x01\0\0\0\0\0\0\0\x92\0\0\0\0\0\0\0\xac\x5b\xd4\xf7\
          \0\0\0\0hello world",
        b"monitor-mutex1g\x18\
          \0\0\0\0\x01\0\0\0\0\0\0\0\x92\0\0\0\0\0\0\0\xac\x5b\xd4\xf7\
          \x01\0\0\0hello world",
    ];

    #[cfg(target_arch = "aarch64")]
    const SAMPLES: [&[u8]; 2] = [
        b"monitor-mutex1g\x30\
          \0\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\x92\0\0\0\0\0\0\0\
          \0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\
          \0\0\0\0\0\0\0\0hello world",
        b"monitor-mutex1g\x30\
          \0\0\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\x92\0\0\0\0\0\0\0\
          \0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\
          \x01\0\0\0\0\0\0\0hello world",
    ];

    fn open(name: &Name, sample: &[u8]) -> NamedMutex {
        // This gives the file its permissions, whatever the umask.
        NamedMutex::create(name, 0).unwrap();
        fs::write(name.mutex_file(), sample).unwrap();
        NamedMutex::open_or_create(name, 11).unwrap()
    }

    #[test]
    fn it_opens_whole_and_is_written_in_the_same_format() {
        let name = Name::new();
        watched(move || {
            let mutex = open(&name, SAMPLES[0]);
            let mut bytes = mutex.lock().unwrap();
            assert_eq!(*bytes, *b"hello world");
            on_threads(1, |_| assert!(mutex.try_lock().is_none()));
            bytes.make_ascii_uppercase();
            drop(bytes);
            let file = fs::read(name.mutex_file()).unwrap();
            assert_eq!(
                (file.len(), &file[..16]),
                (SAMPLES[0].len(), &SAMPLES[0][..16])
            );
            assert!(file.ends_with(b"HELLO WORLD"));
        });
    }

    #[test]
    fn it_still_tells_of_a_death() {
        let name = Name::new();
        watched(move || {
            let mutex = open(&name, SAMPLES[1]);
            assert_eq!(*mutex.lock().unwrap_err().recover(), *b"hello world");
            assert!(mutex.lock().is_ok());
        });
    }
}
