use crate::child::{Child, Name, assert_sleeps_through, linger, spawn_until_asleep};
use crate::support::{assert_panics, on_threads, watched};
use monitor_runtime::sync::os::{NamedMutex, NamedSemaphore};
use std::io::ErrorKind::{AlreadyExists, InvalidInput, NotFound};
use std::thread;
use std::time::Duration;

const BRIEFLY: Duration = Duration::from_millis(2);

fn count(name: &str) {
    let mutex = NamedMutex::open_or_create(name, 4).unwrap();
    for _ in 0..500 {
        let mut bytes = mutex.lock().unwrap();
        let seen = u32::from_le_bytes((*bytes).try_into().unwrap());
        thread::yield_now();
        bytes.copy_from_slice(&(seen + 1).to_le_bytes());
    }
}

#[test]
fn stress_processes_and_threads_that_race_to_create_it_lose_no_update() {
    let name = Name::with_child_role(count);
    watched(move || {
        let children = [(); 3].map(|()| name.spawn_child());
        on_threads(3, |_| count(&name));
        children.into_iter().for_each(Child::assert_succeeds);
        let mutex = NamedMutex::open(&name).unwrap();
        assert_eq!(*mutex.lock().unwrap(), 3_000_u32.to_le_bytes());
    });
}

#[test]
fn a_sleeping_locker_is_told_when_the_owner_is_killed() {
    let name = Name::with_child_role(|name| {
        let mutex = NamedMutex::open(name).unwrap();
        let mut bytes = mutex.lock().unwrap();
        bytes[0] = 9;
        NamedSemaphore::open(name).unwrap().signal();
        linger();
    });
    watched(move || {
        let mutex = NamedMutex::create(&name, 1).unwrap();
        let locked = NamedSemaphore::create(&name, 0).unwrap();
        let owner = name.spawn_child();
        locked.wait();
        assert!(mutex.try_lock().is_none() && mutex.lock_timeout(BRIEFLY).is_none());
        thread::scope(|scope| {
            spawn_until_asleep(scope, || assert!(mutex.lock().is_err()));
            drop(owner);
        });
        // The first locker repaired nothing, so the second is told too.
        let mut bytes = mutex.try_lock().unwrap().unwrap_err().recover();
        assert_eq!(*bytes, [0]);
        bytes[0] = 1;
        drop(bytes);
        assert_eq!(*mutex.lock_timeout(Duration::MAX).unwrap().unwrap(), [1]);
    });
}

#[test]
fn a_later_locker_is_told_that_the_owner_exited() {
    let name = Name::with_child_role(|name| {
        let mutex = NamedMutex::open(name).unwrap();
        std::mem::forget(mutex.lock());
        // The handle goes first, and must leave the memory mapped for the kernel to mark.
        drop(mutex);
    });
    watched(move || {
        let mutex = NamedMutex::create(&name, 0).unwrap();
        name.spawn_child().assert_succeeds();
        assert!(mutex.lock().unwrap_err().to_string().contains("died"));
    });
}

#[test]
fn a_panic_counts_as_a_death_and_its_changes_are_dropped() {
    let name = Name::new();
    watched(move || {
        let mutex = NamedMutex::create(&name, 1).unwrap();
        assert_panics("holds it already", || {
            let mut bytes = mutex.lock().unwrap();
            bytes[0] = 1;
            assert!(mutex.try_lock().is_none() && mutex.lock_timeout(BRIEFLY).is_none());
            drop(mutex.lock());
        });
        assert_eq!(*mutex.lock().unwrap_err().recover(), [0]);
    });
}

#[test]
fn errors_name_their_cause() {
    let name = Name::new();
    let kind = |outcome: std::io::Result<NamedMutex>| outcome.unwrap_err().kind();
    assert_eq!(kind(NamedMutex::open(&name)), NotFound);
    assert_eq!(kind(NamedMutex::open("a/b")), InvalidInput);
    assert!(NamedMutex::create(&name, usize::MAX).is_err());
    drop(NamedMutex::create(&name, 8).unwrap());
    assert_eq!(kind(NamedMutex::create(&name, 8)), AlreadyExists);
    let other_length = NamedMutex::open_or_create(&name, 4).unwrap_err();
    assert!(other_length.to_string().contains("8 bytes, not 4"));
}

#[test]
fn a_timeout_is_slept_through() {
    let name = Name::new();
    watched(move || {
        let mutex = NamedMutex::create(&name, 0).unwrap();
        let _guard = mutex.lock().unwrap();
        on_threads(1, |_| {
            assert_sleeps_through(|timeout| mutex.lock_timeout(timeout).is_some());
        });
    });
}

#[test]
fn the_last_2048_mutexes_of_a_dead_thread_report_it() {
    let name = Name::new();
    watched(move || {
        let unnamed = |_| {
            let mutex = NamedMutex::create(&name, 0).unwrap();
            NamedMutex::unlink(&name).unwrap();
            mutex
        };
        let mutexes: Vec<_> = (0..2_100).map(unnamed).collect();
        let leak_all = || mutexes.iter().for_each(|one| std::mem::forget(one.lock()));
        thread::scope(|scope| scope.spawn(leak_all).join().unwrap());
        let (earlier, last) = mutexes.split_at(mutexes.len() - 2_048);
        assert!(
            last.iter()
                .all(|one| matches!(one.try_lock(), Some(Err(_))))
        );
        assert!(
            !earlier
                .iter()
                .any(|one| matches!(one.try_lock(), Some(Ok(_))))
        );
    });
}
