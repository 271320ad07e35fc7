//! What both named objects make of a bad file.

use crate::child::Name;
use monitor_runtime::sync::os::{NamedMutex, NamedSemaphore};
use std::fs::{self, Permissions};
use std::io::ErrorKind::{self, InvalidData, PermissionDenied};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::process::Command;

/// Makes a good file of each kind, lets `spoil` change it, and checks both ways to open it.
#[track_caller]
fn assert_refused(kind: ErrorKind, cause: &str, spoil: impl Fn(&Path)) {
    let name = Name::new();
    NamedSemaphore::create(&name, 1).unwrap();
    NamedMutex::create(&name, 0).unwrap();
    let files = [name.semaphore_file(), name.mutex_file()];
    for file in &files {
        spoil(file);
    }
    let outcomes = [
        NamedSemaphore::open(&name).map(drop),
        NamedSemaphore::open_or_create(&name, 1).map(drop),
        NamedMutex::open(&name).map(drop),
        NamedMutex::open_or_create(&name, 0).map(drop),
    ];
    _ = files.map(fs::remove_dir);
    for error in outcomes.map(Result::unwrap_err) {
        let text = error.to_string();
        assert!(text.contains(cause) && text.contains(&*name), "{text}");
        assert_eq!(error.kind(), kind);
    }
}

#[test]
fn a_short_or_foreign_file_is_refused() {
    let edits: [fn(&mut Vec<u8>); 4] = [
        Vec::clear,
        |bytes| _ = bytes.pop(),
        |bytes| bytes.fill(7),
        |bytes| *bytes = vec![0; 4096],
    ];
    for edit in edits {
        assert_refused(InvalidData, "another program", |file| {
            let mut bytes = fs::read(file).unwrap();
            edit(&mut bytes);
            fs::write(file, bytes).unwrap();
        });
    }
}

#[test]
fn a_semaphore_of_another_word_size_is_refused() {
    let name = Name::new();
    NamedSemaphore::create(&name, 1).unwrap();
    let bytes = fs::read(name.semaphore_file()).unwrap();
    fs::write(name.semaphore_file(), bytes.repeat(2)).unwrap();
    assert_eq!(NamedSemaphore::open(&name).unwrap_err().kind(), InvalidData);
}

#[test]
fn only_a_regular_file_is_opened() {
    let makers: [fn(&Path); 4] = [
        |path| fs::create_dir(path).unwrap(),
        |path| symlink("nowhere", path).unwrap(),
        |path| drop(UnixListener::bind(path).unwrap()),
        |path| assert!(Command::new("mkfifo").arg(path).status().unwrap().success()),
    ];
    for make in makers {
        assert_refused(InvalidData, "not a regular file", |file| {
            fs::remove_file(file).unwrap();
            make(file);
        });
    }
}

/// Its owner has chosen that, and a C program's usual mode and umask give it.
#[test]
fn a_file_that_others_may_write_opens() {
    let name = Name::new();
    NamedMutex::create(&name, 0).unwrap();
    fs::set_permissions(name.mutex_file(), Permissions::from_mode(0o664)).unwrap();
    NamedMutex::open(&name).unwrap();
}

#[test]
fn a_file_of_another_user_is_refused() {
    if fs::metadata("/proc/self").unwrap().uid() != 0 {
        eprintln!("skipped: only root can give a file away");
        return;
    }
    assert_refused(PermissionDenied, "another user", |file| {
        chown(file, Some(65534), None).unwrap();
    });
}

/// The first access to a hole would raise `SIGBUS` if the file system were full.
#[test]
fn holes_are_filled_on_opening() {
    const LEN: u64 = 1 << 20;
    let name = Name::new();
    NamedMutex::create(&name, 0).unwrap();
    let file = fs::File::options().write(true).open(name.mutex_file());
    let file = file.unwrap();
    file.set_len(LEN).unwrap();
    NamedMutex::open(&name).unwrap();
    assert!(file.metadata().unwrap().blocks() * 512 >= LEN);
}
