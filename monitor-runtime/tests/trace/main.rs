//! The recorder, the page's text and the `tracing` events. `.ci/page-test` opens pages in a browser.

mod logging;
mod pages;
mod recording;

use monitor_runtime::{Condition, Monitor, MonitorControl, Rules};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

type Bell<R> = Monitor<Condition, R>;

fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    body: impl FnOnce() + Send + 'scope,
) {
    let thread = thread::Builder::new().name(name.to_owned());
    thread.spawn_scoped(scope, body).unwrap();
}

fn until(observed: impl Fn() -> bool) {
    let started = Instant::now();
    while !observed() {
        assert!(started.elapsed() < Duration::from_mins(1), "the test hangs");
        thread::yield_now();
    }
}

/// Real threads in one order: `waiter` waits, and "ringer" comes from the entry queue and signals.
fn ring_once<R: Rules<Condition>>(bell: &Bell<R>, waiter: &str) {
    thread::scope(|scope| {
        spawn(scope, waiter, move || {
            bell.enter_as("listen", |inside| {
                spawn(scope, "ringer", || {
                    bell.enter_as("ring", |inside| inside.signal(|bell| bell));
                });
                until(|| bell.entry_waiters() == 1);
                inside.wait(|bell| bell);
            });
        });
    });
}
