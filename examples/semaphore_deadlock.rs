//! Two threads take the semaphores S and Q in opposite orders. The checker finds the schedule in
//! which each holds one and waits for the other, and shows that one agreed order cures it.
#![cfg_attr(not(feature = "check"), allow(dead_code))]

mod support;

use monitor_dsl::sync::Semaphore;
use support::thread;

fn scenario(same_order: bool) {
    let (s, q) = (Semaphore::new(1), Semaphore::new(1));
    let s_then_q = || {
        s.wait();
        q.wait();
        s.signal();
        q.signal();
    };
    let q_then_s = || {
        q.wait();
        s.wait();
        q.signal();
        s.signal();
    };
    thread::scope(|scope| {
        scope.spawn(s_then_q);
        scope.spawn(|| if same_order { s_then_q() } else { q_then_s() });
    });
}

#[cfg(feature = "check")]
pub(crate) fn main() {
    use monitor_dsl::check::prove;

    let failure = prove(|| scenario(false)).expect_err("each can take its first");
    println!("== Opposite orders\n{failure}\n");
    assert!(failure.kind().is_deadlock());

    let proof = prove(|| scenario(true)).unwrap();
    println!("== The same order\n{proof}");
}

#[cfg(not(feature = "check"))]
use support::run_with_checker as main;
