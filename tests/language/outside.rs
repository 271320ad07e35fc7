//! `outside!`, and `#[outside]` fields and methods.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::collections::VecDeque;
use std::num::ParseIntError;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;

/// Whether another thread could enter `monitor` now.
fn is_free(monitor: &(impl MonitorControl + Sync)) -> bool {
    thread::scope(|scope| {
        scope
            .spawn(|| monitor.try_enter().is_some())
            .join()
            .unwrap()
    })
}

/// Notes, when it is dropped, whether the monitor is free.
struct Witness<'a>(&'a Desk, &'a mut Vec<bool>);

impl Drop for Witness<'_> {
    fn drop(&mut self) {
        self.1.push(is_free(self.0));
    }
}

macro_rules! ensure {
    ($test:expr) => {
        if !$test {
            return None;
        }
    };
}

#[monitor(no_poison)]
#[derive(Default)]
struct Desk {
    notes: Vec<u32>,
    total: u32,
}

#[monitor]
impl Desk {
    pub fn add(&mut self, amount: u32) -> u32 {
        self.total += amount;
        self.total
    }

    pub fn notes(&self) -> Vec<u32> {
        self.notes.clone()
    }

    pub fn look(&mut self) -> [bool; 3] {
        let before = is_free(self);
        let during = outside!(is_free(self));
        [before, during, is_free(self)]
    }

    pub fn call_self(&mut self) -> u32 {
        self.total = 1;
        let this = &*self;
        let seen = outside!({
            self.add(10);
            this.add(100)
        });
        seen + self.total
    }

    pub fn parse(&mut self, text: &str, seen: &mut Vec<bool>) -> Result<u32, ParseIntError> {
        let mut inner = Vec::new();
        let _outer = Witness(self, seen);
        self.total = outside!({
            let _inner = Witness(self, &mut inner);
            text.parse()?
        });
        assert_eq!(inner, [true]);
        Ok(self.total)
    }

    pub fn leave_early(&mut self, word: String, seen: &mut Vec<bool>) -> Option<String> {
        let _outer = Witness(self, seen);
        outside!({
            ensure!(!word.is_empty());
            if word == "mine" {
                return Some(word);
            }
            assert_ne!(word, "boom", "it went off");
        });
        self.total += 1;
        Some(word + "!")
    }

    pub fn jump(&mut self) -> u32 {
        'rows: for row in 0..4 {
            self.notes.push(row);
            while self.total < 10 {
                self.total += 1;
                let total = self.total;
                outside!(match total {
                    1 => continue,
                    2 => continue 'rows,
                    3 => break,
                    5 => break 'rows,
                    _ => {}
                });
                self.notes.push(40);
            }
            self.notes.push(30);
        }
        let found = loop {
            self.total += 1;
            outside!(if is_free(self) {
                break 7;
            });
        };
        let block = 'early: {
            outside!(if found == 7 {
                break 'early 100;
            });
            0
        };
        self.total + found + block
    }

    pub fn in_arguments(&mut self) {
        self.notes.push(outside!(self.add(2)));
        self.note(1, outside!(self.add(2)));
        self.total += outside!(self.add(2));
        self.notes.push(self.total);
        let before = self.total.min(outside!(self.add(1)));
        self.notes.push(before);
    }

    pub fn in_closures(&mut self) -> Option<u32> {
        (1..3).for_each(|amount| self.notes.push(outside!(self.add(amount))));
        None.or_else(|| Some(outside!(self.add(1).checked_sub(5)?)))
    }

    pub fn opaque(&mut self) -> impl Iterator<Item = u32> + use<> {
        0..outside!(self.add(2)) + self.helper()
    }

    pub fn spawn(self: &Arc<Self>) -> u32 {
        let worker = Arc::clone(self);
        outside!(thread::spawn(move || worker.add(5)).join().unwrap());
        self.total
    }

    fn note(&mut self, times: u32, note: u32) {
        self.notes.push(times * note);
    }

    fn helper(&mut self) -> u32 {
        outside!(u32::from(is_free(self)))
    }
}

#[test]
fn others_may_enter_only_meanwhile() {
    watchdog(|| assert_eq!(Desk::default().look(), [false, true, false]));
}

#[test]
fn self_is_the_monitor_as_callers_see_it() {
    watchdog(|| {
        assert_eq!(Desk::default().call_self(), 222);
        assert_eq!(Arc::new(Desk::default()).spawn(), 5);
    });
}

#[test]
fn every_way_out_enters_again_first() {
    watchdog(|| {
        let (desk, seen) = (Desk::default(), &mut Vec::new());
        assert!(desk.parse("x", seen).is_err());
        assert_eq!(desk.parse("3", seen), Ok(3));
        assert_eq!(desk.leave_early(String::new(), seen), None);
        assert_eq!(desk.leave_early("mine".into(), seen).unwrap(), "mine");
        assert!(panic_message(|| desk.leave_early("boom".into(), seen)).contains("it went off"));
        assert_eq!(desk.leave_early("go".into(), seen).unwrap(), "go!");
        assert_eq!((&seen[..], desk.add(0)), (&[false; 6][..], 4));
    });
}

#[test]
fn jumps_land_inside() {
    watchdog(|| {
        let desk = Desk::default();
        assert_eq!(desk.jump(), 6 + 7 + 100);
        assert_eq!(desk.notes(), [0, 1, 30, 2, 40]);
    });
}

#[test]
fn it_works_in_arguments_closures_and_helpers() {
    watchdog(|| {
        let desk = Desk::default();
        desk.in_arguments();
        assert_eq!(desk.notes(), [2, 4, 12, 12]);
        let desk = Desk::default();
        assert_eq!((desk.in_closures(), desk.notes()), (None, vec![1, 3]));
        assert_eq!(Desk::default().opaque().count(), 3);
    });
}

#[test]
fn under_signal_and_exit_it_lets_the_waiter_in() {
    #[monitor(signal_and_exit)]
    #[derive(Default)]
    struct Baton {
        passes: u32,
        passed: Condition,
    }

    #[monitor]
    impl Baton {
        pub fn take(&mut self) {
            self.passed.wait();
            self.passes *= 2;
        }

        #[when(self.passed.has_waiters())]
        pub fn pass(&mut self) -> u32 {
            self.passes += 1;
            self.passed.signal();
            outside!(());
            self.passes
        }
    }

    watchdog(|| {
        let baton = Baton::default();
        thread::scope(|scope| {
            scope.spawn(|| baton.take());
            assert_eq!(baton.pass(), 2);
        });
    });
}

#[monitor(invariant = self.items.len() <= self.capacity)]
#[derive(Debug, Default, Clone)]
pub struct Queue<T, N> {
    items: VecDeque<T>,
    #[outside]
    pub name: N,
    #[outside]
    capacity: usize,
    #[condition(holds = self.items.len() < self.capacity)]
    emptied: Condition,
}

#[monitor]
impl<T, N> Queue<T, N> {
    fn new(name: N, capacity: usize) -> Self {
        Self {
            items: VecDeque::with_capacity(capacity),
            name,
            capacity,
        }
    }

    fn named(name: N) -> Self
    where
        T: Default,
        N: Default,
    {
        let mut queue = Self {
            name,
            ..Self::default()
        };
        queue.capacity = queue.items.len() + 3;
        queue
    }

    #[when(!self.is_full())]
    fn wait_for_room(&mut self) {}

    pub(crate) fn put(&mut self, item: T) -> &N {
        self.wait_for_room();
        self.items.push_back(item);
        &self.name
    }

    pub(crate) fn take(&mut self) -> T {
        wait_until!(!self.items.is_empty() && self.capacity() > 0);
        let item = self.items.pop_front().unwrap();
        self.emptied.signal();
        item
    }

    #[outside]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    #[outside]
    fn drain(&self, count: usize) -> Vec<T> {
        (0..count).map(|_| self.take()).collect()
    }

    #[outside]
    fn rename(&mut self, name: N) {
        self.name = name;
    }

    fn into_parts(self) -> (N, VecDeque<T>) {
        let Self { name, items, .. } = self;
        (name, items)
    }

    fn is_full(&self) -> bool {
        let Self {
            items, capacity, ..
        } = self;
        items.len() == *capacity
    }
}

#[monitor]
impl<T, N> Queue<T, N> {
    pub(crate) fn room(&self) -> usize {
        self.capacity() - self.items.len()
    }
}

#[test]
fn guards_invariants_and_other_blocks_see_outside_fields() {
    watchdog(|| {
        let queue = Queue::new("jobs", 1);
        thread::scope(|scope| {
            scope.spawn(|| (0..50).for_each(|item| assert_eq!(*queue.put(item), "jobs")));
            assert_eq!(queue.drain(50), (0..50).collect::<Vec<_>>());
        });
        assert_eq!(queue.room(), 1);
    });
}

#[test]
fn outside_members_need_no_entry() {
    watchdog(|| {
        let queue = Queue::<u8, _>::named("jobs");
        let _held = queue.hold();
        let read = || (queue.name, queue.capacity());
        assert_eq!(
            thread::scope(|scope| scope.spawn(read).join().unwrap()),
            ("jobs", 3)
        );
    });
}

#[test]
fn derives_and_owners_have_both_kinds_of_field() {
    let mut queue = Queue::new(String::from("old"), 2);
    queue.put('a');
    queue.rename("new".into());
    let copy = queue.clone();
    assert!(
        format!("{copy:?}")
            .starts_with("Queue { items: ['a'], name: \"new\", capacity: 2, emptied")
    );
    assert_eq!(queue.into_parts(), ("new".into(), ['a'].into()));
}

#[test]
fn a_literal_keeps_its_order_and_its_coercions() {
    #[monitor]
    struct Job {
        first: u32,
        #[outside]
        work: Box<dyn Fn() -> u32 + Sync>,
        last: u32,
    }

    #[monitor]
    impl Job {
        fn new(mut next: impl FnMut() -> u32) -> Self {
            Self {
                first: next(),
                work: Box::new({
                    let second = next();
                    move || second
                }),
                last: next(),
            }
        }

        pub fn all(&self) -> [u32; 3] {
            [self.first, (self.work)(), self.last]
        }
    }

    let mut numbers = 1..;
    assert_eq!(Job::new(|| numbers.next().unwrap()).all(), [1, 2, 3]);
}

#[test]
fn a_change_to_an_outside_field_wakes_no_guard() {
    #[monitor]
    struct Gauge {
        #[outside]
        level: AtomicU32,
        waiting: bool,
    }

    #[monitor]
    impl Gauge {
        const fn new() -> Self {
            Self {
                level: AtomicU32::new(0),
                waiting: false,
            }
        }

        pub fn await_rise(&mut self) {
            self.waiting = true;
            wait_until!(self.level.load(SeqCst) > 0);
            self.waiting = false;
        }

        pub fn is_waiting(&self) -> bool {
            self.waiting
        }
    }

    static GAUGE: Gauge = Gauge::new();
    watchdog(|| {
        let waiter = thread::spawn(|| GAUGE.await_rise());
        until(|| GAUGE.is_waiting());
        GAUGE.level.store(1, SeqCst);
        assert!(
            GAUGE.is_waiting(),
            "only this call's leaving tests the guard"
        );
        waiter.join().unwrap();
    });
}

#[test]
fn it_sets_locals_and_adds_to_any_type() {
    #[monitor]
    #[derive(Default)]
    struct Story {
        #[cfg_attr(test, outside)]
        pub title: String,
        #[cfg_attr(not(test), outside)]
        text: String,
    }

    #[monitor]
    impl Story {
        pub fn tell(&mut self) -> String {
            let word;
            outside!(word = self.title.len().to_string());
            self.text += outside!(word.as_str());
            format!("{self}{}", self.text)
        }
    }

    #[monitor]
    impl std::fmt::Display for Story {
        #[outside]
        fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            write!(formatter, "<{}>", self.title)
        }
    }

    assert_eq!(Story::default().tell(), "<>0");
}
