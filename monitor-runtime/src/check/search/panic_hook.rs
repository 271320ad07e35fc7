//! Keeps the panics of a scenario out of the test's output, and notes where they happen. If one is
//! about to end the process, it prints the failure that the search will never return.

use crate::check::engine::{Context, End, panic_message, with_context};
use crate::check::report::Evidence;
use std::io::Write;
use std::panic::{self, PanicHookInfo};
use std::sync::Once;
use std::time::Duration;

/// Installs a hook that passes every panic outside the checker on to the hook before it.
pub(super) fn install_hook() {
    static INSTALL: Once = Once::new();
    if std::thread::panicking() {
        return; // The hook cannot be changed now. Failures lack only their source line without it.
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if with_context(|context| note(context, info)) != Some(true) {
                previous(info);
            }
        }));
    });
}

/// Returns `false` if the panic should be printed as usual.
fn note(context: &Context, info: &PanicHookInfo<'_>) -> bool {
    if context.is_reading() {
        return cfg!(panic = "unwind");
    }
    let stage = context.stage();
    // If this thread has the lock itself, the panic is the checker's own.
    let Some(mut world) = stage.world.try_lock_for(Duration::from_secs(1)) else {
        return false;
    };
    let at = info
        .location()
        .map(|at| format!("{}:{}", at.file(), at.line()));
    world.note_panic(
        context.key(),
        panic_message(info.payload()),
        at.unwrap_or_default(),
    );
    // `PanicHookInfo::can_unwind` is not stable, but shows in the debug output.
    let is_fatal = cfg!(panic = "abort")
        || world.threads[context.key()].exiting
        || format!("{info:?}").contains("can_unwind: false");
    if !is_fatal {
        return true;
    }
    let turns = stage.turns.lock();
    let end = turns
        .end
        .unwrap_or_else(|| End::Panic(world.steps.len() - 1));
    let mut failure = Evidence::of_parts(&world, &turns, end)
        .diagnose(0)
        .to_string();
    failure.push_str("\n\nAll panics, in order:");
    for panic in &world.panics {
        failure.extend(["\n- ", panic]);
    }
    // A test harness would capture this and lose it.
    let _ = writeln!(
        std::io::stderr(),
        "A panic in the scenario will abort the process, unless it is caught. The failure:\n\n{failure}"
    );
    false
}
