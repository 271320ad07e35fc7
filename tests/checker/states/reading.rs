//! What the search reads of fields, arguments, locals and results, and what it cannot.

use super::{assert_tells, merging, together};
use monitor_dsl::check::atomic::{AtomicBool, Ordering::SeqCst};
use monitor_dsl::check::{Explorer, Failure, FailureKind, forever, thread};
use monitor_dsl::sync::Semaphore;
use monitor_dsl::{Condition, MonitorControl, monitor};
use std::cell::Cell;
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::fmt::{self, Debug};
use std::hash::{BuildHasherDefault, Hash, Hasher};

#[track_caller]
fn refusal(scenario: fn()) -> Failure {
    let failure = merging().prove(scenario).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::NotExhaustive, "{failure}");
    failure
}

/// The six orders of three threads that each `add` their number. They differ in nothing but what
/// `add` has left, and have to be told apart without falling back on a search by schedule.
#[track_caller]
fn assert_keeps_orders<M: Default + Sync + 'static>(add: fn(&M, u32), total: fn(&M) -> u32) {
    let (totals, summary) = (merging().outcomes(move || {
        let monitor = M::default();
        together(&[&|| add(&monitor, 1), &|| add(&monitor, 2), &|| {
            add(&monitor, 3);
        }]);
        total(&monitor)
    }))
    .unwrap();
    assert_eq!(totals, BTreeSet::from([123, 132, 213, 231, 312, 321]));
    // A search that merged two orders can still meet every total. Orders have 16 beginnings.
    assert!(
        summary.is_exhaustive() && summary.states() >= Some(16),
        "{summary}"
    );
}

#[derive(Default)]
struct Opaque(u32);

#[derive(Default)]
struct Partial(u32);

impl Debug for Partial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Partial").finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Nameless(u32);

impl Debug for Nameless {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Nameless")
    }
}

#[derive(Default)]
struct Panicking(u32);

impl Debug for Panicking {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        panic!("not now")
    }
}

#[derive(Debug, Default)]
struct Unhashed(u32);

impl Hash for Unhashed {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[derive(Default, Hash)]
struct Unshown(u32);

#[derive(Debug, Default)]
struct Locked(
    u32,
    #[expect(dead_code, reason = "its `Debug` locks")] monitor_dsl::sync::Mutex<u8>,
);

macro_rules! fields {
    ($($test:ident: $type:ident, $refusal:expr;)*) => {$(
        #[test]
        fn $test() {
            #[monitor]
            #[derive(Default)]
            struct Register {
                digits: $type,
            }

            #[monitor]
            impl Register {
                pub fn add(&mut self, digit: u32) {
                    self.digits.0 = self.digits.0 % 100 * 10 + digit;
                }

                pub fn total(&self) -> u32 {
                    self.digits.0
                }
            }

            assert_keeps_orders(Register::add, Register::total);
            let looping = || {
                let register = Register::default();
                forever(|| register.add(1));
            };
            match $refusal {
                None => drop(merging().prove(looping).unwrap()),
                Some(cause) => {
                    let field = "the field `digits` of `Register`";
                    assert_tells(&refusal(looping), &[field, stringify!($type), cause]);
                }
            }
        }
    )*};
}

fields! {
    a_field_with_no_traits: Opaque, Some("neither `Hash` nor `Debug`");
    a_debug_that_admits_a_gap: Partial, Some("leaves something out");
    a_debug_that_is_only_a_name: Nameless, Some("leaves something out");
    a_debug_that_panics: Panicking, Some("panics");
    a_debug_that_locks: Locked, Some("takes a lock");
    a_hash_that_skips_what_debug_shows: Unhashed, None;
    a_hash_without_a_debug: Unshown, None;
}

#[monitor(mesa)]
struct Buffer<T> {
    items: VecDeque<T>,
    not_full: Condition,
    not_empty: Condition,
}

#[monitor]
impl<T> Buffer<T> {
    pub fn new() -> Self {
        let items = VecDeque::new();
        Self { items }
    }

    pub fn put(&mut self, item: T) {
        while self.items.len() == 2 {
            self.not_full.wait();
        }
        self.items.push_back(item);
        self.not_empty.signal();
    }

    pub fn take(&mut self) -> T {
        while self.items.is_empty() {
            self.not_empty.wait();
        }
        self.not_full.signal();
        self.items.pop_front().expect("the loop saw an item")
    }
}

fn traffic<T: Send>(item: fn(u32) -> T) {
    let buffer = Buffer::new();
    let producer = |number| forever(|| buffer.put(item(number)));
    let consumer = || forever(|| drop(buffer.take()));
    together(&[&|| producer(1), &|| producer(2), &consumer, &consumer]);
}

#[test]
fn a_generic_buffer_is_read_for_plain_items_and_says_what_others_need() {
    merging().prove(|| traffic(|number| number)).unwrap();
    merging()
        .prove(|| traffic(|number| number.to_string()))
        .unwrap();
    let failure = refusal(|| traffic(Unhashed));
    assert_tells(&failure, &["`items` of `Buffer`", "<T: Debug>"]);
}

#[monitor(mesa)]
#[derive(Default)]
struct Desk {
    value: u32,
    is_open: bool,
    opened: Condition,
    tables: HashMap<u32, Condition>,
}

thread_local!(static SEEN: Cell<u32> = const { Cell::new(0) });

#[monitor]
impl Desk {
    pub fn take(&mut self) -> Opaque {
        self.value = (self.value + 1) % 2;
        Opaque(self.value)
    }

    pub fn take_into(&mut self, into: &mut u32) {
        *into = self.take().0;
    }

    pub fn take_into_cell(&mut self, into: &Cell<u32>) {
        into.set(self.take().0);
    }

    pub fn take_with(&mut self, mut give: impl FnMut(u32)) {
        give(self.take().0);
    }

    pub fn take_into_thread(&mut self) {
        SEEN.set(self.take().0);
    }

    pub fn set_open(&mut self, is_open: bool) {
        self.is_open = is_open;
        self.opened.broadcast();
    }

    pub fn pass_counting(&mut self) -> u32 {
        let mut waits = 0;
        while !self.is_open {
            waits += 1;
            self.opened.wait();
        }
        waits
    }

    pub fn lay(&mut self, table: u32) {
        self.tables.insert(table, Condition::new());
    }

    pub fn sit(&mut self, table: u32) {
        while !self.is_open {
            self.tables[&table].wait();
        }
    }

    pub fn serve(&mut self, table: u32) {
        self.is_open = !self.is_open;
        self.tables[&table].signal();
    }
}

#[test]
fn whatever_a_call_leaves_to_its_caller_is_kept() {
    let mut ways: Vec<fn(&Desk) -> u32> = vec![
        |desk| desk.take().0,
        |desk| {
            let mut value = 0;
            desk.take_into(&mut value);
            value
        },
        |desk| {
            let value = Cell::new(0);
            desk.take_into_cell(&value);
            value.get()
        },
        |desk| {
            let mut value = 0;
            desk.take_with(|taken| value = taken);
            value
        },
    ];
    if cfg!(target_os = "linux") {
        ways.push(|desk| {
            desk.take_into_thread();
            SEEN.get()
        });
    }
    for (index, way) in ways.into_iter().enumerate() {
        let (pairs, summary) = (merging().outcomes(move || {
            let desk = Desk::default();
            thread::scope(|scope| {
                let threads = [(); 2].map(|()| scope.spawn(|| (way(&desk), thread::yield_now()).0));
                threads.map(|thread| thread.join().unwrap())
            })
        }))
        .unwrap();
        assert_eq!(pairs, [[0, 1], [1, 0]].into(), "way {index}");
        assert!(summary.states().is_some(), "way {index} broke the merge");
    }
}

#[test]
fn a_mutable_local_in_a_loop_of_waits_is_refused_by_name() {
    let failure = refusal(|| {
        let desk = Desk::default();
        together(&[&|| _ = desk.pass_counting(), &|| {
            forever(|| desk.set_open(false));
        }]);
    });
    assert_tells(&failure, &["`pass_counting` waits in a loop", "`mut`"]);
}

#[test]
fn conditions_in_a_map_are_part_of_the_state() {
    let scenario = || {
        let desk = Desk::default();
        (0..3).for_each(|table| desk.lay(table));
        let guest = |table| forever(|| desk.sit(table));
        together(&[&|| guest(0), &|| guest(1), &|| forever(|| desk.serve(1))]);
    };
    assert!(merging().prove(scenario).unwrap().states().is_some());
    let failure = merging().no_starvation().prove(scenario).unwrap_err();
    assert!(failure.message().contains("thread 1"), "{failure}");
}

#[monitor]
#[derive(Default)]
struct Office {
    #[outside]
    is_lit: AtomicBool,
    desk: Desk,
    calls: Semaphore,
    is_busy: bool,
}

#[monitor]
impl Office {
    #[when(!self.is_busy)]
    pub fn work(&mut self) {
        self.is_busy = true;
        self.desk.set_open(true);
        self.calls.signal();
        outside!(assert!(!self.is_lit.swap(true, SeqCst), "two are at work"));
        self.is_lit.store(false, SeqCst);
        self.calls.wait();
        self.is_busy = false;
    }
}

#[test]
fn monitors_primitives_holds_and_steps_outside_take_part() {
    let summary = merging().no_starvation().prove(|| {
        let office = Office::default();
        let holding = || forever(|| office.hold().work());
        together(&[&|| forever(|| office.work()), &holding]);
    });
    assert!(summary.unwrap().states().is_some());
}

#[test]
fn a_thread_in_the_entry_queue_does_not_starve() {
    for explorer in [
        merging().no_starvation(),
        Explorer::new().no_starvation().every_step(),
    ] {
        let proof = explorer.prove(|| {
            let desk = Desk::default();
            let visitor = || forever(|| desk.set_open(desk.entry_waiters() > 0));
            together(&[&visitor, &visitor]);
        });
        proof.unwrap();
    }
}

#[test]
fn a_field_that_is_expected_to_be_dead_is_not_passed_over() {
    #[monitor]
    #[derive(Default)]
    struct Register {
        #[expect(dead_code)]
        last: u32,
        digit: u32,
    }

    #[monitor]
    impl Register {
        pub fn set(&mut self, digit: u32) {
            self.digit = digit;
        }
    }

    let looping = || {
        let register = Register::default();
        forever(|| register.set(1));
    };
    assert_tells(
        &refusal(looping),
        &["the field `last`", "expect(dead_code)"],
    );
}

#[test]
fn a_set_whose_order_follows_from_its_history() {
    #[derive(Default)]
    struct Colliding;

    impl Hasher for Colliding {
        fn write(&mut self, _: &[u8]) {}

        fn finish(&self) -> u64 {
            0
        }
    }

    #[monitor]
    #[derive(Default)]
    struct Register {
        digits: HashSet<u32, BuildHasherDefault<Colliding>>,
    }

    #[monitor]
    impl Register {
        pub fn add(&mut self, digit: u32) {
            self.digits.insert(digit);
        }

        pub fn total(&self) -> u32 {
            self.digits.iter().fold(0, |sum, digit| sum * 10 + digit)
        }
    }

    assert_keeps_orders(Register::add, Register::total);
}
