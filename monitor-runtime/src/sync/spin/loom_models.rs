//! loom models of the busy-waiting primitives.

use super::handle::Protocol;
use super::peterson::Peterson;
use super::{BoundedWaitingLock, CompareAndSwapLock, PetersonLock};
use super::{SpinSemaphore, SwapLock, TestAndSetLock};
use crate::sync::loom_models::{increment, model, run_on, spawn};
use loom::cell::Cell;
use loom::thread;
use std::rc::Rc;
use std::time::Duration;

const SOME_TIME: Duration = Duration::from_secs(1);

#[test]
fn the_flag_locks_exclude() {
    fn check<L: 'static>(new: fn(Cell<u32>) -> L, body: fn(&L)) {
        model(move || run_on(2, &Rc::new(new(Cell::new(0))), body));
    }
    check(TestAndSetLock::new, |lock| increment(&lock.lock()));
    check(SwapLock::new, |lock| increment(&lock.lock()));
    check(CompareAndSwapLock::new, |lock| increment(&lock.lock()));
}

#[test]
fn a_spin_semaphore_of_one_excludes() {
    model(|| {
        let shared = Rc::new((SpinSemaphore::new(1), Cell::new(0)));
        run_on(2, &shared, |(semaphore, cell)| {
            let _permit = semaphore.acquire();
            increment(cell);
        });
    });
}

#[test]
fn a_hand_over_that_races_a_timeout_is_not_lost() {
    model(|| {
        let mut handles = BoundedWaitingLock::handles(3, Cell::new(0));
        let [mut timed, mut patient, mut mine] = [(); 3].map(|()| handles.remove(0));
        let guard = mine.lock();
        let timed = thread::spawn(move || {
            let guard = timed.lock_timeout(SOME_TIME);
            guard.map(|cell| increment(&cell)).is_some()
        });
        let patient = thread::spawn(move || increment(&patient.lock()));
        increment(&guard);
        drop(guard);
        let expected = 2 + u32::from(timed.join().unwrap());
        patient.join().unwrap();
        assert_eq!(mine.try_lock().unwrap().get(), expected);
    });
}

#[test]
fn peterson_excludes_on_weak_memory() {
    model(|| {
        let (mut mine, mut yours) = PetersonLock::pair(Cell::new(0));
        let you = thread::spawn(move || increment(&yours.lock()));
        increment(&mine.lock());
        let retried = mine.lock_timeout(SOME_TIME).map(|cell| increment(&cell));
        you.join().unwrap();
        assert_eq!(mine.lock().get(), 2 + u32::from(retried.is_some()));
    });
}

#[test]
#[should_panic(expected = "Causality violation")]
fn peterson_fails_without_its_fences() {
    fn unfenced((peterson, cell): &(Peterson, Cell<u32>), me: usize) {
        peterson.enter_with(me, None, || {});
        increment(cell);
        peterson.exit(me);
    }
    model(|| {
        let shared = Rc::new((Peterson::default(), Cell::new(0)));
        let you = spawn(&shared, |shared| unfenced(shared, 1));
        unfenced(&shared, 0);
        you.join().unwrap();
    });
}
