//! Peers with the guarantee of a hand-off: whoever frees a resource gives it to the longest waiter,
//! so that a thread which is still running cannot take it again.

use crate::classics::{SEATS, WRITERS, can_eat, dine, share};
use crate::harness::{Contender, Role, Sample, contender};
use crate::peers::{Condvar, Peer, Wake, every_peer};
use std::collections::VecDeque;

#[derive(Default)]
struct Table {
    eating: [bool; SEATS],
    hungry: [bool; SEATS],
}

impl Table {
    fn serve(&mut self, seat: usize) -> bool {
        let is_served = self.hungry[seat] && can_eat(self.eating, seat);
        if is_served {
            (self.hungry[seat], self.eating[seat]) = (false, true);
        }
        is_served
    }
}

fn philosophers<P: Peer>(meals: u64) -> Sample {
    let table = P::mutex(Table::default());
    let seats: [Condvar<P>; SEATS] = Default::default();
    let sit = |seat: usize| {
        let mut table = P::lock(&table);
        table.hungry[seat] = true;
        table.serve(seat);
        P::wait_until(table, &seats[seat], |table| table.eating[seat]);
    };
    dine(meals, 0, sit, |seat| {
        let mut table = P::lock(&table);
        table.eating[seat] = false;
        let neighbours = [(seat + 1) % SEATS, (seat + SEATS - 1) % SEATS].map(|neighbour| {
            if table.serve(neighbour) {
                Wake::One(&seats[neighbour])
            } else {
                Wake::Nobody
            }
        });
        P::leave(table, neighbours);
    })
}

#[derive(Default)]
struct Document {
    readers: usize,
    writer: Option<usize>,
    writers_waiting: VecDeque<usize>,
    readers_waiting: usize,
    /// How often the waiting readers have been let in.
    admissions: u64,
}

fn readers_and_writers<P: Peer>(accesses: u64) -> Sample {
    let document = P::mutex(Document::default());
    let (may_write, may_read) = <([Condvar<P>; WRITERS], Condvar<P>)>::default();
    let begin = |writes: bool, me: usize| {
        let mut users = P::lock(&document);
        if writes && users.writer.is_none() && users.readers == 0 {
            users.writer = Some(me);
        } else if writes {
            users.writers_waiting.push_back(me);
            P::wait_until(users, &may_write[me], |users| users.writer == Some(me));
        } else if users.writer.is_none() && users.writers_waiting.is_empty() {
            users.readers += 1;
        } else {
            users.readers_waiting += 1;
            let before = users.admissions;
            P::wait_until(users, &may_read, |users| users.admissions > before);
        }
    };
    share(accesses, 0, begin, |wrote| {
        let mut users = P::lock(&document);
        users.readers -= usize::from(!wrote);
        if users.readers > 0 {
            return;
        }
        users.writer = users.writers_waiting.pop_front();
        let next = match users.writer {
            Some(writer) => Wake::One(&may_write[writer]),
            None if users.readers_waiting == 0 => Wake::Nobody,
            None => {
                users.readers = std::mem::take(&mut users.readers_waiting);
                users.admissions += 1;
                Wake::All(&may_read)
            }
        };
        P::leave(users, [next]);
    })
}

/// For philosophers and for readers and writers, with no work.
pub fn contenders() -> [[Contender; 6]; 2] {
    let handing = |name: &str, run: fn(u64) -> Sample| {
        contender(format!("handing/{name}").leak(), Role::HandingPeer, run)
    };
    [
        every_peer!(|P, name| handing(name, philosophers::<P>)),
        every_peer!(|P, name| handing(name, readers_and_writers::<P>)),
    ]
}
