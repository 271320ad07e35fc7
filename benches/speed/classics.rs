//! Other classic problems, so that the runtime is not tuned to the buffer alone.

use crate::harness::{Contender, Role, Sample, Workload, contender, repeat, work};
use crate::peers::{Condvar, Peer, Wake, every_peer};
use monitor_dsl::{Condition, monitor};

const SEATS: usize = 5;
const PARTIES: usize = 4;
const TURN_TAKERS: usize = 64;

fn can_eat(eating: [bool; SEATS], seat: usize) -> bool {
    !eating[(seat + 1) % SEATS] && !eating[(seat + SEATS - 1) % SEATS]
}

/// An operation is one meal.
fn dine(
    meals: u64,
    micros: u64,
    sit: impl Fn(usize) + Sync,
    rise: impl Fn(usize) + Sync,
) -> Sample {
    repeat(SEATS, meals, |seat| {
        sit(seat);
        work(micros);
        rise(seat);
        work(micros);
    })
}

/// An operation is one read or write. Two of the eight threads write.
fn share(
    accesses: u64,
    micros: u64,
    begin: impl Fn(bool) + Sync,
    end: impl Fn(bool) + Sync,
) -> Sample {
    repeat(8, accesses, |thread| {
        begin(thread < 2);
        work(micros);
        end(thread < 2);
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
    ($discipline:ident) => {
        mod $discipline {
            use super::*;

            #[monitor($discipline)]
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

            #[monitor($discipline)]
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

            #[monitor($discipline)]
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

            pub fn contenders(micros: u64) -> [Contender; 3] {
                let name = stringify!($discipline);
                [
                    contender(name, Role::Ours, move |meals| {
                        let table = Table::default();
                        dine(
                            meals,
                            micros,
                            |seat| table.sit(seat),
                            |seat| table.rise(seat),
                        )
                    }),
                    contender(name, Role::Ours, move |accesses| {
                        let document = Document::default();
                        share(accesses, micros, |w| document.begin(w), |w| document.end(w))
                    }),
                    contender(name, Role::Ours, move |passages| {
                        let barrier = Barrier::default();
                        meet(passages, micros, || barrier.pass())
                    }),
                ]
            }
        }
    };
}

monitors!(hoare);
monitors!(mesa);
monitors!(signal_and_exit);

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
        let begin = |writer| {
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

#[monitor]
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
                hoare::contenders(micros),
                mesa::contenders(micros),
                signal_and_exit::contenders(micros),
            ]
            .into_iter()
            .chain(every_peer!(|P, name| peer_contenders::<P>(name, micros))),
        ));
    }
    let guarded = contender("when", Role::Ours, |turns| {
        let monitor = Turns::default();
        repeat(TURN_TAKERS, turns, |me| monitor.take(me))
    });
    let mut contenders = vec![guarded];
    contenders.extend(every_peer!(|P, name| contender(
        name,
        Role::Peer,
        peer_turns::<P>
    )));
    workloads.push(Workload::new("classic: 64 threads take turns", contenders));
    workloads
}
