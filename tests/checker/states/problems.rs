//! The books' problems, with threads that loop for ever. The benchmark times these too, and
//! `benches/checker/spin` has a model of each.

use monitor_dsl::check::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::SeqCst};
use monitor_dsl::check::{forever, thread, until};
use monitor_dsl::{Condition, monitor};

/// Runs `life` on `count` threads, which are called `{name} 0`, `{name} 1` and so on.
fn crowd<'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    name: &str,
    count: usize,
    life: &'scope (dyn Fn(usize) + Sync),
) {
    for i in 0..count {
        let builder = thread::Builder::new().name(format!("{name} {i}"));
        builder.spawn_scoped(scope, move || life(i)).unwrap();
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Activity {
    Thinking,
    Hungry,
    Eating,
}

#[monitor(hoare, invariant = self.keeps_neighbours_apart())]
struct Table {
    state: Vec<Activity>,
    seat: [Condition; 10],
}

#[monitor]
impl Table {
    pub fn new(seats: usize) -> Self {
        let state = vec![Activity::Thinking; seats];
        Self { state }
    }

    pub fn pick_up(&mut self, i: usize) {
        self.state[i] = Activity::Hungry;
        self.test(i);
        if self.state[i] != Activity::Eating {
            self.seat[i].wait();
        }
    }

    pub fn put_down(&mut self, i: usize) {
        let seats = self.state.len();
        self.state[i] = Activity::Thinking;
        self.test((i + seats - 1) % seats);
        self.test((i + 1) % seats);
    }

    fn test(&mut self, i: usize) {
        let seats = self.state.len();
        if self.state[i] == Activity::Hungry && !self.eats(i + seats - 1) && !self.eats(i + 1) {
            self.state[i] = Activity::Eating;
            self.seat[i].signal();
        }
    }

    fn eats(&self, i: usize) -> bool {
        self.state[i % self.state.len()] == Activity::Eating
    }

    fn keeps_neighbours_apart(&self) -> bool {
        (0..self.state.len()).all(|i| !(self.eats(i) && self.eats(i + 1)))
    }
}

/// Each has so many `meals`, or else dines for ever.
pub fn philosophers(seats: usize, meals: Option<usize>) {
    let table = Table::new(seats);
    let meal = |i| {
        table.pick_up(i);
        table.put_down(i);
    };
    let life = |i| match meals {
        Some(meals) => (0..meals).for_each(|_| meal(i)),
        None => forever(|| meal(i)),
    };
    thread::scope(|scope| crowd(scope, "philosopher", seats, &life));
}

/// A philosopher lets a neighbour go first who was hungry before.
#[monitor(invariant = (0..5).all(|i| !(self.eating[i] && self.eating[(i + 1) % 5])))]
#[derive(Default)]
struct FairTable {
    /// Those who are hungry or eat, in the order in which they came.
    line: Vec<usize>,
    eating: [bool; 5],
}

#[monitor]
impl FairTable {
    pub fn pick_up(&mut self, i: usize) {
        self.line.push(i);
        wait_until!(self.is_ahead(i, (i + 4) % 5) && self.is_ahead(i, (i + 1) % 5));
        self.eating[i] = true;
    }

    pub fn put_down(&mut self, i: usize) {
        self.eating[i] = false;
        self.line.retain(|&other| other != i);
    }

    fn is_ahead(&self, i: usize, other: usize) -> bool {
        self.line.iter().find(|&&it| it == i || it == other) == Some(&i)
    }
}

pub fn fair_philosophers() {
    let table = FairTable::default();
    let life = |i| {
        forever(|| {
            table.pick_up(i);
            table.put_down(i);
        });
    };
    thread::scope(|scope| crowd(scope, "philosopher", 5, &life));
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preference {
    Readers,
    Writers,
    /// Hoare's solution.
    Neither,
}

#[monitor(hoare, invariant = self.writers + self.readers.min(1) <= 1)]
struct Database {
    preference: Preference,
    readers: u32,
    writers: u32,
    may_read: Condition,
    may_write: Condition,
}

#[monitor]
impl Database {
    pub fn new(preference: Preference) -> Self {
        Self {
            preference,
            readers: 0,
            writers: 0,
        }
    }

    pub fn start_read(&mut self) {
        let defers = self.preference != Preference::Readers && self.may_write.has_waiters();
        if self.writers > 0 || defers {
            self.may_read.wait();
        }
        self.readers += 1;
        self.may_read.signal();
    }

    pub fn end_read(&mut self) {
        self.readers -= 1;
        if self.readers == 0 {
            self.may_write.signal();
        }
    }

    pub fn start_write(&mut self) {
        if self.writers + self.readers > 0 {
            self.may_write.wait();
        }
        self.writers += 1;
    }

    pub fn end_write(&mut self) {
        self.writers -= 1;
        let keeps_on = self.preference == Preference::Writers && self.may_write.has_waiters();
        if self.may_read.has_waiters() && !keeps_on {
            self.may_read.signal();
        } else {
            self.may_write.signal();
        }
    }
}

/// Three readers and two writers.
pub fn readers_and_writers(preference: Preference) {
    let database = Database::new(preference);
    let reader = |_| {
        forever(|| {
            database.start_read();
            database.end_read();
        });
    };
    let writer = |_| {
        forever(|| {
            database.start_write();
            database.end_write();
        });
    };
    thread::scope(|scope| {
        crowd(scope, "reader", 3, &reader);
        crowd(scope, "writer", 2, &writer);
    });
}

/// Three clients of a single resource.
macro_rules! allocator {
    ($scenario:ident, $name:ident, $discipline:ident) => {
        #[monitor($discipline)]
        #[derive(Default)]
        struct $name {
            busy: bool,
            free: Condition,
        }

        #[monitor]
        impl $name {
            pub fn acquire(&mut self, _client: usize) {
                while self.busy {
                    self.free.wait();
                }
                self.busy = true;
            }

            pub fn release(&mut self) {
                self.busy = false;
                self.free.signal();
            }
        }

        pub fn $scenario() {
            let allocator = $name::default();
            let life = |client| {
                forever(|| {
                    allocator.acquire(client);
                    allocator.release();
                });
            };
            thread::scope(|scope| crowd(scope, "client", 3, &life));
        }
    };
}

allocator!(hoare_allocator, HoareAllocator, hoare);
allocator!(mesa_allocator, MesaAllocator, mesa);

/// Attempts at a critical section for two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Protocol {
    Peterson,
    /// Peterson's, with its two stores swapped.
    TurnFirst,
    /// Peterson's, and each takes the turn instead of giving it away.
    Selfish,
    /// Peterson's without the turn.
    FlagsOnly,
    TestAndSet,
}

pub fn critical_section(protocol: Protocol) {
    let wants = [false, false].map(AtomicBool::new);
    let (turn, inside) = (AtomicUsize::new(0), AtomicU32::new(0));
    let round = |me: usize| {
        let other = 1 - me;
        if protocol == Protocol::TestAndSet {
            until(|| turn.swap(1, SeqCst) == 0);
        } else {
            if protocol == Protocol::TurnFirst {
                turn.store(other, SeqCst);
            }
            wants[me].store(true, SeqCst);
            match protocol {
                Protocol::Peterson => turn.store(other, SeqCst),
                Protocol::Selfish => turn.store(me, SeqCst),
                _ => {}
            }
            let has_turn = || protocol != Protocol::FlagsOnly && turn.load(SeqCst) == me;
            until(|| !wants[other].load(SeqCst) || has_turn());
        }
        assert_eq!(inside.fetch_add(1, SeqCst), 0, "both are inside");
        inside.fetch_sub(1, SeqCst);
        if protocol == Protocol::TestAndSet {
            turn.store(0, SeqCst);
        } else {
            wants[me].store(false, SeqCst);
        }
    };
    let life = |me| forever(|| round(me));
    thread::scope(|scope| crowd(scope, "process", 2, &life));
}
