//! A failure in a procedure goes to its own caller, whichever thread was running it.

use crate::lab::*;
use crate::support::panic_message;
use monitor_dsl::MonitorControl;
use std::thread::JoinHandle;

under_every_discipline!(
    a_panic_goes_to_its_caller_and_poisons,
    a_guards_panic_goes_to_its_caller_and_poisons,
    a_broken_invariant_goes_to_the_caller_that_broke_it,
    a_panic_outside_enters_again_and_poisons,
    a_dropped_condition_fails_its_waiters,
    a_condition_dropped_after_a_proxy_has_joined_it_fails_its_waiter,
);

/// Panics only if it runs on this thread, which is then the proxy.
fn panic_if_here() -> Act {
    let proxy = here();
    act(move |_| assert_ne!(here(), proxy, "boom"))
}

/// `culprit` waits ahead of two bystanders, and fails with `words` once the lab is opened.
fn assert_poisons(lab: &'static impl Lab, culprit: JoinHandle<Trail>, words: &str) {
    let bystanders = [WAIT, Act::Guard(|_| false, FOR_EVER)].map(|it| start(lab, [it]));
    // A Hoare signaller that comes back to poison panics, but never with the culprit's message.
    let opening = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| lab.open()));
    if let Err(payload) = opening {
        assert!(payload.downcast::<String>().unwrap().contains("poisoned"));
    }
    assert_fails(culprit, words);
    for bystander in bystanders {
        assert_fails(bystander, "poisoned: a thread panicked in `perform`");
    }
    assert!(panic_message(|| lab.waits()).contains("poisoned"));
    lab.clear_poison();
}

fn a_panic_goes_to_its_caller_and_poisons(lab: &'static impl Lab) {
    assert_poisons(lab, start(lab, [WAIT, panic_if_here()]), "boom");
    let waiter = start(lab, [WAIT]);
    lab.open();
    assert_eq!(waiter.join().unwrap(), [(here(), true)]);
}

fn a_guards_panic_goes_to_its_caller_and_poisons(lab: &'static impl Lab) {
    let guard = Act::Guard(|notes| notes.is_open && panic!("boom"), FOR_EVER);
    let (culprit, bystander) = (start(lab, [guard]), start(lab, [WAIT]));
    lab.perform(vec![act(|notes| notes.is_open = true)]);
    assert_fails(culprit, "boom");
    assert_fails(bystander, "poisoned");
}

fn a_broken_invariant_goes_to_the_caller_that_broke_it(lab: &'static impl Lab) {
    if !cfg!(debug_assertions) {
        return;
    }
    let proxy = here();
    let breach = move || act(move |notes| notes.is_broken = here() == proxy);
    let mend = || lab.perform(vec![act(|notes| notes.is_broken = false)]);
    let culprit = start(lab, [WAIT, breach()]);
    assert_poisons(lab, culprit, "is false when a procedure leaves");
    mend();
    let culprit = start(lab, [WAIT, breach(), WAIT]);
    assert_poisons(lab, culprit, "is false when a procedure waits");
}

fn a_panic_outside_enters_again_and_poisons(lab: &'static impl Lab) {
    let (go, told) = std::sync::mpsc::channel::<()>();
    let work = Act::Outside(Box::new(move || told.recv().expect("boom")));
    let culprit = start(lab, [WAIT, work]);
    lab.open();
    assert!(!lab.is_poisoned());
    drop(go);
    assert_fails(culprit, "boom");
    assert!(lab.is_poisoned());
}

fn a_dropped_condition_fails_its_waiters(lab: &'static impl Lab) {
    let waiter = start(lab, [WAIT]);
    drop(lab.take_condition());
    assert_fails(waiter, "was dropped while this thread waited");
    assert!(lab.is_poisoned());
}

fn a_condition_dropped_after_a_proxy_has_joined_it_fails_its_waiter(lab: &'static impl Lab) {
    let waiter = start(lab, [GUARD, WAIT]);
    lab.open();
    assert_eq!(lab.waiters(), 1);
    drop(lab.take_condition());
    assert_fails(waiter, "was dropped while this thread waited");
}

#[test]
fn with_no_poison_only_the_culprit_notices() {
    with_lab(|lab: &NoPoison| {
        let culprit = start(lab, [WAIT, panic_if_here()]);
        let bystander = start(lab, [WAIT]);
        lab.open();
        assert_fails(culprit, "boom");
        assert!(!lab.is_poisoned());
        lab.open();
        assert_eq!(bystander.join().unwrap(), [(here(), true)]);
    });
}

#[test]
fn a_condition_with_waiters_elsewhere_fails_the_wait_that_a_proxy_begins() {
    #[monitor_dsl::monitor(hoare, proxy)]
    struct Heir {
        is_waiting: bool,
        inherited: monitor_dsl::Condition,
    }

    #[monitor_dsl::monitor]
    impl Heir {
        pub fn new() -> Self {
            Self { is_waiting: false }
        }

        pub fn wait(&mut self) {
            self.is_waiting = true;
            wait_until!(!self.is_waiting);
            self.inherited.wait();
        }

        pub fn bequeath(&mut self, condition: &mut monitor_dsl::Condition) -> bool {
            if self.is_waiting {
                std::mem::swap(&mut self.inherited, condition);
            }
            std::mem::take(&mut self.is_waiting)
        }
    }

    with_lab(|lab: &Hoare| {
        let first = start(lab, [WAIT]);
        let mut condition = lab.take_condition();
        let heir = std::sync::Arc::new(Heir::new());
        let theirs = std::sync::Arc::clone(&heir);
        let second = std::thread::spawn(move || theirs.wait());
        crate::support::until(|| heir.bequeath(&mut condition));
        assert_fails(second, "has waiters in another monitor");
        drop(heir);
        assert_fails(first, "was dropped");
    });
}
