//! Keeps the panics of a scenario out of the test's output, and notes where they happen.

use crate::check::engine::{panic_message, with_context};
use std::panic;
use std::sync::Once;

/// Installs a hook that passes every panic outside the checker on to the hook before it.
pub(crate) fn install_hook() {
    static INSTALL: Once = Once::new();
    if std::thread::panicking() {
        return; // The hook cannot be changed now. Failures lack only their source line without it.
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let noted = with_context(|context| {
                let at = info.location();
                let at = at.map(|at| format!("{}:{}", at.file(), at.line()));
                context.note_panic(panic_message(info.payload()), at.unwrap_or_default())
            });
            if noted != Some(true) {
                previous(info);
            }
        }));
    });
}
