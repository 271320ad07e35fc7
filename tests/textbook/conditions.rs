//! Waiting and signalling, in both spellings.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::textbook::monitor;
use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant};

monitor! {
    monitor Printers {
        free: usize = count;
        served: Vec<u32> = Vec::new();
        condition available;

        init(count: usize) {}

        entry fn acquire(pages: u32) {
            if free == 0 { wait(available, pages); }
            free -= 1;
            served.push(pages);
        }

        /// Whether the printer is still free just after the signal.
        entry fn release() -> bool { free += 1; available.signal(); free > 0 }

        entry fn queued() -> usize { available.waiters() }
        entry fn queue() -> (bool, bool) { (available.queue(), queue(available)) }
        entry fn served() -> Vec<u32> { served.clone() }

        entry fn all_time_out() -> [bool; 4] {
            let (limit, now) = (Duration::from_millis(1), Instant::now());
            [
                available.wait_timeout(limit).timed_out(),
                wait_timeout(available, limit).timed_out(),
                available.wait_deadline(now).timed_out(),
                wait_deadline(&available, now).timed_out(),
            ]
        }
    }
}

#[test]
fn with_no_discipline_a_signal_hands_over_to_the_lowest_priority() {
    watchdog(|| {
        let printers = &Printers::new(0);
        assert_eq!(printers.queue(), (false, false));
        thread::scope(|scope| {
            for (earlier, pages) in [30, 2, 11].into_iter().enumerate() {
                scope.spawn(move || printers.acquire(pages));
                until(|| printers.queued() == earlier + 1);
            }
            assert_eq!(printers.queue(), (true, true));
            let still_free = [(); 3].map(|()| printers.release());
            assert_eq!(still_free, [false; 3]);
        });
        assert_eq!(printers.served(), [2, 11, 30]);
    });
}

#[test]
fn timed_waits_have_both_spellings() {
    assert_eq!(watchdog(|| Printers::new(0).all_time_out()), [true; 4]);
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Thinking,
    Hungry,
    Eating,
}

monitor! {
    monitor Table: invariant = (0..seats).all(|i| !(eats(i) && eats(right(i)))) {
        seats: usize = seats;
        state: Vec<State> = vec![State::Thinking; seats];
        meals: usize = 0;
        #[condition(holds = state.contains(&State::Eating))]
        condition seat[seats];

        init(seats: usize) {}

        entry fn pick_up(i: usize) {
            state[i] = State::Hungry;
            test(i);
            if !eats(i) { seat[i].wait(); }
            meals += 1;
        }

        entry fn put_down(i: usize) {
            state[i] = State::Thinking;
            test(left(i));
            test(right(i));
        }

        entry fn anyone_waits() -> bool { !seat.iter().all(|it| !it.queue()) }
        entry fn meals() -> usize { meals }

        fn test(i: usize) {
            if state[i] == State::Hungry && !eats(left(i)) && !eats(right(i)) {
                state[i] = State::Eating;
                signal(seat[i]);
            }
        }

        fn eats(i: usize) -> bool { state[i] == State::Eating }
        fn left(i: usize) -> usize { (i + seats - 1) % seats }
        fn right(i: usize) -> usize { (i + 1) % seats }
    }
}

#[test]
fn a_philosopher_waits_for_both_neighbours() {
    watchdog(|| {
        let table = Table::new(5);
        table.pick_up(0);
        table.pick_up(2);
        thread::scope(|scope| {
            scope.spawn(|| table.pick_up(1));
            until(|| table.anyone_waits());
            table.put_down(0);
            assert!(table.anyone_waits());
            table.put_down(2);
        });
        assert_eq!(table.meals(), 3);
    });
}

/// Also shows that a `macro_rules!` can pass names, types, values, options and bodies.
macro_rules! buffer {
    ($test:ident, $visibility:vis $name:ident, $item:ty, $size:expr, $field:ident, [$($option:meta),*], $is_full:block) => {
        monitor! {
            $visibility monitor $name: $($option),* {
                $field: VecDeque<$item> = VecDeque::new();
                size: usize = $size;
                condition not_full, not_empty[$size];

                entry fn put(item: $item) {
                    while is_full() { wait(not_full); }
                    assert!($field.len() < size, "more than {size}");
                    $field.push_back(item);
                    signal(not_empty[0]);
                }

                entry fn take() -> Option<$item> {
                    while $field.is_empty() { not_empty[0].wait(); }
                    let item = $field.pop_front();
                    broadcast(not_full);
                    item
                }

                fn is_full() -> bool $is_full
            }
        }

        #[test]
        fn $test() {
            watchdog(|| {
                let buffer = $name::new();
                thread::scope(|scope| {
                    scope.spawn(|| (0..200).for_each(|item| buffer.put(item)));
                    assert!((0..200).all(|item| buffer.take() == Some(item)));
                });
            });
        }
    };
}

buffer!(
    hoare_buffer,
    HoareBuffer,
    u8,
    1 + 1,
    items,
    [hoare, invariant = items.len() <= size],
    { items.len() == size }
);
buffer!(mesa_buffer, pub(crate) MesaBuffer, u32, 2, queue, [mesa, fair], { queue.len() == size });
buffer!(exit_buffer, ExitBuffer, i64, 3, held, [signal_and_exit], {
    held.len() == size
});

monitor! {
    monitor Semaphore: mesa, allow(wait_outside_loop) {
        permits: u32 = 0;
        condition positive;

        entry fn wait() {
            if permits == 0 { wait(positive); } else { permits -= 1; }
        }

        entry fn signal() {
            let waiters = &positive;
            if waiters.queue() { signal(waiters); } else { permits += 1; }
        }

        entry fn pass() -> u32 { signal(); signal(); wait(); permits }
    }
}

#[test]
fn a_procedure_may_be_called_wait_or_signal() {
    watchdog(|| {
        let semaphore = Semaphore::new();
        thread::scope(|scope| {
            scope.spawn(|| semaphore.wait());
            semaphore.signal();
        });
        assert_eq!(semaphore.pass(), 1);
    });
}

struct Ledger(Vec<u32>);

impl Ledger {
    fn total(&self) -> u32 {
        self.0.iter().sum()
    }
}

monitor! {
    monitor Stock: no_poison, invariant = total() < 100 {
        ledger: Ledger = Ledger(Vec::new());
        arrivals: u32 = 0;
        timeout: Duration = Duration::from_millis(1);
        #[condition(holds = has(50))]
        condition plenty;

        entry fn add(amount: u32) { ledger.0.push(amount); }

        #[when(has(amount) && arrivals > 0)]
        entry fn observe(amount: u32) -> u32 { total() }

        #[cfg_attr(all(), when(arrivals == 0))]
        entry fn await_total(amount: u32) -> u32 {
            arrivals += 1;
            wait_until!(has(amount));
            total()
        }

        entry fn reaches(amount: u32) -> bool { wait_until!(has(amount), timeout = timeout) }
        entry fn arrivals() -> u32 { arrivals }
        entry fn await_plenty() { wait(plenty); }
        entry fn announce() -> bool { let heard = plenty.queue(); signal(plenty); heard }

        fn has(amount: u32) -> bool { total() >= amount }
        fn total() -> u32 { ledger.total() }
    }
}

#[test]
fn guards_call_procedures_that_only_read() {
    watchdog(|| {
        let stock = Stock::new();
        assert!(!stock.reaches(1));
        thread::scope(|scope| {
            let observer = scope.spawn(|| stock.observe(5));
            let waiter = scope.spawn(|| stock.await_total(5));
            until(|| stock.arrivals() == 1);
            stock.add(2);
            stock.add(4);
            assert_eq!((observer.join().unwrap(), waiter.join().unwrap()), (6, 6));
        });
        assert!(stock.reaches(6));
    });
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "checked only with debug assertions")]
fn holds_and_the_invariant_are_checked() {
    watchdog(|| {
        let stock = Stock::new();
        thread::scope(|scope| {
            scope.spawn(|| stock.await_plenty());
            let message = panic_message(|| until(|| stock.announce()));
            assert!(message.contains("has"), "{message}");
            stock.add(50);
            stock.announce();
        });
        assert!(panic_message(|| stock.add(50)).contains("invariant"));
    });
}
