use crate::{Bell, until};
use monitor_runtime::__private::{Label, Reach, signal_and_promote};
use monitor_runtime::{Hoare, Monitor, MonitorControl};
use std::fmt::{Debug, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber, field::Field};

/// Calls its closure with the fields of each event of its target, but for those that vary.
struct Listener<F>(&'static str, F);

impl<F: Fn(String) + 'static> Subscriber for Listener<F> {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == self.0
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if !["id", "at", "monitor"].contains(&field.name()) {
                write!(line, "{value:?} ").unwrap();
            }
        });
        self.1(line.trim().to_owned());
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn a_subscriber_hears_each_step_and_cannot_break_the_monitor() {
    let bell = Bell::<Hoare>::default();
    let visit = || {
        bell.enter_as("listen", |inside| {
            inside.wait_timeout(|bell| bell, Duration::ZERO);
            inside.signal(|bell| bell);
        });
    };
    let lines = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&lines);
    let listener = Listener("monitor_dsl", move |line| {
        Bell::<Hoare>::default().enter(|_| heard.lock().unwrap().push(line));
        std::panic::resume_unwind(Box::new(()));
    });
    // With a lone subscriber, `tracing` would cache that other tests' threads have none.
    let _second = tracing::Dispatch::new(Listener("monitor_dsl", drop));
    tracing::subscriber::with_default(listener, visit);
    let expected = [
        r#"enter "listen""#,
        r#"wait "listen" condition 0"#,
        r#"resume "listen" true"#,
        r#"signal "listen" condition false"#,
        r#"leave "listen""#,
    ];
    assert_eq!(*lines.lock().unwrap(), expected);
    assert!(!bell.is_poisoned() && bell.try_enter().is_some());
}

#[test]
fn a_subscriber_that_filters_our_events_out_may_write_to_a_monitor() {
    static LINES: Monitor<Vec<String>> = Monitor::new(Vec::new());
    let writer = Mutex::new(());
    let listener = Listener("application", move |line| {
        let _writer = writer.lock().unwrap();
        LINES.enter(|lines| lines.push(line));
    });
    let _second = tracing::Dispatch::new(Listener("monitor_dsl", drop));
    tracing::subscriber::with_default(listener, || tracing::info!(target: "application", "hello"));
    assert_eq!(LINES.enter(|lines| lines.clone()), ["hello"]);
}

/// A waiter left in the urgent queue could time out, enter, and return with its node still there.
#[test]
fn a_subscriber_that_signals_as_its_thread_leaves_hands_the_monitor_over() {
    static BELL: Bell<Hoare> = Bell::new(monitor_runtime::Condition::new());
    let waiter = std::thread::spawn(|| BELL.enter(|inside| inside.wait(|bell| bell)));
    until(|| BELL.enter(|bell| bell.has_waiters()));
    let condition = Mutex::new(BELL.enter(|bell| std::mem::take(&mut **bell)));
    let listener = Listener("monitor_dsl", move |line: String| {
        if line.starts_with("leave") {
            let (field, index) = ("bell", None);
            signal_and_promote(
                &condition.lock().unwrap(),
                Label { field, index },
                Reach::First,
            );
        }
    });
    let _second = tracing::Dispatch::new(Listener("monitor_dsl", drop));
    tracing::subscriber::with_default(listener, || {
        BELL.enter(|_| ());
        until(|| waiter.is_finished());
    });
    waiter.join().unwrap();
}
