//! Programs from courses that a search by schedule alone judges wrongly, or not at all.

use super::{assert_tells, merging, together};
use monitor_dsl::check::atomic::{AtomicU32, Ordering::SeqCst};
use monitor_dsl::check::{Explorer, FailureKind, prove, replay, thread, until};
use monitor_dsl::{now, textbook::monitor};
use std::sync::Arc;
use std::time::{Duration, Instant};

monitor! {
    monitor Jobs {
        n: u32 = 0;
        entry fn post() { n += 1; }
        #[when(n > 0)]
        entry fn serve() { n -= 1; }
    }
}

#[test]
fn an_idle_server_is_no_deadlock() {
    fn scenario(builder: thread::Builder) {
        let jobs = Arc::new(Jobs::new());
        let inbox = Arc::clone(&jobs);
        let serve = move || {
            loop {
                inbox.serve();
            }
        };
        builder.spawn(serve).unwrap();
        jobs.post();
    }
    prove(|| scenario(thread::Builder::new().server())).unwrap();
    let failure = prove(|| scenario(thread::Builder::new())).unwrap_err();
    assert_tells(&failure, &["deadlock", "server()"]);
}

monitor! {
    monitor Tools {
        used: [bool; 2];
        entry fn grab(i: usize) -> bool { let free = !used[i]; used[i] = true; free }
        entry fn put(i: usize) { used[i] = false; }
    }
}

#[test]
fn polite_threads_livelock() {
    fn scenario(firsts: [usize; 2]) {
        let tools = Tools::new();
        let attempt = |i: usize| {
            tools.grab(i) && {
                let has_both = tools.grab(1 - i);
                tools.put(i);
                if has_both {
                    tools.put(1 - i);
                }
                has_both
            }
        };
        let work = |me: usize| until(|| attempt(firsts[me]));
        together(&[&|| work(0), &|| work(1)]);
    }
    for explorer in [merging(), merging().no_starvation()] {
        let failure = explorer.prove(|| scenario([0, 1])).unwrap_err();
        assert!(failure.kind().is_livelock(), "{failure}");
        let again = replay(failure.schedule(), || scenario([0, 1])).unwrap_err();
        assert!(again.kind().is_livelock(), "{again}");
        explorer.prove(|| scenario([0, 0])).unwrap();
    }
}

monitor! {
    monitor Alarm: mesa {
        due: Option<Instant> = None;
        condition changed;

        entry fn set(time: Instant) { due = Some(time); changed.signal(); }

        entry fn ring(clock: fn() -> Instant) {
            loop {
                match due {
                    None => changed.wait(),
                    Some(time) if time <= clock() => return,
                    Some(time) => { changed.wait_deadline(time); }
                }
            }
        }
    }
}

#[test]
fn a_timer_that_reads_the_clock_is_proved() {
    fn scenario(clock: fn() -> Instant, delay: Duration) {
        let (alarm, due) = (Alarm::new(), clock() + delay);
        together(&[&|| alarm.ring(clock), &|| alarm.set(due)]);
        assert_eq!(clock(), due);
    }
    for delay in [20, 1_000, 60_000_000].map(Duration::from_micros) {
        for explorer in [Explorer::new(), merging()] {
            explorer.prove(move || scenario(now, delay)).unwrap();
        }
    }
    let impatient = Explorer::new().max_steps(500);
    let failure = impatient.prove(|| scenario(Instant::now, Duration::from_hours(1)));
    assert_tells(&failure.unwrap_err(), &["never ends", "monitor_dsl::now()"]);
}

monitor! {
    monitor Log {
        seen: Vec<u32>;
        entry fn add(i: u32) { seen.push(i); }
        entry fn all() -> Vec<u32> { seen.clone() }
    }
}

#[test]
fn a_sleep_orders_arrivals_on_request() {
    fn scenario() {
        let log = Log::new();
        thread::scope(|scope| {
            scope.spawn(|| log.add(1));
            thread::sleep(Duration::from_secs(1));
            log.add(2);
        });
        assert_eq!(log.all(), [1, 2]);
    }
    Explorer::new().ordered_time().prove(scenario).unwrap();
    merging().ordered_time().prove(scenario).unwrap();
    let failure = prove(scenario).unwrap_err();
    assert_tells(&failure, &["main sleeps for 1s", "ordered_time"]);
}

monitor! {
    monitor Room {
        inside: u32 = 0;
        written: bool = false;
        condition quiet;

        entry fn come() -> bool { inside += 1; written }
        entry fn go() { inside -= 1; if inside == 0 { quiet.signal(); } }
        entry fn write() { if inside > 0 { quiet.wait(); } written = true; }
    }
}

#[test]
fn a_starving_writer_is_named() {
    fn scenario(repeat: fn(&dyn Fn() -> bool)) {
        let room = Room::new();
        let visit = || {
            let is_written = room.come();
            thread::yield_now();
            room.go();
            is_written
        };
        thread::scope(|scope| {
            scope.spawn(|| repeat(&visit));
            scope.spawn(|| repeat(&visit));
            room.write();
        });
    }
    let by_state = (merging().no_starvation()).prove(|| scenario(|visit| until(visit)));
    let failure = by_state.unwrap_err();
    assert!(failure.kind().is_starvation(), "{failure}");
    assert!(failure.message().contains("main"), "{failure}");
    assert_tells(&failure, &["main waits on `quiet`"]);

    let by_schedule = Explorer::new().max_steps(2_000);
    let failure = (by_schedule.prove(|| scenario(|visit| while !visit() {}))).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::Endless);
    assert_tells(&failure, &["starvation: main waited", "check::until"]);
}

monitor! {
    monitor NoLock {
        entry fn acquire() {}
        entry fn release() {}
    }
}

#[test]
fn a_lock_that_never_blocks_fails_without_a_yield() {
    for explorer in [Explorer::new(), merging()] {
        let failure = explorer.prove(|| {
            let (lock, inside) = (NoLock::new(), AtomicU32::new(0));
            let client = || {
                lock.acquire();
                assert_eq!(inside.fetch_add(1, SeqCst), 0, "both are inside");
                inside.fetch_sub(1, SeqCst);
                lock.release();
            };
            together(&[&client, &client]);
        });
        assert_tells(&failure.unwrap_err(), &["both are inside"]);
    }
}
