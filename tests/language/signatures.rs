//! Parameters, results and receivers.

use crate::support::{until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::fmt::Display;
use std::num::ParseIntError;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

#[monitor(mesa)]
#[derive(Default)]
struct Notes {
    label: &'static str,
    numbers: Vec<i32>,
    workers: u8,
    done: Condition,
}

#[monitor]
impl Notes {
    pub fn patterns(
        &mut self,
        _: u8,
        (a, b): (i32, i32),
        mut n: i32,
        _unused: bool,
        [c]: [i32; 1],
    ) {
        n += a * b;
        self.numbers.extend([n, c]);
    }

    pub fn parse(&mut self, text: &str) -> Result<usize, ParseIntError> {
        if text.is_empty() {
            return Ok(0);
        }
        self.numbers.push(text.parse()?);
        Ok(self.numbers.len())
    }

    pub fn converted<T: From<i32>, const AT: usize>(&self, fallback: impl Into<T>) -> T {
        self.numbers
            .get(AT)
            .map_or(fallback.into(), |it| T::from(*it))
    }

    pub fn widened(&self) -> i64 {
        self.converted::<i64, 0>(0)
    }

    pub fn drain(&mut self, (skip, _): (usize, u8)) -> impl Iterator<Item = i32> + use<> {
        std::mem::take(&mut self.numbers).into_iter().skip(skip)
    }

    pub fn total(&self, extra: &str) -> Result<impl Display, ParseIntError> {
        Ok(self.positive().sum::<i32>() + extra.parse::<i32>()?)
    }

    pub fn label(&self) -> &str {
        self.label
    }

    pub fn kind(&self) -> &'static str {
        if self.numbers.is_empty() {
            "empty"
        } else {
            "used"
        }
    }

    pub fn longer<'t>(&self, text: &'t str) -> &'t str {
        if text.len() > self.label.len() {
            text
        } else {
            self.label
        }
    }

    pub fn with<R>(&mut self, action: impl FnOnce(&mut i32) -> R) -> Option<R> {
        self.last().map(action)
    }

    pub fn start(self: &Arc<Self>) -> JoinHandle<()> {
        self.hire();
        let this = Arc::clone(self);
        thread::spawn(move || this.work())
    }

    pub fn start_owned(self: Arc<Self>) -> JoinHandle<()> {
        self.workers += 1;
        thread::spawn(move || self.work())
    }

    pub fn work(&mut self) {
        self.workers -= 1;
        self.done.broadcast();
    }

    pub fn finish(&mut self) {
        while self.workers > 0 {
            self.done.wait();
        }
    }

    pub fn workers(&self) -> u8 {
        self.workers
    }

    fn hire(&mut self) {
        self.workers += 1;
    }

    fn last(&mut self) -> Option<&mut i32> {
        self.numbers.last_mut()
    }

    fn positive(&self) -> impl Iterator<Item = i32> + '_ {
        self.numbers.iter().copied().filter(|it| *it > 0)
    }
}

#[test]
fn parameters_are_patterns_and_generic() {
    let notes = Notes::default();
    notes.patterns(0, (2, 3), 1, true, [9]);
    assert_eq!((notes.widened(), notes.converted::<i64, 5>(1_u8)), (7, 1));
    assert_eq!(notes.with(|last| std::mem::replace(last, 4)), Some(9));
    assert_eq!(notes.drain((1, 0)).collect::<Vec<_>>(), [4]);
}

#[test]
fn question_marks_and_early_returns_leave_the_monitor() {
    let notes = Notes::default();
    assert!(notes.parse("x").is_err() && notes.total("x").is_err());
    assert_eq!((notes.parse(""), notes.parse("5")), (Ok(0), Ok(1)));
    assert_eq!(notes.total("2").unwrap().to_string(), "7");
}

#[test]
fn references_that_are_not_into_the_state_may_be_returned() {
    let notes = Notes::default();
    assert_eq!(
        (notes.label(), notes.kind(), notes.longer("ab")),
        ("", "empty", "ab")
    );
}

#[test]
fn an_arc_receiver_can_be_sent_to_a_thread() {
    watchdog(|| {
        let notes = Arc::new(Notes::default());
        let workers = [notes.start(), Arc::clone(&notes).start_owned()];
        notes.finish();
        until(|| workers.iter().all(JoinHandle::is_finished));
        assert_eq!(notes.workers(), 0);
    });
}
