//! Priority inversion, and its cure by priority inheritance.
//!
//! Three real-time threads share one CPU. Low takes a lock, High needs it, and Medium, which never
//! touches the lock, has a long job to do. With an ordinary mutex Medium keeps Low from running, so
//! High waits for Medium. With a `PiMutex` Low runs at High's priority until it unlocks.
//!
//! Run it with `cargo run --features os --example priority_inversion`. It needs Linux and the right
//! to use `SCHED_FIFO`, and keeps one CPU busy for about a tenth of a second.

#[cfg(target_os = "linux")]
fn main() {
    demo::main();
}

#[cfg(not(target_os = "linux"))]
fn main() {
    println!("This example needs Linux.");
}

#[cfg(target_os = "linux")]
mod demo {
    use super::scheduling::{compute_for, pin_to_one_cpu, set_real_time_priority};
    use monitor_dsl::sync::os::PiMutex;
    use monitor_dsl::sync::{Mutex, Semaphore};
    use std::thread;
    use std::time::{Duration, Instant};

    const LOW: i32 = 1;
    const MEDIUM: i32 = 2;
    const HIGH: i32 = 3;
    /// The main thread outranks the three, so that it can set the scene.
    const DIRECTOR: i32 = 4;

    const CRITICAL_SECTION: Duration = Duration::from_millis(5);
    const MEDIUM_JOB: Duration = Duration::from_millis(50);

    pub fn main() {
        if let Err(error) = pin_to_one_cpu().and_then(|()| set_real_time_priority(DIRECTOR)) {
            println!("Cannot run real-time threads on one CPU here: {error}.");
            println!("SCHED_FIFO needs root, CAP_SYS_NICE or `ulimit -r {DIRECTOR}`.");
            return;
        }
        println!(
            "Low holds the lock for {CRITICAL_SECTION:?}; Medium computes for {MEDIUM_JOB:?}."
        );

        let ordinary = Mutex::new(());
        let order = run("Mutex", || ordinary.lock());
        assert_eq!(order, ["Medium", "Low", "High"], "expected an inversion");

        let inheriting = PiMutex::new(());
        let order = run("PiMutex", || inheriting.lock());
        assert_eq!(order, ["Low", "High", "Medium"], "expected no inversion");
    }

    /// Returns the order in which the threads finished their work.
    fn run<Guard>(name: &str, lock: impl Fn() -> Guard + Sync) -> Vec<&'static str> {
        let finished = Mutex::new(Vec::new());
        let low_has_lock = Semaphore::new(0);
        let waited = thread::scope(|scope| {
            scope.spawn(|| {
                drop_to(LOW);
                let _guard = lock();
                low_has_lock.signal();
                compute_for(CRITICAL_SECTION);
                finished.lock().push("Low");
            });
            low_has_lock.wait();

            let start = Instant::now();
            scope.spawn(|| {
                drop_to(MEDIUM);
                compute_for(MEDIUM_JOB);
                finished.lock().push("Medium");
            });
            let high = scope.spawn(|| {
                drop_to(HIGH);
                let _guard = lock();
                finished.lock().push("High");
                Instant::now()
            });
            high.join().expect("High does not panic") - start
        });
        let order = finished.into_inner();
        println!(
            "{name:>8}: High waited {waited:.1?}; they finished as {}",
            order.join(", ")
        );
        order
    }

    /// A new thread starts on the director's CPU and at its priority.
    fn drop_to(priority: i32) {
        set_real_time_priority(priority).expect("lowering a priority is always allowed");
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod scheduling {
    use std::time::{Duration, Instant};
    use std::{io, mem};

    /// Keeps the calling thread, and those it spawns, on the CPU it is on.
    pub fn pin_to_one_cpu() -> io::Result<()> {
        // SAFETY: `sched_getcpu` takes no arguments.
        let cpu = usize::try_from(unsafe { libc::sched_getcpu() }).map_err(io::Error::other)?;
        // SAFETY: all zeroes are the empty set, and the size passed is the set's own.
        let status = unsafe {
            let mut cpus: libc::cpu_set_t = mem::zeroed();
            libc::CPU_SET(cpu, &mut cpus);
            libc::sched_setaffinity(0, size_of_val(&cpus), &raw const cpus)
        };
        match status {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub fn set_real_time_priority(sched_priority: i32) -> io::Result<()> {
        // SAFETY: all zeroes are a valid `sched_param`, and it outlives the call.
        let code = unsafe {
            let mut wanted: libc::sched_param = mem::zeroed();
            wanted.sched_priority = sched_priority;
            libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &raw const wanted)
        };
        match code {
            0 => Ok(()),
            _ => Err(io::Error::from_raw_os_error(code)),
        }
    }

    /// Uses the CPU for `work`. Time spent preempted does not count.
    pub fn compute_for(work: Duration) {
        const LONGEST_STEP: Duration = Duration::from_micros(100);
        let (mut done, mut last) = (Duration::ZERO, Instant::now());
        while done < work {
            let now = Instant::now();
            done += (now - mem::replace(&mut last, now)).min(LONGEST_STEP);
        }
    }
}
