//! Other classic problems, so that the runtime is not tuned to the buffer alone.

use crate::harness::{Contender, Role, Sample, Workload, contender, repeat, work};
use crate::peers::{Condvar, Peer, Wake, every_peer};
use crate::{handing, waits};
use monitor_dsl::{Condition, monitor};

pub const SEATS: usize = 5;
pub const WRITERS: usize = 2;
const READERS: usize = 6;
const PARTIES: usize = 4;
const TURN_TAKERS: usize = 64;

pub fn can_eat(eating: [bool; SEATS], seat: usize) -> bool {
    !eating[(seat + 1) % SEATS] && !eating[(seat + SEATS - 1) % SEATS]
}

/// An operation is one meal.
pub fn dine(
    meals: u64,
    micros: u64,
    sit: impl Fn(usize) + Sync,
    rise: impl Fn(usize) + Sync,
) -> Sample {
    let stopwatch = waits::stopwatch();
    repeat(SEATS, meals, |seat| {
        stopwatch.time(|| sit(seat));
        work(micros);
        rise(seat);
        work(micros);
    })
}

/// An operation is one read or write. `begin` is also told which thread calls; the writers are first.
pub fn share(
    accesses: u64,
    micros: u64,
    begin: impl Fn(bool, usize) + Sync,
    end: impl Fn(bool) + Sync,
) -> Sample {
    let stopwatch = waits::stopwatch();
    repeat(WRITERS + READERS, accesses, |thread| {
        stopwatch.time(|| begin(thread < WRITERS, thread));
        work(micros);
        end(thread < WRITERS);
        work(micros);
    })
}

/// An operation is one thread's passage.
fn meet(passages: u64, micros: u64, pass: impl Fn() + Sync) -> Sample {
    repeat(PARTIES, passages, |_| {
        work(micros);
        pass();
    })
}

/// Readers and writers, with preference for writers.
#[derive(Default)]
struct Users {
    readers: usize,
    writing: bool,
    writers_waiting: usize,
}

impl Users {
    fn admits(&self, writer: bool) -> bool {
        !self.writing
            && if writer {
                self.readers == 0
            } else {
                self.writers_waiting == 0
            }
    }

    fn begin(&mut self, writer: bool) {
        self.writers_waiting -= usize::from(writer);
        self.writing = writer;
        self.readers += usize::from(!writer);
    }

    /// Says who can go on now: `Some(true)` for a writer, `Some(false)` for the readers.
    fn end(&mut self, writer: bool) -> Option<bool> {
        self.writing = false;
        self.readers -= usize::from(!writer);
        (self.readers == 0).then_some(self.writers_waiting > 0)
    }
}

/// Each monitor signals at most once, last, and waits in a loop, so one text fits all disciplines.
macro_rules! monitors {
    ($module:ident, $name:literal, $($option:ident),+) => {
        mod $module {
            use super::*;

            #[monitor($($option),+)]
            #[derive(Default)]
            pub struct Table {
                eating: [bool; SEATS],
                seat: [Condition; SEATS],
            }

            #[monitor]
            impl Table {
                pub fn sit(&mut self, seat: usize) {
                    while !can_eat(self.eating, seat) {
                        self.seat[seat].wait();
                    }
                    self.eating[seat] = true;
                    self.invite();
                }

                pub fn rise(&mut self, seat: usize) {
                    self.eating[seat] = false;
                    self.invite();
                }

                fn invite(&mut self) {
                    let ready = |&i: &usize| can_eat(self.eating, i) && self.seat[i].has_waiters();
                    if let Some(seat) = (0..SEATS).find(ready) {
                        self.seat[seat].signal();
                    }
                }
            }

            #[monitor($($option),+)]
            #[derive(Default)]
            pub struct Document {
                users: Users,
                turn: [Condition; 2],
            }

            #[monitor]
            impl Document {
                pub fn begin(&mut self, writer: bool) {
                    self.users.writers_waiting += usize::from(writer);
                    while !self.users.admits(writer) {
                        self.turn[usize::from(writer)].wait();
                    }
                    self.users.begin(writer);
                }

                pub fn end(&mut self, writer: bool) {
                    match self.users.end(writer) {
                        Some(true) => self.turn[1].signal(),
                        Some(false) => self.turn[0].broadcast(),
                        None => {}
                    }
                }
            }

            #[monitor($($option),+)]
            #[derive(Default)]
            pub struct Barrier {
                arrivals: usize,
                complete: Condition,
            }

            #[monitor]
            impl Barrier {
                pub fn pass(&mut self) {
                    let round = self.arrivals / PARTIES;
                    self.arrivals += 1;
                    if self.arrivals / PARTIES > round {
                        self.complete.broadcast();
                    } else {
                        while self.arrivals / PARTIES == round {
                            self.complete.wait();
                        }
                    }
                }
            }

            contenders!($name);
        }
    };
}

/// For a module that has the three monitors.
macro_rules! contenders {
    ($name:literal) => {
        pub fn contenders(micros: u64) -> [Contender; 3] {
            [
                contender($name, Role::Ours, move |meals| {
                    let table = Table::default();
                    dine(meals, micros, |i| table.sit(i), |i| table.rise(i))
                }),
                contender($name, Role::Ours, move |accesses| {
                    let text = Document::default();
                    share(accesses, micros, |w, _| text.begin(w), |w| text.end(w))
                }),
                contender($name, Role::Ours, move |passages| {
                    let barrier = Barrier::default();
                    meet(passages, micros, || barrier.pass())
                }),
            ]
        }
    };
}

monitors!(by_proxy, "hoare+proxy", hoare, proxy);
monitors!(hoare, "hoare", hoare);
monitors!(mesa, "mesa", mesa);
monitors!(signal_and_exit, "signal_and_exit", signal_and_exit);

mod guarded {
    use super::{Contender, PARTIES, Role, SEATS, Users, can_eat, contender, dine, meet, share};
    use monitor_dsl::monitor;

    #[monitor(proxy)]
    #[derive(Default)]
    pub struct Table {
        eating: [bool; SEATS],
    }

    #[monitor]
    impl Table {
        #[when(can_eat(self.eating, seat))]
        pub fn sit(&mut self, seat: usize) {
            self.eating[seat] = true;
        }

        pub fn rise(&mut self, seat: usize) {
            self.eating[seat] = false;
        }
    }

    #[monitor(proxy)]
    #[derive(Default)]
    pub struct Document {
        users: Users,
    }

    #[monitor]
    impl Document {
        pub fn begin(&mut self, writer: bool) {
            self.users.writers_waiting += usize::from(writer);
            wait_until!(self.users.admits(writer));
            self.users.begin(writer);
        }

        pub fn end(&mut self, writer: bool) {
            self.users.end(writer);
        }
    }

    #[monitor(proxy)]
    #[derive(Default)]
    pub struct Barrier {
        arrivals: usize,
    }

    #[monitor]
    impl Barrier {
        pub fn pass(&mut self) {
            let round = self.arrivals / PARTIES;
            self.arrivals += 1;
            wait_until!(self.arrivals / PARTIES > round);
        }
    }

    contenders!("when+proxy");
}

fn peer_contenders<P: Peer>(name: &'static str, micros: u64) -> [Contender; 3] {
    let philosophers = move |meals| {
        let table = P::mutex([false; SEATS]);
        let seats: [Condvar<P>; SEATS] = Default::default();
        let sit = |i| P::lock_when(&table, &seats[i], |&eating| can_eat(eating, i))[i] = true;
        dine(meals, micros, sit, |seat| {
            let mut eating = P::lock(&table);
            eating[seat] = false;
            let invite = |neighbour| {
                if can_eat(*eating, neighbour) {
                    Wake::One(&seats[neighbour])
                } else {
                    Wake::Nobody
                }
            };
            let neighbours = [(seat + 1) % SEATS, (seat + SEATS - 1) % SEATS].map(invite);
            P::leave(eating, neighbours);
        })
    };
    let readers_and_writers = move |accesses| {
        let document = P::mutex(Users::default());
        let turn: [Condvar<P>; 2] = Default::default();
        let begin = |writer, _| {
            let mut users = P::lock(&document);
            users.writers_waiting += usize::from(writer);
            let turn = &turn[usize::from(writer)];
            P::wait_until(users, turn, |users| users.admits(writer)).begin(writer);
        };
        share(accesses, micros, begin, |writer| {
            let mut users = P::lock(&document);
            let next = match users.end(writer) {
                Some(true) => Wake::One(&turn[1]),
                // Only a writer can have kept readers waiting.
                Some(false) if writer => Wake::All(&turn[0]),
                _ => Wake::Nobody,
            };
            P::leave(users, [next]);
        })
    };
    let barrier = move |passages| {
        let (barrier, complete) = (P::mutex(0), Condvar::default());
        meet(passages, micros, || {
            let mut arrivals = P::lock(&barrier);
            let round = *arrivals / PARTIES;
            *arrivals += 1;
            let over = |arrivals: &usize| arrivals / PARTIES > round;
            if over(&arrivals) {
                P::leave(arrivals, [Wake::All(&complete)]);
            } else {
                P::wait_until(arrivals, &complete, over);
            }
        })
    };
    [
        contender(name, Role::Peer, philosophers),
        contender(name, Role::Peer, readers_and_writers),
        contender(name, Role::Peer, barrier),
    ]
}

macro_rules! turn_taker {
    ($name:literal $(, $option:ident)?) => {{
        #[monitor($($option)?)]
        #[derive(Default)]
        struct Turns {
            taken: usize,
        }

        #[monitor]
        impl Turns {
            #[when(self.taken % TURN_TAKERS == me)]
            pub fn take(&mut self, me: usize) {
                self.taken += 1;
            }
        }

        contender($name, Role::Ours, |turns| {
            let monitor = Turns::default();
            repeat(TURN_TAKERS, turns, |me| monitor.take(me))
        })
    }};
}

/// Each thread has a condition variable, so that only the next one is woken.
fn peer_turns<P: Peer>(turns: u64) -> Sample {
    let taken = P::mutex(0);
    let turn_of: [Condvar<P>; TURN_TAKERS] = std::array::from_fn(|_| Condvar::default());
    repeat(TURN_TAKERS, turns, |me| {
        let mut taken = P::lock_when(&taken, &turn_of[me], |taken| taken % TURN_TAKERS == me);
        *taken += 1;
        P::leave(taken, [Wake::One(&turn_of[(me + 1) % TURN_TAKERS])]);
    })
}

pub fn workloads() -> Vec<Workload> {
    let mut workloads = Vec::new();
    for micros in [0, 2, 50] {
        let problems = ["philosophers", "readers-writers", "barrier"];
        workloads.extend(Workload::table(
            problems.map(|problem| format!("classic: {problem}, {micros} us")),
            [
                by_proxy::contenders(micros),
                guarded::contenders(micros),
                hoare::contenders(micros),
                mesa::contenders(micros),
                signal_and_exit::contenders(micros),
            ]
            .into_iter()
            .chain(every_peer!(|P, name| peer_contenders::<P>(name, micros))),
        ));
    }
    for (workload, peers) in workloads.iter_mut().zip(handing::contenders()) {
        workload.contenders.extend(peers);
    }
    let mut contenders = vec![turn_taker!("when+proxy", proxy), turn_taker!("when")];
    contenders.extend(every_peer!(|P, name| contender(
        name,
        Role::Peer,
        peer_turns::<P>
    )));
    workloads.push(Workload::new("classic: 64 threads take turns", contenders));
    workloads
}
