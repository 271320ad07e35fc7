//! Traces of real runs, in which tasks share threads and move between them.

use super::{Shelf, suspended};
use crate::pages::save;
use crate::support::{until, watchdog};
use monitor_dsl::check::block_on;
use monitor_dsl::trace::Recorder;
use std::sync::Arc;

#[test]
fn a_call_keeps_its_lane_from_thread_to_thread() {
    let trace = watchdog(|| {
        let shelf = Shelf::default();
        let recording = Recorder::new().only(&shelf).values().start();
        let (first, second) = (suspended(shelf.take()), suspended(shelf.take()));
        let guarded = suspended(shelf.take_many(2));
        shelf.put();
        drop(first);
        std::thread::scope(|scope| _ = scope.spawn(|| block_on(second)));
        shelf.discard(guarded);
        recording.finish()
    });
    save("tasks", &trace);
    let text = trace.to_string();
    let lines = text.lines().filter_map(|line| line.split_once(". "));
    let sentences: Vec<_> = lines
        .map(|(_, it)| it.split("  [").next().unwrap())
        .collect();
    let expected = [
        "task 1 enters `Shelf` to run `take`",
        "task 1 waits on `stocked` in `take`",
        "task 2 enters `Shelf` to run `take`",
        "task 2 waits on `stocked` in `take`",
        "task 3 enters `Shelf` to run `take_many` with count = 2",
        "task 3 waits for `self.items >= count` in `take_many`",
        "thread 1 enters `Shelf` to run `put`",
        "thread 1 signals `stocked` in `put`, which sends task 1 to the entry",
        "thread 1 leaves `Shelf`",
        "task 1 is cancelled in `take`",
        "task 1 passes on its signal on `stocked`, which sends task 2 to the entry",
        "task 1 leaves `Shelf`",
        "task 2 resumes in `take`",
        "task 2 leaves `Shelf`",
        "thread 1 enters `Shelf` to run `discard`",
        "task 3 is cancelled in `take_many`, by the procedure that is inside",
        "thread 1 leaves `Shelf`",
    ];
    assert_eq!(sentences, expected);
}

#[test]
fn a_tasks_loop_keeps_to_one_lane() {
    let trace = watchdog(|| {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let (runtime, shelf) = (
            builder.worker_threads(2).build().unwrap(),
            Arc::<Shelf>::default(),
        );
        let recording = Recorder::new().only(&*shelf).start();
        let takers = [(); 3].map(|()| {
            let shelf = Arc::clone(&shelf);
            runtime.spawn(async move {
                for _ in 0..5 {
                    shelf.take().await;
                }
            })
        });
        until(|| recording.snapshot().to_string().contains("task 3 waits"));
        (0..15).for_each(|_| shelf.put());
        for taker in takers {
            runtime.block_on(taker).unwrap();
        }
        recording.finish()
    });
    save("tokio", &trace);
    let text = trace.to_string();
    assert_eq!(text.matches("task 3 enters").count(), 5, "{text}");
    assert!(
        !text.contains("task 4") && !text.contains("tokio-"),
        "{text}"
    );
}
