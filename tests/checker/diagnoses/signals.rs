//! A thread is left waiting on a condition.

use super::{diagnose, hints, together};
use monitor_dsl::check::FailureKind::{Deadlock, LostSignal};
use monitor_dsl::check::replay;
use monitor_dsl::textbook::monitor;
use std::collections::VecDeque;

#[test]
fn a_missing_signal_is_not_called_lost() {
    monitor! { monitor Shelf { n: u32 = 0; condition room, stock;
        entry fn put() { if n == 2 { room.wait(); } n += 1; stock.signal(); }
        entry fn take() { if n == 0 { stock.wait(); } n -= 1; }
    } }
    fn scenario() {
        let shelf = Shelf::new();
        together(&[
            &|| (0..3).for_each(|_| shelf.put()),
            &|| (0..2).for_each(|_| shelf.take()),
            &|| shelf.take(),
        ]);
    }
    let phrases = [
        "Missing signal: thread 1 waits on `room` because `n == 2`",
        "in `take`",
    ];
    let failure = diagnose(Deadlock, &phrases, scenario);
    let again = replay(failure.schedule(), scenario).unwrap_err();
    assert_eq!(hints(&again), hints(&failure));
}

#[test]
fn a_condition_that_nothing_signals_needs_no_values() {
    struct Opaque(bool);
    monitor! { monitor Vault { lock: Opaque = Opaque(true); condition unlocked;
        entry fn visit() { if lock.0 { unlocked.wait(); } }
        entry fn unlock() { lock.0 = false; }
    } }
    let phrases = ["Missing signal", "`unlocked`, and nothing in", "signals.rs"];
    diagnose(Deadlock, &phrases, || {
        let vault = Vault::new();
        together(&[&|| vault.visit(), &|| vault.unlock()]);
    });
}

#[test]
fn a_path_that_returns_before_its_signal() {
    const LIMIT: usize = 1;
    #[monitor_dsl::monitor(mesa)]
    struct Jobs {
        queue: VecDeque<u8>,
        not_full: monitor_dsl::Condition,
    }
    #[monitor_dsl::monitor]
    impl Jobs {
        pub fn new() -> Self {
            Self {
                queue: VecDeque::from([0]),
            }
        }
        fn is_full(&self) -> bool {
            self.queue.len() >= LIMIT
        }
        pub fn submit(&mut self, job: u8) {
            while self.is_full() {
                self.not_full.wait();
            }
            self.queue.push_back(job);
        }
        pub fn fetch(&mut self) -> Option<u8> {
            let job = self.queue.pop_front().filter(|&job| job != 0)?;
            self.not_full.signal();
            Some(job)
        }
    }
    let phrases = ["Missing signal:", "`self.is_full()`", "in `fetch`"];
    diagnose(Deadlock, &phrases, || {
        let jobs = Jobs::new();
        together(&[&|| jobs.submit(1), &|| _ = jobs.fetch()]);
    });
}

#[test]
fn a_shutdown_that_wakes_nobody() {
    monitor! { monitor Inbox: mesa { letters: Vec<u8>; closed: bool; condition arrived;
        entry fn post() { letters.push(1); arrived.signal(); }
        entry fn close() { closed = true; }
        entry fn read() -> Option<u8> { while letters.is_empty() && !closed { arrived.wait(); } letters.pop() }
    } }
    diagnose(Deadlock, &["Missing signal:", "in `close`"], || {
        let inbox = Inbox::new();
        together(&[&|| while inbox.read().is_some() {}, &|| {
            inbox.post();
            inbox.close();
        }]);
    });
}

#[test]
fn the_last_reader_forgets_the_writer() {
    monitor! { monitor Library { readers: u32; writing: bool; condition may_read, may_write;
        entry fn start_read() { if writing || may_write.queue() { may_read.wait(); } readers += 1; may_read.signal(); }
        entry fn end_read() { readers -= 1; }
        entry fn start_write() { if writing || readers != 0 { may_write.wait(); } writing = true; }
        entry fn end_write() { writing = false; if may_read.queue() { may_read.signal(); } else { may_write.signal(); } }
    } }
    diagnose(
        Deadlock,
        &["Missing signal:", "`may_write`", "in `end_read`"],
        || {
            let library = Library::new();
            let read = || {
                library.start_read();
                library.end_read();
            };
            together(&[&read, &read, &|| {
                library.start_write();
                library.end_write();
            }]);
        },
    );
}

#[test]
fn a_signal_on_the_wrong_condition() {
    monitor! { monitor Shelf: mesa { n: u32 = 0; condition room, stock;
        entry fn put() { while n == 1 { room.wait(); } n += 1; stock.signal(); }
        entry fn take() { while n == 0 { stock.wait(); } n -= 1; stock.signal(); }
    } }
    let phrases = [
        "Missing signal, or one on the wrong condition",
        "signalled `stock`",
        "Signal `room`",
    ];
    diagnose(Deadlock, &phrases, || {
        let shelf = Shelf::new();
        together(&[&|| (0..2).for_each(|_| shelf.put()), &|| {
            (0..2).for_each(|_| shelf.take());
        }]);
    });
}

#[test]
fn a_philosopher_signals_the_wrong_seat() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    enum State {
        Thinking,
        Hungry,
        Eating,
    }
    monitor! { monitor Table { state: [State; 2] = [State::Thinking; 2]; condition seat[2];
        entry fn pick_up(i: usize) {
            state[i] = if state[1 - i] == State::Eating { State::Hungry } else { State::Eating };
            if state[i] != State::Eating { seat[i].wait(); }
        }
        entry fn put_down(i: usize) {
            state[i] = State::Thinking;
            if state[1 - i] == State::Hungry { state[1 - i] = State::Eating; seat[i].signal(); }
        }
    } }
    let phrases = [
        "Missing signal, or one on the wrong condition",
        "`seat[0]`",
        "`seat[1]`",
    ];
    diagnose(Deadlock, &phrases, || {
        let table = Table::new();
        let dine = |i| {
            table.pick_up(i);
            table.put_down(i);
        };
        together(&[&|| dine(0), &|| dine(1)]);
    });
}

#[test]
fn a_wait_without_a_test() {
    monitor! { monitor Task { done: bool; condition finished;
        entry fn finish() { done = true; finished.signal(); }
        entry fn join() { finished.wait(); }
    } }
    diagnose(
        LostSignal,
        &["Lost signal", "`join` waits without a test"],
        || {
            let task = Task::new();
            together(&[&|| task.join(), &|| task.finish()]);
        },
    );
}

#[test]
fn a_test_in_one_call_and_the_wait_in_the_next() {
    monitor! { monitor Task { done: bool; condition finished;
        entry fn finish() { done = true; finished.signal(); }
        entry fn is_done() -> bool { done }
        entry fn sleep() { wait(finished); }
    } }
    diagnose(
        LostSignal,
        &["Lost signal", "in the procedure that waits"],
        || {
            let task = Task::new();
            together(&[
                &|| {
                    if !task.is_done() {
                        task.sleep();
                    }
                },
                &|| task.finish(),
            ]);
        },
    );
}

#[test]
fn a_signaller_that_sets_no_flag() {
    monitor! { monitor Task { done: bool; condition finished;
        entry fn finish() { finished.signal(); }
        entry fn join() { if !done { finished.wait(); } }
    } }
    diagnose(
        LostSignal,
        &["Lost signal", "changes no variable", "record in `done`"],
        || {
            let task = Task::new();
            together(&[&|| task.join(), &|| task.finish()]);
        },
    );
}

#[test]
fn a_signaller_that_sets_no_flag_wakes_a_loop() {
    monitor! { monitor Task: mesa { done: bool; condition finished;
        #[when(finished.queue())]
        entry fn finish() { finished.signal(); }
        entry fn join() { while !done { finished.wait(); } }
    } }
    diagnose(
        Deadlock,
        &["Signal without a change", "`!done` stays true"],
        || {
            let task = Task::new();
            together(&[&|| task.join(), &|| task.finish()]);
        },
    );
}

#[test]
fn a_latch_that_signals_once() {
    monitor! { monitor Latch { open: bool; condition opened;
        entry fn pass() { if !open { opened.wait(); } }
        entry fn release() { open = true; opened.signal(); }
    } }
    diagnose(
        Deadlock,
        &["One signal for several waiters", "`!open`", "`broadcast`"],
        || {
            let latch = Latch::new();
            together(&[&|| latch.pass(), &|| latch.pass(), &|| latch.release()]);
        },
    );
}

#[test]
fn a_barrier_with_rounds_that_signals_once() {
    monitor! { monitor Barrier: mesa { count: u32; round: u32; condition all_here;
        entry fn arrive() {
            let mine = round;
            count += 1;
            if count == 3 { count = 0; round += 1; all_here.signal(); }
            while round == mine { all_here.wait(); }
        }
    } }
    diagnose(
        Deadlock,
        &["One signal for several waiters", "`round == mine`"],
        || {
            let barrier = Barrier::new();
            together(&[&|| barrier.arrive(), &|| barrier.arrive(), &|| {
                barrier.arrive();
            }]);
        },
    );
}

#[test]
fn a_barrier_that_resets_its_count_and_signals_once() {
    monitor! { monitor Barrier { count: u32; condition all_here;
        entry fn arrive() { count += 1; if count < 3 { all_here.wait(); } else { count = 0; all_here.signal(); } }
    } }
    diagnose(
        Deadlock,
        &["One signal for several waiters", "for the same thing"],
        || {
            let barrier = Barrier::new();
            together(&[&|| barrier.arrive(), &|| barrier.arrive(), &|| {
                barrier.arrive();
            }]);
        },
    );
}

#[test]
fn a_signal_only_for_the_first_item() {
    monitor! { monitor Shelf: mesa { n: u32 = 0; condition stock;
        entry fn put() { n += 1; if n == 1 { stock.signal(); } }
        entry fn take() { while n == 0 { stock.wait(); } n -= 1; }
    } }
    diagnose(
        Deadlock,
        &["One signal for several waiters", "once for each thread"],
        || {
            let shelf = Shelf::new();
            together(&[&|| shelf.take(), &|| shelf.take(), &|| {
                (0..2).for_each(|_| shelf.put());
            }]);
        },
    );
}

#[test]
fn one_condition_for_requests_of_any_size() {
    monitor! { monitor Heap: mesa { free: u32 = 0; condition freed;
        entry fn allocate(size: u32) { while free < size { freed.wait(); } free -= size; }
        entry fn release(size: u32) { free += size; freed.signal(); }
    } }
    diagnose(
        Deadlock,
        &["The signal woke the wrong waiter", "`free < size`"],
        || {
            let heap = Heap::new();
            together(&[
                &|| heap.allocate(2),
                &|| {
                    heap.allocate(1);
                    heap.release(2);
                },
                &|| heap.release(1),
            ]);
        },
    );
}

#[test]
fn one_condition_for_producers_and_consumers() {
    monitor! { monitor Slot: mesa { item: Option<u8>; condition changed;
        entry fn put() { while item.is_some() { changed.wait(); } item = Some(1); changed.signal(); }
        entry fn take() { while item.is_none() { changed.wait(); } item = None; changed.signal(); }
    } }
    diagnose(
        Deadlock,
        &["The signal woke the wrong waiter", "a condition each"],
        || {
            let slot = Slot::new();
            together(&[&|| slot.take(), &|| slot.take(), &|| {
                (0..2).for_each(|_| slot.put());
            }]);
        },
    );
}

#[test]
fn a_hoare_signal_before_the_change_finds_a_loop() {
    monitor! { monitor Latch: hoare, allow(signal_before_update) { open: bool; condition opened;
        entry fn pass() { while !open { opened.wait(); } }
        entry fn release() { opened.signal(); open = true; }
    } }
    diagnose(
        Deadlock,
        &["Signal before the change", "in `release`"],
        || {
            let latch = Latch::new();
            together(&[&|| latch.pass(), &|| latch.release()]);
        },
    );
}
