//! A body that compiles on a plain struct compiles in a monitor.

use crate::support::panic_message;
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::fmt::Write;
use std::time::Duration;

macro_rules! twice {
    ($action:expr) => {{
        $action;
        $action
    }};
}

macro_rules! set {
    ($place:expr => $value:expr) => {
        $place = $value
    };
}

macro_rules! bump {
    ($this:ident) => {
        $this.tail += 1
    };
}

#[monitor]
#[derive(Clone, Debug, Default)]
struct Ring {
    slots: [u32; 4],
    tail: usize,
    log: Vec<u32>,
    r#type: Option<u32>,
    changed: Condition,
}

#[monitor]
impl Ring {
    const LIMIT: u32 = 9;

    pub fn push(&mut self, value: u32) {
        self.slots[self.tail] = value;
        self.tail = (self.tail + 1) % self.slots.len();
    }

    pub fn slots(&self) -> [u32; 4] {
        self.slots
    }

    pub fn borrows_split_and_come_in_two_phases(&mut self) -> Vec<u32> {
        let (slots, log) = (&self.slots, &mut self.log);
        log.extend(slots.iter().take(1));
        self.slots
            .iter()
            .take(1)
            .for_each(|it| self.log.push(it + 1));
        self.record(self.slots[0] + self.first());
        self.log.push(self.first());
        std::mem::swap(&mut self.slots[0], &mut self.log[0]);
        self.log
            .iter()
            .copied()
            .filter(|it| self.is_small(*it))
            .collect()
    }

    pub fn in_macros(&mut self) -> String {
        assert!(self.tail < 4 && Self::LIMIT > 0);
        assert_eq!(self.first(), self.slots[0], "at {}", self.tail);
        twice!(self.record(Self::LIMIT));
        set!(self.r#type => Some(self.first()));
        bump!(self);
        macro_rules! local {
            ($by:expr) => {
                self.tail += $by
            };
        }
        local!(1);
        let filled = vec![self.tail; self.log.len()];
        let is_first = matches!(self.r#type, Some(it) if it == self.first());
        let word = match self.r#type {
            Some(it) if it > Self::LIMIT + self.first() => "big",
            _ => stringify!(self.tail),
        };
        let mut text = format!(
            "{filled:?} {is_first} {word} {:width$}",
            self.tail,
            width = self.tail
        );
        write!(text, "{}", self.log.len()).unwrap();
        text
    }

    pub fn waits_in_closures_and_macros(&mut self) -> usize {
        assert!(self.changed.wait_timeout(Duration::ZERO).timed_out());
        twice!(self.changed.signal());
        set!(self.tail => usize::from(wait_until!(self.tail > 0, timeout = Duration::ZERO)));
        let mut nap = || self.changed.wait_timeout(Duration::ZERO).timed_out();
        (0..3).filter(|_| nap()).count()
    }

    pub fn nested_items_keep_their_self(&self) -> usize {
        struct Other {
            tail: usize,
        }
        impl Other {
            fn new() -> Self {
                Self { tail: 40 }
            }
            fn first(&self) -> usize {
                self.tail
            }
        }
        Other::new().first() + self.tail
    }

    pub fn destructure(&mut self) -> usize {
        let Self { slots, tail, .. } = self;
        slots[*tail] = 7;
        let Ring { tail, .. } = *self;
        let Self { log, .. } = &*self;
        tail + log.len() + (*self).tail
    }

    pub fn reset(&mut self) {
        *self = Self::default();
    }

    pub fn snapshot(&self) -> Self {
        self.clone()
    }

    pub fn describe(&self) -> [String; 2] {
        [
            format!("{self:?}"),
            format!("{:?} {}", self, self.is_poisoned()),
        ]
    }

    pub fn copy_first_to(&mut self, other: &Self) -> bool {
        if std::ptr::eq(self, other) {
            return false;
        }
        other.push(Self::first(self));
        true
    }

    pub fn chain(&mut self, value: u32) -> &mut Self {
        self.push(value);
        self
    }

    pub fn insist(&self) {
        assert!(self.tail > 100 && !self.log.is_empty());
    }

    pub fn sum_in_parallel(&mut self) -> u32 {
        std::thread::scope(|scope| scope.spawn(|| self.slots.iter().sum()).join().unwrap())
    }

    fn record(&mut self, value: u32) {
        self.log.push(value);
    }

    fn first(&self) -> u32 {
        self.slots[0]
    }

    fn is_small(&self, value: u32) -> bool {
        value < Self::LIMIT + self.first()
    }
}

fn ring_with(value: u32) -> Ring {
    let ring = Ring::default();
    ring.push(value);
    ring
}

#[test]
fn the_borrow_checker_sees_plain_fields() {
    assert_eq!(
        ring_with(3).borrows_split_and_come_in_two_phases(),
        [3, 4, 6, 3]
    );
    assert_eq!(ring_with(3).sum_in_parallel(), 3);
}

#[test]
fn self_works_in_macro_arguments() {
    assert_eq!(ring_with(3).in_macros(), "[3, 3] true self.tail   32");
}

#[test]
fn waits_work_in_closures_and_macro_arguments() {
    assert_eq!(Ring::default().waits_in_closures_and_macros(), 3);
}

#[test]
fn nested_items_are_left_alone() {
    assert_eq!(ring_with(3).nested_items_keep_their_self(), 41);
}

#[test]
fn self_can_be_destructured_cloned_and_replaced() {
    let ring = ring_with(3);
    assert_eq!(ring.destructure(), 2);
    let copy = ring.snapshot();
    ring.reset();
    assert_eq!((copy.slots(), ring.slots()), ([3, 7, 0, 0], [0; 4]));
}

#[test]
fn self_as_a_whole_is_the_monitor() {
    let (ring, other) = (ring_with(3), Ring::default());
    assert!(!ring.copy_first_to(&ring));
    assert!(ring.copy_first_to(&other));
    assert_eq!(other.chain(4).chain(5).slots(), [3, 4, 5, 0]);
}

#[test]
fn a_procedure_can_print_its_state() {
    let ring = ring_with(3);
    assert_eq!(
        ring.describe(),
        [format!("{ring:?}"), format!("{ring:?} false")]
    );
}

#[test]
fn a_failed_assertion_quotes_the_source() {
    let message = panic_message(|| Ring::default().insist());
    assert_eq!(
        message,
        "assertion failed: self.tail > 100 && !self.log.is_empty()"
    );
}
