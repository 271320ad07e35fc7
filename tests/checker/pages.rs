//! Pages of monitors that the macro made. They are left in the target folder for the browser test.

use crate::diagnoses::together;
use crate::support::watchdog;
use monitor_dsl::check::{Explorer, explore, forever, thread};
use monitor_dsl::textbook::monitor;
use monitor_dsl::trace::{Recorder, Trace};
use std::fmt;
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

pub fn save(name: &str, trace: &Trace) -> String {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.html"));
    trace.write_html(path).unwrap();
    trace.to_html()
}

monitor! {
    monitor Kitchen {
        plates: u32 = 0;
        condition ready;
        entry fn cook(tables: &Tables) {
            tables.wipe();
            plates += 1;
            ready.signal();
        }
        entry fn fetch() {
            if plates == 0 { ready.wait(); }
            plates -= 1;
        }
    }
    monitor Tables {
        free: u32 = 2;
        condition vacancy, closing_time;
        entry fn sit() {
            if free == 0 { vacancy.wait(); }
            free -= 1;
        }
        entry fn order(kitchen: &Kitchen) { kitchen.fetch(); }
        entry fn wipe() {}
    }
}

#[test]
fn a_crowded_deadlock_has_its_cycle_and_every_declared_condition() {
    let failure = watchdog(|| {
        explore(|| {
            let (kitchen, tables) = (Kitchen::new(), Tables::new());
            kitchen.cook(&tables);
            kitchen.cook(&tables);
            thread::scope(|scope| {
                scope.spawn(|| (0..2).for_each(|_| kitchen.cook(&tables)));
                for _ in 0..7 {
                    scope.spawn(|| {
                        tables.sit();
                        tables.order(&kitchen);
                    });
                }
            });
        })
    });
    let page = save("diner", &failure.unwrap_err().trace().with_title("Diner"));
    assert!(page.contains(r#"{"name":"closing_time""#));
    assert!(page.contains("Circular wait") && !page.contains(r#""ring":[],"#));
}

#[test]
fn a_starving_loop_is_marked() {
    monitor! { monitor Room {
        readers: u32;
        condition quiet;
        entry fn come() { readers += 1; }
        entry fn go() {
            readers -= 1;
            if readers == 0 { quiet.signal(); }
        }
        entry fn write() {
            if readers > 0 { quiet.wait(); }
        }
    } }
    let failure = watchdog(|| {
        Explorer::new().merge_states().no_starvation().prove(|| {
            let room = Room::new();
            let read = || {
                forever(|| {
                    room.come();
                    room.go();
                });
            };
            together(&[&|| room.write(), &read, &read]);
        })
    });
    let page = save("starving", &failure.unwrap_err().trace());
    assert!(page.contains(r#""starving":[0]"#) || page.contains(r#""starving":[1]"#));
}

/// Its `Debug` writes the text as it is, and counts the calls.
struct Raw(&'static str, &'static AtomicUsize);

impl fmt::Debug for Raw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.fetch_add(1, SeqCst);
        f.write_str(self.0)
    }
}

monitor! { monitor Safe {
    kept: Option<Raw>;
    condition opened;
    entry fn swap(secret: Raw) -> Option<Raw> {
        // </script><img src=x onerror="document.title='ran'">
        assert_ne!(secret.0, "a literal");
        kept.replace(secret)
    }
} }

#[test]
fn values_and_source_stay_text() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let safe = Safe::new();
    let recording = Recorder::new().only(&safe).values().start();
    safe.swap(Raw(
        "</script><img src=x onerror=alert(1)> `a` \u{1b}[2J",
        &CALLS,
    ));
    safe.swap(Raw("<!--", &CALLS));
    let trace = recording.finish();
    let page = save("values", &trace);
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert!(page.contains("a literal"));
    assert!(trace.to_string().contains(r"`a` \u{1b}[2J"), "{trace}");
}

#[test]
fn a_real_run_shows_values_only_on_request() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let safe = Safe::new();
    let plain = Recorder::new().only(&safe).start();
    safe.swap(Raw("hunter1", &CALLS));
    assert_eq!(CALLS.load(SeqCst), 0);

    // Another recording's request is not this one's.
    let curious = Recorder::new().only(&safe).values().start();
    safe.swap(Raw("hunter2", &CALLS));
    let (plain, curious) = (plain.finish(), curious.finish());
    let told = format!("{plain}{}", plain.to_html());
    assert!(!told.contains("hunter") && !told.contains("a literal"));
    assert!(told.contains("kept.replace(secret)") && told.contains(r#"{"name":"opened""#));

    let told = curious.to_string();
    for phrase in [
        "with secret = hunter2",
        "returning Some(hunter1)",
        "kept: Some(hunter1) → Some(hunter2)",
    ] {
        assert!(told.contains(phrase), "no {phrase:?} in:\n{told}");
    }
}
