//! A scenario's thread has what a new thread of the operating system has, and nothing of another's.

use crate::support::{Log, OnDrop, engines, lab, logs, logs_of, together};
use monitor_runtime::check::{Explorer, FailureKind, prove, thread};
use monitor_runtime::sync::Semaphore;
use monitor_runtime::{Hoare, MonitorControl};
use std::cell::{Cell, OnceCell};
use std::sync::Arc;

#[test]
fn thread_locals_begin_afresh_in_every_thread_of_every_schedule() {
    thread_local!(static VISITS: Cell<u32> = const { Cell::new(0) });
    for explorer in engines() {
        let summary = explorer.prove(|| {
            let lab = lab::<Hoare>();
            let visit = || assert_eq!(lab.enter(|_| VISITS.replace(1)), 0);
            together(&[&visit, &visit, &visit]);
        });
        assert_eq!(summary.unwrap().schedules(), 6);
    }
}

/// The first schedule passes, and the value that it leaves would make every other one pass.
#[test]
fn an_earlier_schedule_cannot_hide_a_failure() {
    thread_local!(static WARM: Cell<bool> = const { Cell::new(false) });
    let failure = prove(|| {
        let lab = lab::<Hoare>();
        let first = || {
            let is_late = lab.enter(|state| state.value > 0);
            assert!(WARM.replace(true) || !is_late);
        };
        together(&[&first, &|| lab.enter(|state| state.value += 1)]);
    });
    assert_eq!(failure.unwrap_err().kind(), FailureKind::Panic);
}

#[test]
fn a_pointer_to_the_stack_in_a_thread_local_stays_its_threads() {
    scoped_tls::scoped_thread_local!(static REQUEST: char);
    let seen = logs(|log| {
        let lab = lab::<Hoare>();
        let serve = |id| REQUEST.set(&id, || lab.enter(|_| REQUEST.with(|&id| log.push(id))));
        together(&[&|| serve('a'), &|| serve('b')]);
    });
    assert_eq!(seen, ["ab", "ba"]);
}

#[test]
fn a_thread_locals_destructor_is_part_of_its_thread() {
    thread_local!(static FLUSH: OnceCell<OnDrop<Box<dyn FnMut()>>> = const { OnceCell::new() });
    let scenario = |log: &Log| {
        let letters = Arc::new(monitor_runtime::Monitor::<_>::new(String::new()));
        let flush_at_exit = |id| {
            let letters = Arc::clone(&letters);
            let flush = move || letters.enter(|letters| letters.push(id));
            FLUSH.with(|cell| _ = cell.set(OnDrop(Box::new(flush))));
        };
        together(&[&|| flush_at_exit('a'), &|| flush_at_exit('b')]);
        letters.enter(|letters| letters.chars().for_each(|id| log.push(id)));
    };
    for explorer in engines() {
        assert!(logs_of(&explorer, scenario).iter().eq(["ab", "ba"]));
    }
}

#[test]
fn the_park_token_is_left_alone() {
    for explorer in engines() {
        let proof = explorer.prove(|| {
            let ready = Semaphore::new(0);
            std::thread::current().unpark();
            thread::scope(|scope| {
                scope.spawn(|| ready.signal());
                ready.wait();
            });
            std::thread::park();
        });
        assert!(proof.is_ok(), "{proof:?}");
    }
}

#[test]
fn a_thread_has_its_own_name_and_id() {
    let proof = prove(|| {
        let lab = lab::<Hoare>();
        let is_first = thread::scope(|scope| {
            scope.spawn(|| lab.enter(|state| state.value = 1));
            lab.enter(|state| state.value == 0)
        });
        let name = if is_first { "early" } else { "late" };
        let named = thread::Builder::new().name(name.to_owned());
        let named = named.spawn(std::thread::current).unwrap().join().unwrap();
        assert_eq!(named.name(), Some(name));
        let next = thread::spawn(std::thread::current).join().unwrap();
        assert_ne!(named.id(), next.id());
    });
    assert!(proof.unwrap().schedules() >= 2);
}

#[test]
fn a_reservation_does_not_pass_to_a_thread_of_the_next_schedule() {
    let lab = Arc::new(lab::<Hoare>());
    let twice = Explorer::new().random(0).max_schedules(2);
    let (reserved, _) = (twice.outcomes(move || lab.try_enter().map(std::mem::forget))).unwrap();
    assert!(reserved.iter().eq(&[None, Some(())]));
}

#[test]
fn a_scenario_that_counts_the_cpus_sees_them_all() {
    let cpus = std::thread::available_parallelism().unwrap();
    let proof = prove(move || {
        let lab = lab::<Hoare>();
        let visit = || lab.enter(|_| ());
        together(&[&visit, &visit, &visit, &visit]);
        assert_eq!(std::thread::available_parallelism().unwrap(), cpus);
    });
    assert_eq!(proof.unwrap().schedules(), 24);
}
