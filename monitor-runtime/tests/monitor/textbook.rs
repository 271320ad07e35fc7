//! The monitor as the books build it from counting semaphores, on a uniprocessor kernel.
//!
//! The kernel runs one thread until it blocks, and then the one that has been ready the longest.
//! Broadcast is not in the books; it moves waiters from `x_sem` to `next`, as a no-barging signal
//! does. A step outside is `leave`, and later `wait(mutex)`. With nobody in `next`, `leave` prefers
//! the earliest thread whose guard is true to `mutex`.

use std::collections::{HashMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Discipline {
    Hoare,
    Mesa,
    SignalAndExit,
    NoBarging,
}

pub const CONDITIONS: usize = 3;

const MUTEX: usize = 0;
const NEXT: usize = 1;
const GUARDED: usize = 2;
const fn x_sem(x: usize) -> usize {
    3 + x
}

#[derive(Default)]
struct Semaphore {
    value: usize,
    /// Pairs of priority and thread, lowest priority first.
    queue: VecDeque<(i8, usize)>,
}

#[derive(Default)]
pub struct Memory {
    /// The first of these threads is running.
    ready: VecDeque<usize>,
    woken_by: HashMap<usize, usize>,
    semaphores: [Semaphore; 3 + CONDITIONS],
    next_count: usize,
    x_count: [usize; CONDITIONS],
    pub credit: [usize; CONDITIONS],
    /// The account whose credit each guarded thread waits for.
    accounts: HashMap<usize, usize>,
    /// The threads that have stepped outside, earliest first.
    pub away: VecDeque<usize>,
    pub log: Vec<(usize, usize, usize)>,
}

pub struct Machine {
    pub discipline: Discipline,
    memory: Mutex<Memory>,
    switched: Condvar,
}

impl Machine {
    pub fn new(discipline: Discipline) -> Self {
        let mut memory = Memory::default();
        memory.semaphores[MUTEX].value = 1;
        Self {
            discipline,
            memory: Mutex::new(memory),
            switched: Condvar::new(),
        }
    }

    pub fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap()
    }

    /// Lets `threads` arrive at the entry together, and returns when nobody can run any more.
    pub fn admit(&self, threads: impl IntoIterator<Item = usize>) {
        let mut memory = self.memory();
        for thread in threads {
            memory.semaphores[MUTEX].queue.push_back((0, thread));
        }
        memory.semaphores[MUTEX].value -= 1;
        drop(memory);
        self.v(MUTEX);
        self.switched.notify_all();
        drop(
            self.switched
                .wait_while(self.memory(), |memory| !memory.ready.is_empty()),
        );
    }

    /// Runs `procedure` as thread `me`, once it has been admitted and its `wait(mutex)` is over.
    pub fn run(&self, me: usize, procedure: impl FnOnce()) {
        drop(self.await_turn(self.memory(), me));
        procedure();
        self.memory().ready.pop_front();
        self.switched.notify_all();
    }

    fn await_turn<'a>(&self, memory: MutexGuard<'a, Memory>, me: usize) -> MutexGuard<'a, Memory> {
        let others_run = |memory: &mut Memory| memory.ready.front() != Some(&me);
        self.switched.wait_while(memory, others_run).unwrap()
    }

    /// Returns the semaphore whose `v` ended the wait.
    fn p(&self, semaphore: usize, priority: i8) -> usize {
        let mut memory = self.memory();
        if memory.semaphores[semaphore].value > 0 {
            memory.semaphores[semaphore].value -= 1;
            return semaphore;
        }
        let me = memory.ready.pop_front().unwrap();
        let queue = &mut memory.semaphores[semaphore].queue;
        let place = queue.iter().take_while(|other| other.0 <= priority).count();
        queue.insert(place, (priority, me));
        self.switched.notify_all();
        self.await_turn(memory, me).woken_by[&me]
    }

    fn v(&self, semaphore: usize) {
        let mut memory = self.memory();
        if let Some((_, thread)) = memory.semaphores[semaphore].queue.pop_front() {
            memory.woken_by.insert(thread, semaphore);
            memory.ready.push_back(thread);
        } else {
            memory.semaphores[semaphore].value += 1;
        }
    }

    pub fn waiters(&self, x: usize) -> usize {
        self.memory().x_count[x]
    }

    pub fn leave(&self) {
        if self.memory().next_count > 0 {
            self.v(NEXT);
        } else if self.put_true_guard_first() {
            self.v(GUARDED);
        } else {
            self.v(MUTEX);
        }
    }

    fn put_true_guard_first(&self) -> bool {
        let memory = &mut *self.memory();
        let queue = &mut memory.semaphores[GUARDED].queue;
        let is_true = |(_, thread): &(i8, usize)| memory.credit[memory.accounts[thread]] > 0;
        let place = queue.iter().position(is_true);
        let ready = place.and_then(|place| queue.remove(place));
        ready.map(|ready| queue.push_front(ready)).is_some()
    }

    /// Waits for the guard `credit[x] > 0`, and takes one.
    pub fn spend(&self, x: usize) {
        if self.memory().credit[x] == 0 {
            let me = self.memory().ready[0];
            self.memory().accounts.insert(me, x);
            self.leave();
            self.p(GUARDED, 0);
        }
        self.memory().credit[x] -= 1;
    }

    pub fn wait(&self, x: usize, priority: i8) {
        self.memory().x_count[x] += 1;
        self.leave();
        let woken_by = self.p(x_sem(x), priority);
        if self.discipline == Discipline::Mesa {
            self.p(MUTEX, 0);
        } else if woken_by == NEXT {
            self.memory().next_count -= 1;
        } else {
            self.memory().x_count[x] -= 1;
        }
    }

    /// Returns once the thread has been admitted again.
    pub fn step_outside(&self) {
        self.leave();
        let mut memory = self.memory();
        let me = memory.ready.pop_front().unwrap();
        memory.away.push_back(me);
        self.switched.notify_all();
        drop(self.await_turn(memory, me));
    }

    /// Under signal-and-exit this also leaves the monitor.
    pub fn signal(&self, x: usize) {
        match (self.discipline, self.waiters(x) > 0) {
            (Discipline::Hoare, true) => {
                self.memory().next_count += 1;
                self.v(x_sem(x));
                self.p(NEXT, 0);
                self.memory().next_count -= 1;
            }
            (Discipline::Mesa, true) => {
                self.memory().x_count[x] -= 1;
                self.v(x_sem(x));
            }
            (Discipline::SignalAndExit, true) => self.v(x_sem(x)),
            (Discipline::SignalAndExit, false) => self.leave(),
            (Discipline::NoBarging, true) => {
                let mut memory = self.memory();
                let (_, waiter) = memory.semaphores[x_sem(x)].queue.pop_front().unwrap();
                memory.x_count[x] -= 1;
                memory.next_count += 1;
                memory.semaphores[NEXT].queue.push_back((0, waiter));
            }
            (_, false) => {}
        }
    }

    pub fn broadcast(&self, x: usize) {
        if matches!(self.discipline, Discipline::Mesa | Discipline::NoBarging) {
            (0..self.waiters(x)).for_each(|_| self.signal(x));
            return;
        }
        let mut memory = self.memory();
        let queue = &mut memory.semaphores[x_sem(x)].queue;
        let others = queue.split_off(queue.len().min(1));
        memory.x_count[x] -= others.len();
        memory.next_count += others.len();
        let next = &mut memory.semaphores[NEXT].queue;
        let place = if self.discipline == Discipline::Hoare {
            next.len()
        } else {
            0
        };
        for (offset, (_, thread)) in others.into_iter().enumerate() {
            next.insert(place + offset, (0, thread));
        }
        drop(memory);
        self.signal(x);
    }
}
