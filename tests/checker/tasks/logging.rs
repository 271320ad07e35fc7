//! The `tracing` events of async calls.

use super::{Shelf, suspended};
use std::fmt::Debug;
use std::sync::mpsc::{Sender, channel};
use tracing::span::{Attributes, Id, Record};
use tracing::{Dispatch, Event, Metadata, Subscriber, field::Field};

/// Sends the message of each event, and its task if it has one.
struct Listener(Sender<(String, Option<String>)>);

impl Subscriber for Listener {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "monitor_dsl"
    }

    fn event(&self, event: &Event<'_>) {
        let (mut message, mut task) = (String::new(), None);
        event.record(&mut |field: &Field, value: &dyn Debug| match field.name() {
            "message" => message = format!("{value:?}"),
            "task" => task = Some(format!("{value:?}")),
            _ => {}
        });
        self.0.send((message, task)).unwrap();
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
fn a_calls_events_name_its_task_and_its_cancellation() {
    let (shelf, (sender, heard)) = (Shelf::default(), channel());
    // With a lone subscriber, `tracing` would cache that other tests' threads have none.
    let _second = Dispatch::new(Listener(sender.clone()));
    tracing::subscriber::with_default(Listener(sender), || {
        let call = suspended(shelf.take());
        shelf.put_silently();
        drop(call);
    });
    let (messages, tasks): (Vec<_>, Vec<_>) = heard.try_iter().unzip();
    assert_eq!(
        messages,
        ["enter", "wait", "enter", "leave", "cancel", "leave"]
    );
    let task = Some(tasks[0].as_deref().expect("the call is async"));
    let tasks: Vec<_> = tasks.iter().map(Option::as_deref).collect();
    assert_eq!(tasks, [task, task, None, None, task, task]);
}
