//! The attributes and derives of other crates.

use crate::support::watchdog;
use monitor_dsl::{Condition, MonitorControl, monitor};
use serde::{Deserialize, Serialize};
use serde_json::{from_str, to_string};
use std::collections::HashMap;
use std::fmt::{self, Write};
use std::sync::{Arc, Mutex};
use tracing::{Event, Metadata, Subscriber, field::Field, instrument, span};

/// Notes each span with its fields.
#[derive(Clone, Default)]
struct Spans(Arc<Mutex<Vec<String>>>);

impl Subscriber for Spans {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_span()
    }

    fn new_span(&self, span: &span::Attributes<'_>) -> span::Id {
        let mut text = span.metadata().name().to_owned();
        span.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            write!(text, " {field}={value:?}").unwrap();
        });
        self.0.lock().unwrap().push(text);
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn event(&self, _: &Event<'_>) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

fn spans_of(run: impl FnOnce()) -> Vec<String> {
    let spans = Spans::default();
    tracing::subscriber::with_default(spans.clone(), run);
    spans.0.lock().unwrap().clone()
}

#[monitor(mesa)]
#[derive(Debug, Default)]
struct Meter {
    count: u32,
}

#[monitor]
impl Meter {
    #[instrument(skip(self), fields(count = self.count))]
    pub fn add(&mut self, amount: u32) {
        self.count += amount;
    }

    #[when(self.count > 0)]
    #[cfg_attr(test, tracing::instrument(ret, err))]
    pub fn double(&mut self) -> Result<u32, fmt::Error> {
        self.add(self.peek());
        outside!(Ok::<_, fmt::Error>(())?);
        Ok(self.count)
    }

    #[instrument(skip_all, fields(meter = ?self))]
    fn peek(&self) -> u32 {
        self.count
    }
}

trait Reset {
    fn reset(&self);
}

#[monitor]
impl Reset for Meter {
    #[instrument(skip_all, fields(from = self.peek()))]
    fn reset(&self) {
        self.count = 0;
    }
}

#[test]
fn every_call_gets_its_span_and_may_read_self() {
    watchdog(|| {
        let meter = Meter::default();
        let spans = spans_of(|| {
            meter.add(2);
            assert_eq!(meter.double(), Ok(4));
            meter.reset();
        });
        let expected = [
            "add amount=2 count=0",
            "double self=Meter { count: 2 }",
            "peek meter=Meter { count: 2 }",
            "add amount=2 count=2",
            "peek meter=Meter { count: 4 }",
            "reset from=4",
        ];
        assert_eq!(spans, expected);
    });
}

#[test]
fn a_span_does_not_enter_again_for_a_plain_debug() {
    #[monitor]
    #[derive(Default)]
    struct Gauge(u8);

    #[monitor]
    impl Gauge {
        #[instrument]
        pub fn level(&self) -> u8 {
            self.0
        }
    }

    impl fmt::Debug for Gauge {
        fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.level().fmt(formatter)
        }
    }

    assert_eq!(
        spans_of(|| assert_eq!(Gauge::default().level(), 0)),
        ["level self=Gauge { <in use> }"]
    );
}

#[monitor(invariant = self.jobs.len() <= self.most_jobs)]
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Pool<T, const N: usize> {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    jobs: Vec<T>,
    #[serde(default = "Pool::<(), 0>::usual_size")]
    most_jobs: usize,
    #[serde(skip)]
    busy: u8,
    arrived: Condition,
    idle: [Condition; N],
    by_name: HashMap<String, Condition>,
}

#[monitor]
impl<T, const N: usize> Pool<T, N> {
    fn usual_size() -> usize {
        2
    }

    pub fn take(&mut self) -> Option<T> {
        self.busy += 1;
        self.arrived.signal();
        self.idle[0].signal();
        self.by_name.clear();
        self.jobs.pop()
    }
}

#[test]
fn serde_leaves_the_conditions_out() {
    let pool: Pool<char, 40> = from_str(r#"{"jobs":["a"]}"#).unwrap();
    assert_eq!(to_string(&pool).unwrap(), r#"{"jobs":["a"],"mostJobs":2}"#);
    assert_eq!(pool.take(), Some('a'));
    assert_eq!(to_string(&*pool.hold()).unwrap(), r#"{"mostJobs":2}"#);
}

#[test]
fn bad_input_is_an_error() {
    let error = |text| from_str::<Pool<u8, 1>>(text).err().unwrap().to_string();
    assert!(error(r#"{"jobs":[1,2,3]}"#).contains("invariant `self.jobs.len() <= self.most_jobs`"));
    assert!(error(r#"{"arrived":null}"#).contains("unknown field"));
    assert!(error("1").contains("expected struct Pool"));
}

#[test]
fn serde_takes_outside_fields_defaults_tuples_and_conversions() {
    #[monitor]
    #[derive(Default, Serialize, Deserialize)]
    #[serde(default)]
    struct Log {
        #[outside]
        #[serde(rename = "file")]
        path: String,
        lines: u32,
        _flushed: Condition,
    }

    #[monitor]
    #[derive(Serialize, Deserialize)]
    struct Count(u32);

    #[monitor]
    #[derive(Deserialize)]
    #[serde(from = "u32")]
    struct Double {
        value: u32,
    }

    #[monitor]
    impl From<u32> for Double {
        fn from(half: u32) -> Self {
            Self { value: 2 * half }
        }
    }

    #[monitor]
    impl Double {
        pub fn value(&self) -> u32 {
            self.value
        }
    }

    let log: Log = from_str(r#"{"file":"a"}"#).unwrap();
    assert_eq!(to_string(&log).unwrap(), r#"{"file":"a","lines":0}"#);
    assert_eq!(to_string(&from_str::<Count>("7").unwrap()).unwrap(), "7");
    assert_eq!(from_str::<Double>("7").unwrap().value(), 14);
}

#[test]
fn a_monitor_that_names_itself_is_serialized_under_its_own_name() {
    #[monitor]
    #[derive(Serialize, Deserialize)]
    #[serde(tag = "kind")]
    struct Tree {
        children: Vec<Tree>,
    }

    let text = r#"{"kind":"Tree","children":[{"kind":"Tree","children":[]}]}"#;
    assert_eq!(to_string(&from_str::<Tree>(text).unwrap()).unwrap(), text);
}

#[monitor]
impl Meter {
    #[instrument(skip(self))]
    pub async fn add_twice(&mut self, amount: u32) -> u32 {
        self.add_once(amount).await;
        self.add_quietly(amount).await;
        self.add_under_another_name(0).await;
        self.count
    }

    #[instrument]
    async fn add_once(&mut self, amount: u32) {
        self.count += outside!(async { amount }.await);
    }

    #[cfg_attr(test, instrument(skip(self, amount), fields(half = amount / 2)))]
    async fn add_quietly(&mut self, amount: u32) {
        self.count += amount;
    }

    #[instrument(name = "other", skip_all)]
    async fn add_under_another_name(&mut self, amount: u32) {
        self.count += amount;
    }
}

#[test]
fn the_spans_of_async_procedures_show_nothing_generated() {
    let spans = spans_of(|| assert_eq!(smol::block_on(Meter::default().add_twice(4)), 8));
    let expected = [
        "add_twice amount=4",
        "add_once self=Meter { <in use> } amount=4",
        "add_quietly half=2",
        "other",
    ];
    assert_eq!(spans, expected);
}
