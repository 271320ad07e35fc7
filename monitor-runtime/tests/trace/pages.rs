//! Pages for the browser test, which are left in the target folder.

use crate::{Bell, ring_once, spawn, until};
use monitor_runtime::check::{explore, thread};
use monitor_runtime::sync::Semaphore;
use monitor_runtime::trace::{Recorder, Trace};
use monitor_runtime::{Condition, Hoare, Rules};
use std::path::Path;

const MARKUP: &str =
    "</script><!--<img src=x onerror=\"document.title='ran'\">\\ &amp; /*DATA*/\u{2028}";

fn save(name: &str, trace: &Trace) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.html"));
    trace.write_html(path).unwrap();
}

#[test]
fn names_stay_text() {
    struct Marked;
    impl Rules<Condition> for Marked {
        type Discipline = Hoare;
        const NAME: &'static str = MARKUP;
    }
    let bell = Bell::<Marked>::default();
    let recording = Recorder::new().only(&bell).start();
    ring_once(&bell, MARKUP);
    let trace = recording.finish().with_title(MARKUP);
    let page = trace.to_html();
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<img") && !page.contains("<!--"));
    save("markup", &trace);
}

#[test]
fn a_long_run_remembers_a_waiter_whose_steps_were_dropped() {
    let bell = Bell::<Hoare>::default();
    let recording = Recorder::new().only(&bell).start();
    let trace = std::thread::scope(|scope| {
        for (name, priority) in [("late", 2), ("early", 1)] {
            let (bell, before) = (&bell, bell.enter(|bell| bell.waiters()));
            spawn(scope, name, move || {
                bell.enter(|inside| inside.wait_with_priority(|bell| bell, priority));
            });
            until(|| bell.enter(|bell| bell.waiters()) > before);
        }
        std::thread::scope(|scope| {
            for worker in 1..=4 {
                spawn(scope, &format!("worker {worker}"), || {
                    (0..2_000).for_each(|_| bell.enter(|_| ()));
                });
            }
        });
        let trace = recording.finish();
        bell.enter(|inside| inside.broadcast(|bell| bell));
        trace
    });
    assert_eq!(trace.len(), 10_000);
    assert!(!trace.to_string().contains("early") && trace.to_html().contains("\"early\""));
    save("long", &trace);
}

#[test]
fn a_deadlock_and_an_empty_run_have_pages() {
    let failure = explore(|| {
        let (s, q) = (Semaphore::new(1), Semaphore::new(1));
        thread::scope(|scope| {
            scope.spawn(|| drop((s.acquire(), q.acquire())));
            scope.spawn(|| drop((q.acquire(), s.acquire())));
        });
    });
    let trace = failure.unwrap_err().trace();
    assert!(trace.to_html().contains("no thread can run"));
    save("deadlock", &trace);
    save(
        "empty",
        &Recorder::new()
            .only(&Bell::<Hoare>::default())
            .start()
            .finish(),
    );
}
