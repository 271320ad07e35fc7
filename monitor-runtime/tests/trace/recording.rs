use crate::{Bell, ring_once, spawn, until};
use monitor_runtime::sync::Semaphore;
use monitor_runtime::trace::{Recorder, Trace};
use monitor_runtime::{Hoare, Mesa};

fn sentences(trace: &Trace) -> Vec<String> {
    let text = trace.to_string();
    let lines = text.lines().filter_map(|line| line.split_once(". "));
    lines
        .map(|(_, line)| line.split("  [").next().unwrap().to_owned())
        .collect()
}

#[test]
fn a_hand_off_is_recorded_in_order() {
    let bell = Bell::<Hoare>::default();
    let recording = Recorder::new().only(&bell).start();
    Bell::<Hoare>::default().enter(|_| ());
    ring_once(&bell, "waiter");
    let expected = [
        "waiter enters `Monitor` to run `listen`",
        "ringer queues at the entry of `Monitor` to run `ring`",
        "waiter waits on `condition` in `listen`",
        "ringer enters `Monitor` to run `ring`",
        "ringer signals `condition` in `ring`, hands over to waiter and joins the urgent queue",
        "waiter resumes in `listen`",
        "waiter leaves `Monitor`",
        "ringer resumes in `ring` from the urgent queue",
        "ringer leaves `Monitor`",
    ];
    assert_eq!(sentences(&recording.finish()), expected);
}

#[test]
fn only_the_latest_steps_are_kept() {
    let bell = Bell::<Mesa>::default();
    let recordings =
        [0, 10, 1_000].map(|steps| Recorder::new().only(&bell).capacity(steps).start());
    (0..100).for_each(|_| bell.enter(|_| ()));
    let traces = recordings.map(monitor_runtime::trace::Recording::finish);
    let sizes = traces
        .each_ref()
        .map(|trace| (trace.len(), trace.dropped()));
    assert_eq!(sizes, [(0, 200), (10, 190), (200, 0)]);
    assert!(traces[1].to_html().contains(r#""prologue":[],"#));
}

#[test]
fn a_snapshot_shows_who_is_blocked_on_a_primitive() {
    let recording = Recorder::new().capacity(usize::MAX).start();
    let turnstile = Semaphore::new(0);
    let has = |phrase| recording.snapshot().to_string().contains(phrase);
    std::thread::scope(|scope| {
        spawn(scope, "visitor", || turnstile.wait());
        until(|| turnstile.waiters() == 1);
        let blocked = has("visitor blocks in `turnstile.wait`");
        turnstile.signal();
        assert!(blocked);
    });
    assert!(has("visitor gets through `turnstile.wait`"));
}
