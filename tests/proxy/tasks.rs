//! Tasks in a monitor whose threads wait by proxy.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{MonitorControl, monitor};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context, Waker};
use std::thread;

#[monitor(hoare, proxy)]
#[derive(Default)]
struct Gate {
    waiters: usize,
    is_open: bool,
}

#[monitor]
impl Gate {
    #[when(self.is_open)]
    pub async fn pass_as_task(&mut self) {}

    pub fn pass_if(&mut self, mut test: impl FnMut() -> bool + Send) {
        self.waiters += 1;
        wait_until!(self.is_open && test());
    }

    pub fn open_for(&mut self, waiters: usize) -> bool {
        self.is_open = self.waiters == waiters;
        self.is_open
    }

    pub fn waiters(&self) -> usize {
        self.waiters
    }
}

/// The task fails there, and its poison empties the guard list in the middle of a walk over it.
#[test]
fn a_guard_that_polls_a_task_of_its_own_monitor_fails_every_waiter() {
    fn scenario(is_caught: bool, words: &str) {
        let gate = &Gate::default();
        let mut task = Box::pin(gate.pass_as_task());
        let mut poll = move || (task.as_mut()).poll(&mut Context::from_waker(Waker::noop()));
        assert!(poll().is_pending());
        let test = move || {
            if is_caught {
                catch_unwind(AssertUnwindSafe(&mut poll)).is_ok()
            } else {
                poll().is_ready()
            }
        };
        thread::scope(|scope| {
            let culprit = scope.spawn(|| panic_message(|| gate.pass_if(test)));
            until(|| gate.waiters() == 1);
            let bystander = scope.spawn(|| panic_message(|| gate.pass_if(|| false)));
            until(|| gate.open_for(2));
            assert!(culprit.join().unwrap().contains(words));
            assert!(bystander.join().unwrap().contains("poisoned"));
        });
        assert!(gate.is_poisoned());
    }
    watchdog(|| scenario(false, "re-entered"));
    watchdog(|| scenario(true, "poisoned"));
}
