//! One buffer that tests with `if`, under two disciplines. The checker proves it right under
//! Hoare's, finds the stolen wake-up under Mesa's, and writes that schedule as a page.
//!
//! ```text
//! cargo run --example stolen_wakeup --features check,trace [PAGE]
//! ```

use monitor_dsl::check::{prove, thread};

/// A module with the buffer under the given options.
macro_rules! buffer {
    ($module:ident: $($options:tt)*) => {
        #[allow(clippy::semicolon_if_nothing_returned)] // It misfires on included code.
        mod $module {
            use monitor_dsl::{Condition, monitor};
            use std::collections::VecDeque;

            #[monitor($($options)*)]
            pub struct Buffer {
                items: VecDeque<u32>,
                capacity: usize,
                not_full: Condition,
                not_empty: Condition,
            }

            include!("stolen_wakeup/procedures.rs");
        }
    };
}

buffer!(hoare: hoare);
// The compiler rejects an `if` before a Mesa wait, unless it is told not to.
buffer!(mesa: mesa, allow(wait_outside_loop));

fn under_hoare() {
    let buffer = hoare::Buffer::new(1);
    two_items(|item| buffer.put(item), || buffer.take());
}

fn under_mesa() {
    let buffer = mesa::Buffer::new(1);
    two_items(|item| buffer.put(item), || buffer.take());
}

/// The main thread puts two items, and two consumers take one each.
fn two_items(put: impl Fn(u32), take: impl Fn() -> u32 + Sync) {
    thread::scope(|scope| {
        let consumers = ["consumer A", "consumer B"].map(|name| {
            let thread = thread::Builder::new().name(name.to_owned());
            thread.spawn_scoped(scope, &take).unwrap()
        });
        put(1);
        put(2);
        let [a, b] = consumers.map(|consumer| consumer.join().unwrap());
        assert_eq!(a + b, 3);
    });
}

fn main() -> std::io::Result<()> {
    let proof = prove(under_hoare).expect("`if` is enough under Hoare");
    println!("Hoare: {proof}\n");

    let failure = prove(under_mesa).expect_err("`if` is not enough under Mesa");
    println!("Mesa: {failure}\n");

    let page = std::env::args_os().nth(1);
    let page = std::path::PathBuf::from(page.unwrap_or_else(|| "stolen_wakeup.html".into()));
    let trace = failure.trace().with_title("A stolen wake-up");
    trace.write_html(&page)?;
    println!("Open {} to step through it.", page.display());
    Ok(())
}

#[test]
fn hoare_is_proved_and_mesa_is_caught() {
    prove(under_hoare).unwrap();
    let story = prove(under_mesa).unwrap_err().to_string();
    for phrase in [
        "waits on `not_empty` in `take`",
        "stolen wake-up",
        "procedures.rs:20",
    ] {
        assert!(story.contains(phrase), "no {phrase:?} in:\n{story}");
    }
}
