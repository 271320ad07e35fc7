//! The search by state, on declared monitors.

mod books;
mod cases;
mod hidden;
mod probes;
mod problems;
mod random;
mod reading;

use monitor_dsl::check::{Explorer, Failure, thread};

fn merging() -> Explorer {
    Explorer::new().merge_states().progress(false)
}

fn together(bodies: &[&(dyn Fn() + Sync)]) {
    thread::scope(|scope| {
        for body in bodies {
            scope.spawn(body);
        }
    });
}

#[track_caller]
fn assert_tells(failure: &Failure, phrases: &[&str]) {
    let story = failure.to_string();
    for phrase in phrases {
        assert!(story.contains(phrase), "no {phrase:?} in:\n{story}");
    }
}
