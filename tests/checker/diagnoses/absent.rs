//! Failures that resemble a classic bug, but whose monitor is right or whose cause is not known.

use super::{diagnose, together};
use monitor_dsl::check::FailureKind::{Deadlock, Panic};
use monitor_dsl::sync::Semaphore;
use monitor_dsl::textbook::monitor;

monitor! { monitor Shelf: mesa { n: u32; condition room, stock;
    entry fn put() { while n == 2 { room.wait(); } n += 1; stock.signal(); }
    entry fn take() { while n == 0 { stock.wait(); } n -= 1; room.signal(); }
} }

#[test]
fn more_consumers_than_items() {
    diagnose(Deadlock, &[], || {
        let shelf = Shelf::new();
        together(&[&|| shelf.put(), &|| shelf.take(), &|| shelf.take(), &|| {
            shelf.take();
        }]);
    });
}

#[test]
fn no_producer_at_all() {
    diagnose(Deadlock, &[], || {
        let shelf = Shelf::new();
        together(&[&|| shelf.take(), &|| shelf.take()]);
    });
}

#[test]
fn a_request_that_is_too_large_after_a_signal_that_found_nobody() {
    monitor! { monitor Heap: mesa { free: u32; condition freed;
        entry fn allocate(size: u32) { while free < size { freed.wait(); } free -= size; }
        entry fn release(size: u32) { free += size; freed.broadcast(); }
    } }
    diagnose(Deadlock, &[], || {
        let heap = Heap::new();
        heap.release(1);
        together(&[&|| heap.allocate(2)]);
    });
}

#[test]
fn a_baton_that_its_holder_never_passes() {
    monitor! { monitor Lock { busy: bool; condition free;
        entry fn acquire() { if busy { free.wait(); } else { busy = true; } }
        entry fn release() { if free.queue() { free.signal(); } else { busy = false; } }
    } }
    diagnose(Deadlock, &[], || {
        let lock = Lock::new();
        lock.acquire();
        together(&[&|| lock.acquire(), &|| lock.acquire(), &|| lock.release()]);
    });
}

#[test]
fn a_panic_of_a_thread_that_was_passed_the_baton() {
    monitor! { monitor Lock { busy: bool; condition free;
        entry fn acquire() { if busy { free.wait(); panic!("unrelated"); } busy = true; }
        entry fn release() { if free.queue() { free.signal(); } else { busy = false; } }
    } }
    diagnose(Panic, &[], || {
        let lock = Lock::new();
        lock.acquire();
        together(&[&|| lock.acquire(), &|| lock.release()]);
    });
}

#[test]
fn a_panic_of_an_overtaken_thread_that_tests_in_a_loop() {
    monitor! { monitor Door: mesa { open: bool; knocks: u32; condition opened;
        entry fn pass() { while !open { opened.wait(); assert!(knocks == 0, "unrelated"); } }
        entry fn release() { open = true; opened.signal(); }
        entry fn knock() { knocks += 1; }
    } }
    diagnose(Panic, &[], || {
        let door = Door::new();
        together(&[&|| door.pass(), &|| {
            door.release();
            door.knock();
        }]);
    });
}

#[test]
fn a_panic_after_an_overtaker_that_left_the_test_alone() {
    monitor! { monitor Door: mesa, allow(wait_outside_loop) { open: bool; knocks: u32; condition opened;
        entry fn pass() { if !open { opened.wait(); assert!(knocks == 0, "unrelated"); } }
        entry fn release() { open = true; opened.signal(); }
        entry fn knock() { knocks += 1; }
    } }
    diagnose(Panic, &[], || {
        let door = Door::new();
        together(&[&|| door.pass(), &|| {
            door.release();
            door.knock();
        }]);
    });
}

#[test]
fn a_wait_in_a_helper_whose_caller_tests() {
    monitor! { monitor Bank { funds: u32; condition paid;
        fn doze() { paid.wait(); }
        entry fn pay() { funds += 1; paid.signal(); }
        entry fn draw() { while funds < 2 { doze(); } }
    } }
    diagnose(Deadlock, &[], || {
        let bank = Bank::new();
        bank.pay();
        together(&[&|| bank.draw()]);
    });
}

#[test]
fn a_test_that_cannot_be_evaluated() {
    monitor! { monitor Guests: mesa { names: Vec<u8>; condition arrived;
        entry fn come(name: u8) { names.push(name); arrived.signal(); }
        entry fn meet(name: u8) { while !names.contains(&name) { arrived.wait(); } }
    } }
    diagnose(Deadlock, &[], || {
        let guests = Guests::new();
        together(&[&|| guests.meet(1), &|| guests.meet(1), &|| guests.come(1)]);
    });
}

#[test]
fn a_semaphore_that_carries_signals_is_not_held() {
    diagnose(Deadlock, &[], || {
        let (call, reply) = (Semaphore::new(0), Semaphore::new(0));
        together(&[
            &|| {
                call.signal();
                reply.wait();
                call.wait();
            },
            &|| {
                call.wait();
                reply.signal();
                reply.wait();
            },
        ]);
    });
}

#[test]
fn a_producer_does_not_hold_the_slot_that_it_has_filled() {
    diagnose(Deadlock, &[], || {
        let (empty, answer) = (Semaphore::new(1), Semaphore::new(0));
        let ask = || {
            empty.wait();
            answer.wait();
        };
        together(&[&ask, &ask]);
    });
}

#[test]
fn an_overtaken_thread_that_tests_a_second_time() {
    monitor! { monitor Bin: mesa, allow(wait_outside_loop) { n: u32; condition stock;
        entry fn put() { n += 1; stock.signal(); }
        entry fn try_take() -> bool {
            if n == 0 { stock.wait(); }
            if n == 0 { return false; }
            n -= 1;
            true
        }
    } }
    diagnose(Panic, &[], || {
        let bin = Bin::new();
        together(&[&|| assert!(bin.try_take()), &|| {
            bin.put();
            bin.try_take();
            bin.put();
        }]);
    });
}

#[test]
fn a_test_on_an_argument_that_has_changed() {
    monitor! { monitor Pool: mesa { free: u32; condition freed;
        entry fn take(mut want: u32) { want *= 3; while free < want { freed.wait(); } }
        entry fn give() { free += 1; freed.broadcast(); }
    } }
    diagnose(Deadlock, &[], || {
        let pool = Pool::new();
        together(&[&|| pool.take(1), &|| pool.give()]);
    });
}
