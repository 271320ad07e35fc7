use crate::child::{Name, assert_sleeps_through};
use crate::support::{assert_panics, watched};
use monitor_runtime::sync::os::NamedSemaphore;
use std::io::ErrorKind::{AlreadyExists, InvalidInput, NotFound};
use std::time::{Duration, Instant};

#[test]
fn stress_every_signal_of_three_children_arrives() {
    let name = Name::with_child_role(|name| {
        let semaphore = NamedSemaphore::open(name).unwrap();
        (0..2_000).for_each(|_| semaphore.signal());
    });
    watched(move || {
        let semaphore = NamedSemaphore::create(&name, 0).unwrap();
        let children = [(); 3].map(|()| name.spawn_child());
        for _ in 0..3_000 {
            semaphore.wait();
            assert!(semaphore.wait_timeout(Duration::MAX));
        }
        children
            .into_iter()
            .for_each(crate::child::Child::assert_succeeds);
        assert!(!semaphore.try_wait());
    });
}

#[test]
fn a_child_cannot_take_the_permit_that_its_parent_holds() {
    let name = Name::with_child_role(|name| {
        let semaphore = NamedSemaphore::open_or_create(name, 5).unwrap();
        assert!(semaphore.try_acquire().is_none());
        let (start, timeout) = (Instant::now(), Duration::from_millis(5));
        assert!(semaphore.acquire_timeout(timeout).is_none());
        assert!(start.elapsed() >= timeout);
    });
    let semaphore = NamedSemaphore::create(&name, 1).unwrap();
    let permit = semaphore.acquire();
    name.spawn_child().assert_succeeds();
    drop(permit);
    assert_eq!(semaphore.value(), 1);
}

#[test]
fn errors_name_their_cause() {
    const MAX: usize = NamedSemaphore::MAX_PERMITS;
    let name = Name::new();
    let missing = NamedSemaphore::open(&name).unwrap_err();
    assert!(missing.kind() == NotFound && missing.to_string().contains(&*name));
    for bad in ["", "/", "a/b", "a\0b", &"x".repeat(201)] {
        assert_eq!(NamedSemaphore::open(bad).unwrap_err().kind(), InvalidInput);
    }
    let too_many = NamedSemaphore::create(&name, MAX + 1);
    assert_eq!(too_many.unwrap_err().kind(), InvalidInput);

    let full = NamedSemaphore::create(&name, MAX).unwrap();
    let again = NamedSemaphore::create(&format!("/{}", &*name), 0);
    assert_eq!(again.unwrap_err().kind(), AlreadyExists);
    assert_panics("overflow", || full.signal());
    drop(NamedSemaphore::open(&name).unwrap());
    NamedSemaphore::unlink(&name).unwrap();
    assert_eq!(full.value(), MAX);
}

#[test]
fn a_timeout_is_slept_through() {
    let name = Name::new();
    watched(move || {
        let semaphore = NamedSemaphore::create(&name, 0).unwrap();
        assert_sleeps_through(|timeout| semaphore.wait_timeout(timeout));
    });
}

#[test]
fn a_permit_that_overflows_during_a_panic_does_not_abort() {
    let name = Name::new();
    let semaphore = NamedSemaphore::create(&name, NamedSemaphore::MAX_PERMITS).unwrap();
    assert_panics("the first", || {
        let _permit = semaphore.try_acquire().unwrap();
        semaphore.signal();
        panic!("the first");
    });
    assert_eq!(semaphore.value(), NamedSemaphore::MAX_PERMITS);
}
