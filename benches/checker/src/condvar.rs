//! The same philosophers on `Mutex` and `Condvar`, as loom's and shuttle's users write them.

/// The last philosopher is the main thread, because loom allows only five threads.
macro_rules! scenario {
    ($checker:ident) => {
        use crate::{Tally, table::Table};
        use std::sync::Arc;
        use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
        use std::time::{Duration, Instant};
        use $checker::sync::{Condvar, Mutex};

        fn eat((table, served): &(Mutex<Table>, Vec<Condvar>), seat: usize) {
            let mut state = table.lock().unwrap();
            state.get_hungry(seat);
            state.serve(seat);
            while !state.is_eating(seat) {
                state = served[seat].wait(state).unwrap();
            }
            drop(state);

            let mut state = table.lock().unwrap();
            state.finish(seat);
            for neighbour in state.neighbours(seat) {
                if state.serve(neighbour) {
                    served[neighbour].notify_one();
                }
            }
        }

        fn dine(seats: usize) {
            let served = (0..seats).map(|_| Condvar::new()).collect();
            let dining = Arc::new((Mutex::new(Table::new(seats)), served));
            let spawn = |seat| {
                let dining = Arc::clone(&dining);
                $checker::thread::spawn(move || eat(&dining, seat))
            };
            let others: Vec<_> = (0..seats - 1).map(spawn).collect();
            eat(&dining, seats - 1);
            others.into_iter().for_each(|other| other.join().unwrap());
        }

        pub fn search(seats: usize, limit: Duration) -> Tally {
            let (schedules, started) = (Arc::new(AtomicU64::new(0)), Instant::now());
            let counted = Arc::clone(&schedules);
            run(limit, move || {
                counted.fetch_add(1, Relaxed);
                dine(seats);
            });
            (schedules.load(Relaxed), started.elapsed() < limit)
        }
    };
}

pub mod with_loom {
    scenario!(loom);

    fn run(limit: Duration, scenario: impl Fn() + Send + Sync + 'static) {
        let mut model = loom::model::Builder::new();
        model.max_duration = Some(limit);
        model.checkpoint_interval = 1_000; // It looks at the clock only then.
        model.check(scenario);
    }
}

pub mod with_shuttle {
    scenario!(shuttle);

    fn run(limit: Duration, scenario: impl Fn() + Send + Sync + 'static) {
        let mut config = shuttle::Config::new();
        config.max_time = Some(limit);
        let scheduler = shuttle::scheduler::DfsScheduler::new(None, false);
        shuttle::Runner::new(scheduler, config).run(scenario);
    }
}
