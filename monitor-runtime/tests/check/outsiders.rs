//! Threads that the checker does not run.

use crate::support::{assert_tells, failure, lab, together};
use monitor_runtime::check::{FailureKind, prove};
use monitor_runtime::sync::spin::{PetersonLock, SpinSemaphore, SwapLock};
use monitor_runtime::sync::{
    BinarySemaphore, EventCount, Mutex, RwLock, Semaphore, SemaphoreSet, Sequencer,
};
use monitor_runtime::{Hoare, Monitor, MonitorControl};
use std::sync::{Arc, mpsc};

type Job = Box<dyn FnOnce() + Send>;

/// A thread that is older than any search. It runs each job to its end.
#[derive(Clone)]
struct Servant(mpsc::Sender<(Job, mpsc::Sender<()>)>);

impl Servant {
    fn new() -> Self {
        let (jobs, inbox) = mpsc::channel::<(Job, mpsc::Sender<()>)>();
        std::thread::spawn(|| inbox.into_iter().for_each(|(job, _done)| job()));
        Self(jobs)
    }

    fn run(&self, job: impl FnOnce() + Send + 'static) {
        let (done, ended) = mpsc::channel();
        self.0.send((Box::new(job), done)).unwrap();
        ended.recv().unwrap_err();
    }
}

#[track_caller]
fn assert_reported(scenario: impl Fn() + Send + Sync + 'static) {
    let failure = failure(scenario);
    assert_eq!(failure.kind(), FailureKind::Nondeterministic);
    assert_tells(&failure, &["Spawn with `check::thread`"]);
}

/// Tries the ways in which a scenario and an outsider can have an object in common.
#[track_caller]
fn is_guarded<T: Send + Sync + 'static>(make: fn() -> T, call: fn(&T)) {
    assert_reported(move || {
        let object = make();
        std::thread::scope(|scope| _ = scope.spawn(|| call(&object)));
    });
    let servant = Servant::new();
    assert_reported(move || {
        let object = Arc::new(make());
        let lent = Arc::clone(&object);
        servant.run(move || call(&lent));
    });
    let servant = Servant::new();
    assert_reported(move || {
        let object = make();
        call(&object);
        servant.run(move || call(&object));
    });
    let (servant, older) = (Servant::new(), Arc::new(make()));
    call(&older);
    assert_reported(move || {
        let lent = Arc::clone(&older);
        servant.run(move || call(&lent));
        call(&older);
    });
    // The scenario's own thread never touches this one.
    #[cfg(target_os = "linux")]
    assert_reported(move || {
        let object = make();
        std::thread::spawn(move || call(&object)).join().unwrap();
    });
}

#[test]
fn any_use_of_a_monitor_is_reported() {
    is_guarded(lab::<Hoare>, |lab| lab.enter(|_| ()));
    is_guarded(lab::<Hoare>, |lab| drop(lab.try_enter()));
    is_guarded(lab::<Hoare>, |lab| _ = lab.is_poisoned());
    is_guarded(lab::<Hoare>, |lab| _ = lab.entry_waiters());
}

#[test]
fn any_use_of_a_primitive_is_reported() {
    is_guarded(|| Semaphore::new(0), Semaphore::signal);
    is_guarded(|| Semaphore::new(0), |semaphore| _ = semaphore.value());
    is_guarded(|| BinarySemaphore::new(true), |flag| drop(flag.acquire()));
    is_guarded(|| SemaphoreSet::new([0]), |set| set.sv(&[(0, 1)]));
    is_guarded(EventCount::new, EventCount::advance);
    is_guarded(Sequencer::new, |tickets| _ = tickets.ticket());
    is_guarded(|| Mutex::new(()), |mutex| drop(mutex.lock()));
    is_guarded(|| RwLock::new(()), |lock| _ = lock.waiters());
    is_guarded(|| SwapLock::new(()), |lock| drop(lock.lock()));
    is_guarded(|| SpinSemaphore::new(0), SpinSemaphore::signal);
    is_guarded(
        || std::sync::Mutex::new(PetersonLock::pair(()).0),
        |handle| drop(handle.lock().unwrap().lock()),
    );
}

#[test]
fn what_an_outsider_breaks_is_put_down_to_it() {
    assert_reported(|| {
        let lab = lab::<Hoare>();
        std::thread::scope(|scope| _ = scope.spawn(|| lab.enter(|_| panic!("boom"))));
    });
}

#[test]
fn a_use_after_the_schedule_has_ended_is_reported() {
    let (servant, earlier) = (Servant::new(), std::sync::Mutex::new(None));
    assert_reported(move || {
        let lab = Arc::new(lab::<Hoare>());
        lab.enter(|_| ());
        if let Some(lab) = earlier.lock().unwrap().replace(lab) {
            servant.run(move || lab.enter(|_| ()));
        }
    });
}

#[test]
fn the_threads_of_another_search_are_outsiders() {
    for outer_is_first in [true, false] {
        assert_reported(move || {
            let lab = Arc::new(lab::<Hoare>());
            if outer_is_first {
                lab.enter(|_| ());
            }
            let lent = Arc::clone(&lab);
            let _ = prove(move || lent.enter(|_| ()));
        });
    }
}

#[test]
fn others_may_use_their_own_objects_at_any_time_and_the_scenarios_before_it() {
    static THEIRS: Monitor<u32> = Monitor::new(0);
    static OURS: Monitor<u32> = Monitor::new(0);
    prove(|| THEIRS.enter(|_| ())).unwrap();
    OURS.enter(|_| ());
    let servant = Servant::new();
    let proof = prove(move || {
        servant.run(|| (THEIRS.enter(|_| ()), Semaphore::new(0).signal()).0);
        together(&[&|| OURS.enter(|_| ()), &|| OURS.enter(|_| ())]);
    });
    assert!(proof.unwrap().schedules() >= 2);
}
